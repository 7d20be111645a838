"""Seeded random structures over all keys, with findings simulated from their own priors.

`random_data(seed)` is the content of a structure file, which a test may change before it parses it.
`random_findings(structure, seed)` inspects one simulated life of it, and `random_structure(seed)` gives both.
"""

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.models.cracks import Numbers
from beachmark.engine.models.registry import model_of

MODELS = ("initiation", "paris")


def random_structure(seed, *, models=MODELS, most_members=10):
    structure = Structure.parse(random_data(seed, models=models, most_members=most_members))
    return structure, random_findings(structure, seed)


def random_data(seed, *, models=MODELS, most_members=10):
    dice = _Dice(seed)
    model = dice.one_of(*models)
    methods = {name: _method(dice, model) for name in ("first", "second")[: dice.one_of(1, 2)]}
    members = int(dice.rng.integers(1, most_members + 1))
    counts = [members // 2, members - members // 2] if members > 1 and dice.chance(0.3) else [members]
    groups = {}
    for name, count in zip("AB", counts, strict=False):
        own_model = model if name == "A" else dice.one_of(*models)
        method = dice.one_of(*methods)
        inputs = _initiation(dice, method, methods[method]) if own_model == "initiation" else _paris(dice, name, count)
        groups[name] = {"model": own_model, "members": count, "method": method, **inputs}
        if 2 <= count <= 50 and dice.chance(0.25):
            groups[name]["redundancy"] = {
                "behaviour": dice.one_of("ductile", "brittle"),
                "capacity_to_load": dice.between(2.5, 4),
                "capacity_cov": 0.15,
                "load_cov": 0.35,
            }
    data = {
        "name": f"Random {seed}",
        "commissioned": "1990-01-01",
        "design_life_years": dice.one_of(20, 25, 30),
        "target": _target(dice),
        "methods": methods,
        "groups": groups,
    }
    if dice.chance(0.15):
        data |= {"class_targets": {"high": _target(dice)}, "members": {"A-1": {"consequence": "high"}}}
    return data


def random_findings(structure, seed):
    """Up to five surveys, some of several days. They leave members out, size most cracks, and renew some members."""
    dice = _Dice([seed, 1])
    rng, scores, pod_values = dice.rng, {}, {}
    for name, method in structure.methods.items():
        priors = method.priors()
        root = np.linalg.cholesky(correlation_matrix(list(priors), method.correlations))
        scores[name] = root @ rng.standard_normal(len(priors))
        pod_values[name] = {key: priors[key].value(score) for key, score in zip(priors, scores[name], strict=True)}
    ages = np.cumsum(rng.uniform(0.06, 0.2, rng.integers(6))) * structure.design_life_years
    surveys = [(round(age, 2), dice.one_of(1, 1, 5)) for age in ages.tolist()]
    findings = []
    for name, group in structure.groups.items():
        names, methods = group.member_names(name), structure.methods_for(name)
        numbers = Numbers(rng, len(names))
        cracks = model_of(group).new_cracks(name, methods[group.method], scores[group.method], numbers)
        starts, fates, exact = np.zeros(len(names)), 1 - rng.random(len(names)), set()
        for first_day, days in surveys:
            key = group.method if dice.chance(0.7) else dice.one_of(*methods)
            ages = first_day + rng.integers(days, size=len(names)) / DAYS_PER_YEAR
            sizes, failed = cracks.size_mm(ages - starts), cracks.failure_probability(ages - starts) >= fates
            pods = methods[key].pod.probability(sizes.clip(1e-300), pod_values[key]) * (sizes > 0)
            sds = np.hypot(methods[key].sizing_sd_mm, getattr(group, "model_error_cov", 0) * sizes)
            actions = np.full(len(names), "none", dtype=object)
            for i in np.flatnonzero(rng.random(len(names)) < 0.8).tolist():
                outcome = {"result": "no_crack"}
                if failed[i]:
                    outcome, actions[i] = {"result": "failed"}, dice.one_of("repaired", "replaced")
                elif dice.chance(pods[i]):
                    measured = float(sizes[i] + sds[i] * rng.standard_normal()) / methods.size_factor(key)
                    # No model passes through two exact sizes of one crack.
                    sized = 0 < measured < 1e4 and dice.chance(0.8) and (sds[i] or (i, starts[i]) not in exact)
                    exact |= {(i, starts[i])} if sized and not sds[i] else set()
                    outcome = {"result": "crack", "size_mm": measured if sized else None}
                    actions[i] = dice.one_of("none", "repaired", "repaired", "replaced")
                findings.append(Finding(member=names[i], age_years=ages[i], method=key, action=actions[i], **outcome))
            for action in ("repaired", "replaced"):
                cracks = cracks.but_where(actions == action, cracks.renewed(action, numbers))
            renewed = actions != "none"
            starts, fates = np.where(renewed, ages, starts), np.where(renewed, 1 - rng.random(len(names)), fates)
    return findings


class _Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def one_of(self, *options):
        return options[self.rng.integers(len(options))]

    def between(self, low, high):
        """Evenly on a logarithmic scale, to three digits."""
        return float(f"{low * (high / low) ** self.rng.random():.3g}")

    def quantity(self, mean, cov, chance, *, shares=(0,)):
        """The mean itself or, with that chance, a distribution about it."""
        if not self.chance(chance):
            return mean
        kind, shared = self.one_of("uniform", "lognormal", "weibull", "normal"), self.one_of(*shares)
        if kind == "uniform" and cov < 0.5:
            return {"dist": kind, "low": mean * (1 - 1.7 * cov), "high": mean * (1 + 1.7 * cov), "shared": shared}
        kind = "lognormal" if kind == "uniform" or (kind == "normal" and cov > 0.2) else kind
        return {"dist": kind, "mean": mean, "cov": cov, "shared": shared}

    def normal(self, mean, sd, chance):
        return {"dist": "normal", "mean": mean, "sd": sd} if self.chance(chance) else mean


def _target(dice):
    return dice.one_of(
        {"reliability": 1 - dice.between(0.01, 0.3)},
        {"reliability_index": dice.between(1.5, 3.1)},
        {"annual_failure_probability": dice.between(1e-4, 2e-2)},
    )


def _method(dice, model):
    median = dice.between(15, 80) if model == "initiation" else dice.between(0.7, 5)
    chance = dice.one_of(0, 0, 0.7)  # That a parameter is uncertain.
    size = dice.quantity(median, 0.25, chance)
    mu = dice.normal(round(float(np.log(median)), 3), 0.25, chance)
    pod = dice.one_of(
        {"curve": "exponential", "threshold_mm": median / 4, "rate_per_mm": dice.quantity(1 / median, 0.3, chance)},
        {"curve": "lognormal", "mu": mu, "sigma": dice.quantity(dice.between(0.3, 0.9), 0.15, chance)},
        {"curve": "log_logistic", "median_mm": size, "shape": dice.between(0.9, 3)},
        {"curve": "weibull", "scale_mm": size, "shape": dice.between(1, 3)},
        {"curve": "step", "threshold_mm": size, "ceiling": 0.9},
        {"curve": "table", "sizes_mm": [median / 3, median, 3 * median], "probabilities": [0, 0.5, 0.95]},
        {"curve": "fitted", "link": dice.one_of("logit", "probit"), "mu": mu, "sigma": dice.between(0.3, 0.8)},
    )
    if dice.chance(0.25):
        pod["ceiling"] = dice.between(0.8, 0.98)
    return {"pod": pod, "sizing_sd_mm": dice.one_of(0, 0.03 * median, 0.1 * median, 0.25 * median)}


def _initiation(dice, method_name, method):
    growth = dice.between(0.3, 0.8)
    inputs = {
        "initiation_shape": dice.quantity(dice.between(0.8, 3.5), 0.15, 0.3),
        "initiation_scale_years": dice.quantity(dice.between(12, 60), 0.25, 0.8),
        "initial_size_mm": dice.quantity(dice.between(3, 12), 0.2, 0.25),
        "growth_rate_per_year": dice.quantity(growth, 0.2, 0.6),
        "log_hazard": dice.normal(-dice.between(7, 12), 0.5, 0.25),
        "hazard_growth_per_year": dice.quantity(round(1.5 * growth, 3), 0.12, 0.3),
    }
    uncertain = [key for key, value in inputs.items() if isinstance(value, dict)]
    partners = [*uncertain[1:], *(f"{method_name}.{k}" for k, v in method["pod"].items() if isinstance(v, dict))]
    if uncertain and partners and dice.chance(0.3):
        inputs["correlations"] = [[uncertain[0], dice.one_of(*partners), dice.one_of(-0.5, 0.4)]]
    return inputs


def _paris(dice, name, members):
    shares = (0, 0, 0.5, 1)
    initial, critical, stress = dice.between(0.1, 0.6), dice.between(15, 50), dice.between(20, 50)
    # C gives the median member this life if m is 3, with 2 million cycles a year.
    life_years = dice.between(25, 120)
    paris_c = float(f"{2 * (initial**-0.5 - critical**-0.5) / (stress * np.pi**0.5) ** 3 / 2e6 / life_years:.3g}")
    inputs = {
        "initial_size_mm": dice.quantity(initial, dice.between(0.2, 1), 0.8, shares=shares),
        "critical_size_mm": dice.quantity(critical, 0.1, 0.15),
        "paris_c": dice.quantity(paris_c, dice.between(0.3, 0.6), 0.9, shares=shares),
        "paris_m": dice.normal(3, 0.08, 0.35),
        "cycles_per_year": dice.quantity(2e6, 0.1, 0.15, shares=(1,)),
        "stress_model_factor": dice.quantity(1, 0.1, 0.3, shares=shares),
        "intensity_model_factor": dice.quantity(1, 0.07, 0.15, shares=shares),
        "geometry_factor": dice.quantity(1, 0.07, 0.15, shares=shares),
        "model_error_cov": dice.one_of(0, 0, 0, 0.1),
    }
    if dice.chance(0.7):
        inputs["stress_range_mpa"] = dice.quantity(stress, 0.15, 0.8, shares=shares)
    else:
        inputs["stress_weibull_scale_mpa"] = dice.quantity(round(stress / 2.1, 2), 0.15, 0.8, shares=shares)
        inputs["stress_weibull_shape"] = dice.quantity(0.9, 0.05, 0.4, shares=shares)
    if dice.chance(0.25):
        inputs["geometry"] = dice.one_of(
            {"case": "edge_crack", "width_mm": 2.5 * critical},
            {"case": "centre_crack", "half_width_mm": 2 * critical},
            {"case": "table", "sizes_mm": [0.1, 2, 20], "factors": [1.3, 1, 0.9]},
        )
    if dice.chance(0.3):
        inputs["stress_factors"] = {f"{name}-{i + 1}": dice.between(0.7, 1.2) for i in range(members)}
    if all(isinstance(inputs[key], dict) for key in ("paris_c", "paris_m")) and dice.chance(0.5):
        inputs["paris_m"]["shared"] = inputs["paris_c"]["shared"]
        inputs["correlations"] = [["paris_c", "paris_m", -0.8]]
    return inputs
