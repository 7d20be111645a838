"""Untidy histories against plain Monte Carlo: simulate members, and weigh each by what the inspections showed."""

import numpy as np
import pytest
from scipy import special

from beachmark.engine.assessment.assess import assess
from tests.engine.builders import hull, hull_group, seen, uniform

DRAWS = 400_000
Q, HAZARD = 0.9, np.exp(-5.5)


def simulate_member(rng, findings, age, *, shape, scale, rate, pods, sds, initial=10):
    """The likelihood weight of each simulated member, and whether it has failed by `age`."""

    def new_life(start):
        cracked = start + scale * rng.weibull(shape, DRAWS)
        sound_failure = start + rng.exponential(1 / HAZARD, DRAWS)
        cracked_failure = cracked + np.log1p(Q * rng.exponential(size=DRAWS) / HAZARD) / Q
        return cracked, np.where(sound_failure < cracked, sound_failure, cracked_failure)

    weight, (cracked, fails) = np.ones(DRAWS), new_life(0)
    for finding in findings:
        size = initial * np.exp(rate * np.maximum(finding.age_years - cracked, 0))
        found = (cracked < finding.age_years) * pods[finding.method](size)
        if finding.result == "failed":
            weight *= fails <= finding.age_years
        else:
            weight *= (fails > finding.age_years) * (found if finding.result == "crack" else 1 - found)
        if finding.size_mm:
            weight *= np.exp(-(((finding.size_mm - size) / sds[finding.method]) ** 2) / 2)
        if finding.action != "none":
            cracked, fails = new_life(finding.age_years)
    return weight, fails <= age


def assert_close(value, samples, weights):
    weights = weights / weights.sum()
    mean = weights @ samples
    error = np.sqrt(weights**2 @ (samples - mean) ** 2)
    assert error < 0.03 * abs(mean), "too few effective draws for a sharp test"
    assert value == pytest.approx(mean, abs=4 * error)


METHODS = {
    "visual": {"pod": {"curve": "exponential", "threshold_mm": 25, "rate_per_mm": 0.02}, "sizing_sd_mm": 15},
    "dye": {"pod": {"curve": "lognormal", "mu": 3, "sigma": 0.3, "ceiling": 0.9}, "sizing_sd_mm": 6},
    "gauge": {"pod": {"curve": "step", "threshold_mm": 40}},
}
PODS = {
    "visual": lambda size: -np.expm1(-0.02 * np.maximum(size - 25, 0)),
    "dye": lambda size: 0.9 * special.ndtr((np.log(size) - 3) / 0.3),
    "gauge": lambda size: size >= 40,
}
SDS = {"visual": 15, "dye": 6}
HISTORIES = {
    "never seen": [],
    "missed by three methods": [seen("A-1", 3), seen("A-1", 5.5, method="dye"), seen("A-1", 8, method="gauge")],
    "unsized and left": [seen("A-1", 4, method="gauge"), seen("A-1", 7, "crack")],
    "measured twice": [seen("A-1", 6, "crack", 25, method="dye"), seen("A-1", 8, "crack", 70)],
    "found and then missed": [seen("A-1", 6, "crack", method="dye"), seen("A-1", 7.5)],
    "renewed twice": [
        seen("A-1", 5, "crack", action="repaired", method="dye"),
        seen("A-1", 6),
        seen("A-1", 12, "crack", action="replaced"),
    ],
    "failed": [seen("A-1", 2), seen("A-1", 9, "failed", action="replaced")],
    "false call": [seen("A-1", 8, "false_call", 30)],
}


@pytest.mark.parametrize("name", HISTORIES)
def test_one_member_s_history(name):
    rng = np.random.default_rng(1)
    findings, age = HISTORIES[name], 20 if name == "renewed twice" else 13
    structure = hull(
        members=1,
        life=1,
        methods=METHODS,
        log_hazard=-5.5,
        initiation_shape=1.3,
        initiation_scale_years=uniform(4, 12),
        growth_rate_per_year={"dist": "lognormal", "mu": -0.6, "sigma": 0.3},
    )
    result = assess(structure, findings, at_years=[age])
    scale, rate = rng.uniform(4, 12, DRAWS), rng.lognormal(-0.6, 0.3, DRAWS)
    simulated = [f.model_copy(update={"size_mm": None}) if f.result == "false_call" else f for f in findings]
    weights, failed = simulate_member(rng, simulated, age, shape=1.3, scale=scale, rate=rate, pods=PODS, sds=SDS)
    assert result.accuracy.converged
    assert_close(result.at[0].failure_probability, failed, weights)
    assert_close(result.groups["A"].parameters["initiation_scale_years"].mean, scale, weights)
    assert_close(result.groups["A"].parameters["growth_rate_per_year"].mean, rate, weights)


def test_groups_share_a_method_and_every_prior_is_correlated():
    """Group A's findings teach the POD, and through it move group B. Its four uncertain inputs take a cloud."""
    rng = np.random.default_rng(2)
    pod = {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": {"dist": "lognormal", "mu": -3.5, "sigma": 1}}
    first = hull_group(
        members=2,
        log_hazard=-5.5,
        initiation_shape=uniform(1, 3),
        initiation_scale_years=uniform(3, 9),
        initial_size_mm=uniform(10, 14),
        growth_rate_per_year=uniform(0.3, 0.9),
        correlations=[
            ["initiation_scale_years", "growth_rate_per_year", -0.6],
            ["growth_rate_per_year", "visual.rate_per_mm", 0.5],
        ],
    )
    second = hull_group(members=1, log_hazard=-5.5, initiation_scale_years=6)
    structure = hull(groups={"A": first, "B": second}, methods={"visual": {"pod": pod}}, life=1)
    histories = {
        "A-1": [seen("A-1", 6, "crack"), seen("A-1", 7)],
        "A-2": [seen("A-2", 4)],
        "B-1": [seen("B-1", 7)],
    }
    result = assess(structure, [f for findings in histories.values() for f in findings], at_years=[9])
    scores = rng.multivariate_normal(np.zeros(3), [[1, -0.6, 0], [-0.6, 1, 0.5], [0, 0.5, 1]], DRAWS).T
    scale, rate, d = 3 + 6 * special.ndtr(scores[0]), 0.3 + 0.6 * special.ndtr(scores[1]), np.exp(-3.5 + scores[2])
    pods = {"visual": lambda size: -np.expm1(-d * (size - 10))}
    of_a = {"shape": rng.uniform(1, 3, DRAWS), "scale": scale, "rate": rate, "initial": rng.uniform(10, 14, DRAWS)}
    weights, failed = np.ones(DRAWS), {}
    for member, findings in histories.items():
        inputs = of_a if member.startswith("A") else {"shape": 2, "scale": 6, "rate": 0.6}
        weight, failed[member] = simulate_member(rng, findings, 9, pods=pods, sds={}, **inputs)
        weights *= weight
    assert_close(result.methods["visual"].parameters["rate_per_mm"].mean, d, weights)
    assert_close(result.groups["A"].parameters["growth_rate_per_year"].mean, rate, weights)
    assert_close(result.groups["A"].parameters["initiation_scale_years"].mean, scale, weights)
    assert_close(result.at[0].failure_probability, np.any(list(failed.values()), axis=0), weights)
    for member in histories:
        assert_close(result.at[0].members[member].failure_probability, failed[member], weights)
