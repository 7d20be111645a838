"""Plain Monte Carlo with likelihood weights, written apart from the product's layout and integration.

Correlated inputs must have equal shares.
"""

import numpy as np
from scipy import special

from beachmark.engine.fracture.law import Service
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.paris import MODEL_ERROR_SPAN

REDRAWN = {"repaired": 1, "replaced": 4}
LAST = ["critical_size_mm", "paris_m", "paris_c", "initial_size_mm"]


class Simulation:
    """Weighted lives: `common` draws of what is shared, each with `own` draws of every member."""

    def __init__(self, structure, rows, *, common=4096, own=24, seed=0):
        self.group, self.method = structure.groups["G"], structure.methods["look"]
        self.rng = np.random.default_rng(seed)
        self.priors = self.group.priors()
        self.keys = sorted(self.priors, key=lambda key: LAST.index(key) if key in LAST else -1)
        correlation = np.eye(len(self.keys))
        for first, second, value in self.group.correlations:
            i, j = self.keys.index(first), self.keys.index(second)
            correlation[i, j] = correlation[j, i] = value
        self.root = np.linalg.cholesky(correlation)
        self.shares = np.array([self.priors[key].distribution.shared for key in self.keys])
        self.common = self.rng.normal(size=(common, 1, len(self.keys))) @ self.root.T * np.sqrt(self.shares)
        self.pod = {key: p.value(self.rng.normal(size=(common, 1))) for key, p in self.method.priors().items()}
        self.shape = (common, own)
        self.members = [
            self.member(name, [row[1:] for row in rows if f"G-{row[0]}" == name])
            for name in self.group.member_names("G")
        ]

    def member(self, name, rows):
        """Its weights, its age at failure, and the inputs of its present life."""
        normals = self.rng.normal(size=(*self.shape, len(self.keys)))
        weights, start, stray, last = np.ones(self.shape), 0, 0, None
        inputs, size_at, life = self.life(normals, name)
        for age, seen, *action in rows:
            weights = weights * ((life <= age - start) == (seen == "failed"))
            if seen != "failed":
                size = size_at(np.minimum(age - start, life * (1 - 1e-9)))
                found = self.method.pod.probability(size, self.pod)
                weights = weights * (1 - found if seen == "no_crack" else found)
            if not isinstance(seen, str):
                # The stray from the curve is drawn, as a process that forgets with the growth of size and of age.
                kept = (
                    0 if last is None else np.exp(-np.abs(np.log(last / [seen, age - start])).sum() / MODEL_ERROR_SPAN)
                )
                stray = (
                    kept * stray + np.sqrt(1 - kept**2) * self.rng.normal(size=self.shape)
                    if self.group.model_error_cov
                    else 0
                )
                error, last = size + self.group.model_error_cov * seen * stray - seen, np.array([seen, age - start])
                weights = weights * np.exp(-((error / self.method.sizing_sd_mm) ** 2) / 2)
            if action:
                redrawn = [key in LAST[-REDRAWN[action[0]] :] for key in self.keys]
                normals = np.where(redrawn, self.rng.normal(size=normals.shape), normals)
                start, last, (inputs, size_at, life) = age, None, self.life(normals, name)
        return weights, start + life, inputs

    def life(self, normals, name):
        scores = self.common + normals @ self.root.T * np.sqrt(1 - self.shares)
        x = dict(self.group) | {key: self.priors[key].value(scores[..., i]) for i, key in enumerate(self.keys)}
        factor = self.group.stress_factors.get(name, 1)
        if self.group.geometry:
            crack = ParisLaw(self.group).crack({key: x[key] for key in self.keys}, Service(factor))
            return x, crack.size_mm, crack.life_years
        m, stress = x["paris_m"], x["stress_range_mpa"]
        if stress is None:
            stress = x["stress_weibull_scale_mpa"] * special.gamma(1 + m / x["stress_weibull_shape"]) ** (1 / m)
        stress = stress * factor * x["geometry_factor"] * x["stress_model_factor"] * x["intensity_model_factor"]
        power = 1 - m / 2
        rate = power * x["paris_c"] * x["cycles_per_year"] * (stress * np.sqrt(np.pi)) ** m
        start = x["initial_size_mm"] ** power
        life = np.maximum((x["critical_size_mm"] ** power - start) / rate, 0)
        return x, lambda years: (start + rate * years) ** (1 / power), life

    def expected(self, *values):
        """The posterior mean of the product of a value for each member, and its standard error."""
        pairs = list(zip((weights for weights, *_ in self.members), values, strict=True))
        above = np.prod([(weights * value).mean(axis=1) for weights, value in pairs], axis=0)
        below = np.prod([weights.mean(axis=1) for weights, _ in pairs], axis=0)
        mean = above.sum() / below.sum()
        return mean, np.linalg.norm(above - mean * below) / below.sum()

    def of_member(self, index, value):
        return self.expected(*(value if i == index else 1 for i in range(len(self.members))))

    def member_failure(self, index, age):
        return self.of_member(index, self.members[index][1] <= age)

    def reliability(self, age):
        return self.expected(*(failure > age for _, failure, _ in self.members))
