"""The laws of the initiation model (SSC-355, equations 3.1 to 3.8), at many values of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.numerics.arrays import Floats

GROWTH_KEYS = ("initial_size_mm", "growth_rate_per_year")
HAZARD_KEYS = ("log_hazard", "hazard_growth_per_year")
INITIATION_KEYS = ("initiation_shape", "initiation_scale_years")
"""Each law takes only one of these three pairs, so the points of a pair get an array axis of their own: G, H and A."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """Arrays that broadcast against the times, in years, that the laws are given."""

    shape: Floats
    """α"""
    scale_years: Floats
    """β"""
    initial_size_mm: Floats
    """a₀"""
    growth_rate: Floats
    """c, per year"""
    hazard: Floats
    """exp(r), per year"""
    hazard_growth: Floats
    """q, per year"""

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> Self:
        """From arrays by the group's keys."""
        return cls(
            np.clip(values["initiation_shape"], 1e-3, 1e3),
            np.maximum(values["initiation_scale_years"], 1e-12),
            np.maximum(values["initial_size_mm"], 1e-12),
            np.maximum(values["growth_rate_per_year"], 1e-12),
            np.exp(values["log_hazard"]),
            np.maximum(values["hazard_growth_per_year"], 1e-12),
        )

    def initiation_hazard(self, years: Floats) -> Floats:
        """Λ(t) = (t/β)^α. No crack has started by t with probability exp(−Λ(t))."""
        return np.asarray(
            np.exp(np.minimum(self.shape * (np.log(np.maximum(years, 1e-300)) - np.log(self.scale_years)), 600))
        )

    def initiation_years(self, since_years: Floats, hazard: Floats) -> Floats:
        """The t at which Λ(t) − Λ(since) is that hazard."""
        log_ratio = np.log(self.initiation_hazard(since_years) + hazard) / self.shape
        return np.asarray(self.scale_years * np.exp(np.minimum(log_ratio, 100)))

    def size_mm(self, crack_years: Floats) -> Floats:
        """a₀·exp(c·u) of a crack of age u, and 0 before it starts."""
        return np.where(
            crack_years >= 0, self.initial_size_mm * np.exp((self.growth_rate * crack_years).clip(0, 200)), 0
        )

    def years_to(self, sizes_mm: Floats) -> Floats:
        """The age of a crack of this size; negative below the initial size."""
        return np.asarray(np.log(np.maximum(sizes_mm, 1e-300) / self.initial_size_mm) / self.growth_rate)

    def crack_hazard(self, crack_years: Floats) -> Floats:
        """K(u) = ∫ exp(r)·(exp(q·v) − 1) dv up to u: what a crack of age u has added to the constant hazard exp(r)."""
        x = np.minimum(self.hazard_growth * np.maximum(crack_years, 0), 500)
        return self.hazard / self.hazard_growth * np.where(x < 1e-4, x * x / 2, np.expm1(x) - x)

    def longest_crack_years(self) -> Floats:
        """An age that fewer than exp(−25) of cracks reach without failing."""
        ratio = 25 * self.hazard_growth / self.hazard
        return np.log1p(ratio + np.sqrt(2 * ratio)) / self.hazard_growth
