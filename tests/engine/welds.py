"""A Paris weld with m = 3, whose cracks have a closed form, and plain Monte Carlo of it."""

import copy

import numpy as np

from beachmark.engine.inputs.structure import Structure

MPI = {"pod": {"curve": "log_logistic", "median_mm": 0.45, "shape": 0.9}, "sizing_sd_mm": 0.4, "cost": 5}
VISUAL = {"pod": {"curve": "log_logistic", "median_mm": 7.4, "shape": 0.95}, "sizing_sd_mm": 0.4, "cost": 1}
BLIND = {"pod": {"curve": "step", "threshold_mm": 1000}}
CRITICAL_MM = 20


def weld_group(members=("a",), stress=16, shared=0, method="mpi", **changes):
    return {
        "model": "paris",
        "members": list(members),
        "method": method,
        "initial_size_mm": {"dist": "lognormal", "mu": -2.08, "sigma": 0.6},
        "critical_size_mm": CRITICAL_MM,
        "paris_c": {"dist": "lognormal", "mu": -29.24, "sigma": 0.7},
        "paris_m": 3,
        "geometry_factor": 1.33,
        "stress_range_mpa": stress,
        "stress_model_factor": {"dist": "lognormal", "mu": 0, "sigma": 0.22, "shared": shared},
        "cycles_per_year": 5e6,
    } | changes


def welds(*groups, classes=None, **keys):
    """`classes` gives members an annual target of their own."""
    data = {
        "name": "Welds",
        "commissioned": "2000-01-01",
        "design_life_years": 30,
        "target": {"annual_failure_probability": 1e-3},
        "methods": {"mpi": MPI, "ec": MPI, "visual": VISUAL, "blind": BLIND},
        "groups": dict(zip("ABC", groups or [weld_group()], strict=False)),
    }
    if classes:
        data["class_targets"] = {f"{limit:g}": {"annual_failure_probability": limit} for limit in classes.values()}
        data["members"] = {name: {"consequence": f"{limit:g}"} for name, limit in classes.items()}
    return Structure.parse(data | keys)


class Cracks:
    """Histories of one member. `common` is the part of the stress factor's score that it shares."""

    def __init__(self, rng, count, stress=16, shared=0, common=0):
        factor = np.exp(0.22 * (shared**0.5 * common + (1 - shared) ** 0.5 * rng.standard_normal(count)))
        self._rate = 5e6 * rng.lognormal(-29.24, 0.7, count) * (1.33 * stress * factor * np.pi**0.5) ** 3 / 2
        self._rng, self._start, self._root = rng, np.zeros(count), self._new(rng, count)

    @staticmethod
    def _new(rng, count):
        return rng.lognormal(-2.08, 0.6, count) ** -0.5

    @property
    def failure_age(self):
        return self._start + (self._root - CRITICAL_MM**-0.5) / self._rate

    def size(self, age):
        return np.maximum(self._root - self._rate * (age - self._start), 1e-9) ** -2

    def pod(self, age, method=MPI):
        return 1 - 1 / (1 + (self.size(age) / method["pod"]["median_mm"]) ** method["pod"]["shape"])

    def missed(self, age, method=MPI):
        return (self.failure_age > age) * (1 - self.pod(age, method))

    def take(self, places):
        taken = copy.copy(self)
        taken._rate, taken._start, taken._root = self._rate[places], self._start[places], self._root[places]
        return taken

    def repair(self, where, age):
        self._start = np.where(where, age, self._start)
        self._root = np.where(where, self._new(self._rng, len(where)), self._root)
