"""The parameters of an initiation group at the points of a rule, and the laws that they define."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.gauss import unit_rule

INITIATION_KEYS = ("initiation_shape", "initiation_scale_years")


@dataclass(frozen=True, eq=False)
class Parameters:
    """B × A points. Growth and failure vary along B alone, so a likelihood is a product of an A and a B matrix.

    Any axis may have length 1. Scattered points all lie along B.
    """

    shape: Floats
    """α, (B, A)."""
    scale_years: Floats
    """β, (B, A)."""
    initial_size_mm: Floats
    """a₀, (B,)."""
    growth_rate: Floats
    """c, (B,)."""
    hazard: Floats
    """exp(r), (B,)."""
    hazard_growth: Floats
    """q, (B,)."""

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> "Parameters":
        """From arrays (B or 1, A or 1) by the group's keys."""
        return cls(
            np.clip(values["initiation_shape"], 1e-3, 1e3),
            np.maximum(values["initiation_scale_years"], 1e-12),
            np.maximum(values["initial_size_mm"][:, 0], 1e-12),
            np.maximum(values["growth_rate_per_year"][:, 0], 1e-12),
            np.exp(values["log_hazard"][:, 0]),
            np.maximum(values["hazard_growth_per_year"][:, 0], 1e-12),
        )

    def take(self, index: NDArray[np.intp]) -> "Parameters":
        """These places along B."""
        return Parameters(*(array[index] if len(array) > 1 else array for array in vars(self).values()))

    def initiation_hazard(self, years: Floats) -> Floats:
        """(t/β)^α, for times whose second and third axes are B and A."""
        extra = (None,) * (years.ndim - 3)
        shape, scale = self.shape[(..., *extra)], self.scale_years[(..., *extra)]
        return np.exp(np.minimum(shape * np.log(np.maximum(years, 1e-300) / scale), 600))

    def size_mm(self, years: Floats) -> Floats:
        """Of a crack of this age, for ages whose last axis but one is B. Before it starts, the initial size."""
        grown: Floats = np.exp((self.growth_rate[:, None] * years).clip(0, 200))
        return self.initial_size_mm[:, None] * grown

    def crack_hazard(self, years: Floats) -> Floats:
        """The cumulative failure hazard that a crack of this age has added, for ages whose second axis is B.

        Equation 3.8 is the constant exp(r) plus exp(r)·(exp(q·t) − 1). This is the integral of the second part.
        """
        extra = (None,) * (years.ndim - 2)
        hazard, growth = self.hazard[(..., *extra)], self.hazard_growth[(..., *extra)]
        x = np.minimum(growth * np.maximum(years, 0), 500)
        return hazard / growth * np.where(x < 1e-4, x * x / 2, np.expm1(x) - x)

    def longest_crack_years(self) -> Floats:
        """An age, (B,), that fewer than exp(−25) of cracks reach without failing."""
        ratio = 25 * self.hazard_growth / self.hazard
        return np.log1p(ratio + np.sqrt(2 * ratio)) / self.hazard_growth


def initiation_nodes(
    parameters: Parameters, edges: Floats, order: int, since_years: float = 0.0
) -> tuple[Floats, Floats]:
    """Gauss-Legendre times between edges, and ln of the probability of initiation that each stands for.

    `edges` is (any, B, A, panels + 1). The probabilities are given no crack at `since_years`. Those of a panel add up
    to its exact Weibull mass, which keeps the rule right for a density that is infinite at 0 or peaks inside a panel.
    """
    unit, weights = unit_rule(order)
    roots = np.sqrt(edges)[..., None]  # The density goes as t^(α − 1) near 0, which is far smoother in √t.
    times = np.maximum((roots[..., :-1, :] + np.diff(roots, axis=-2) * unit) ** 2, 1e-300)
    logs = (parameters.shape[..., None, None] - 0.5) * np.log(times) - parameters.initiation_hazard(times)
    logs += np.log(weights)
    logs -= logs.max(axis=-1, keepdims=True)
    logs -= np.log(np.exp(logs).sum(axis=-1, keepdims=True))
    hazards = parameters.initiation_hazard(edges) - parameters.initiation_hazard(np.full((1, 1, 1, 1), since_years))
    with np.errstate(divide="ignore"):
        logs += (np.log(-np.expm1(-np.maximum(np.diff(hazards), 0))) - hazards[..., :-1])[..., None]
    return times.reshape(*times.shape[:-2], -1), logs.reshape(*logs.shape[:-2], -1)
