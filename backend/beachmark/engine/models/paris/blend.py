"""One mesh for members that differ in their stress.

With m certain, a stress factor only moves the pivot's mean. A normal density is a blend of narrower ones, so masses
that were computed for narrow densities at evenly spaced means give those for any mean, tails included.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from beachmark.engine.models.paris.mesh import Bundle
from beachmark.engine.numerics.arrays import Floats

_NARROW_SD = math.sqrt(0.5)
_STEP = 0.6  # The blend is then good to 1e-6.


@dataclass(frozen=True, eq=False)
class Blend:
    bundle: Bundle
    """With the narrow densities as its shifts."""
    means: Floats
    """Of the pivot at the common points for a stress factor of 1, (B, Q)."""
    places_per_log_stress: float

    @classmethod
    def of(cls, plain: Bundle, places_per_log_stress: float, stress_factors: Sequence[float]) -> Self:
        """`plain` is the bundle for a stress factor of 1."""
        means = plain.shifts * plain.places_per_shift[0]
        margin = plain.reach / 2 + 2
        low = means.min() + places_per_log_stress * math.log(min(stress_factors)) - margin
        high = means.max() + places_per_log_stress * math.log(max(stress_factors)) + margin
        narrow = replace(
            plain,
            shifts=np.tile(np.arange(low, high + _STEP, _STEP), (len(means), 1)),
            places_per_shift=np.ones_like(plain.sd),
            sd=plain.sd * _NARROW_SD,
            reach=(plain.reach - margin) / _NARROW_SD,
        )
        return cls(narrow, means, places_per_log_stress)

    def masses(self, narrow: Floats, stress_factor: float) -> Floats:
        """From (M, B, bins, narrow densities) to (M, B, bins, Q)."""
        means = self.means + self.places_per_log_stress * math.log(stress_factor)
        squares = ((self.bundle.shifts[:, :, None] - means[:, None]) / _NARROW_SD) ** 2
        return narrow @ (np.exp(-np.minimum(squares / 2, 300)) * (_STEP / (_NARROW_SD * math.sqrt(2 * math.pi))))
