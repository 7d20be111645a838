"""Sums over many members are smooth in the two common parts, so they are computed on a small grid of these."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from beachmark.engine.models.paris.lattice import interpolation
from beachmark.engine.models.paris.lattice.integral import FamilyIntegral
from beachmark.engine.models.paris.lattice.law import STEPS
from beachmark.engine.numerics.arrays import Floats


class Sketch:
    """`integral` is at the points of the grid.

    `spacing`, in a member's own standard deviations, and the `fewest` nodes are for the initial size and for the rate.
    """

    def __init__(self, full: FamilyIntegral, *, spacing: tuple[float, float], fewest: tuple[int, int]) -> None:
        law, step, more = full.law, STEPS[full.level], full.level // 2
        initial = _even_over(full.initial_means, step * spacing[0] * law.initial_sd, fewest[0] + more)
        rates = _even_over(full.rate_means, step * spacing[1] * law.rate_sd, fewest[1] + more)
        self.integral = replace(full, initial_means=initial, rate_means=np.tile(rates, (len(initial), 1)))
        self._by_initial = interpolation.matrix(initial, full.initial_means)
        self._by_rate = interpolation.matrix(rates, full.rate_means)

    @classmethod
    def for_likelihood(cls, full: FamilyIntegral) -> Self:
        """It must be right to a hundredth, although it is a sum of thousands."""
        return cls(full, spacing=(0.2, 0.3), fewest=(5, 12))

    @classmethod
    def for_hazard(cls, full: FamilyIntegral) -> Self:
        """Its logarithm is nearly a parabola."""
        return cls(full, spacing=(1, 1), fewest=(3, 4))

    def spread(self, values: Floats) -> Floats:
        """From (M, points of the grid, K) to (M, P, K)."""
        values = values.reshape(len(values), *self.integral.rate_means.shape, -1)
        spread: Floats = self._by_rate @ np.einsum("bi,miqk->mbqk", self._by_initial, values)
        return spread.reshape(len(values), -1, values.shape[3])


def _even_over(values: Floats, step: float, fewest: int) -> Floats:
    span = float(np.ptp(values))
    return np.linspace(values.min(), values.max(), max(math.ceil(span / step) + 1, fewest) if span > 1e-9 else 1)
