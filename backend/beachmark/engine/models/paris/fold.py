"""One coordinate for the sum of the common shift and a common input that is not lognormal."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import interpolate, ndimage, special

from beachmark.engine.numerics.arrays import Floats

_SCORES = np.linspace(-9, 9, 601)
_TABLE = np.linspace(-9, 9, 73)
_LARGEST_EFFECT = 150.0


class Fold:
    """The sum of a standard normal shift and `effect(z)`, where z is the normal score of input number `index`."""

    def __init__(self, index: int, effect: Callable[[Floats], Floats]) -> None:
        self.index = index
        self._effects = np.clip(effect(_SCORES), -_LARGEST_EFFECT, _LARGEST_EFFECT)
        # These sums are close together in the body, and reach the end of a long tail.
        sums = np.sort(self._effects)[::10] + 0.8 * _SCORES[::10]
        weights = special.softmax(-(_SCORES**2) / 2)
        below = special.ndtr(sums[:, None] - self._effects) @ weights
        above = special.ndtr(self._effects - sums[:, None]) @ weights
        scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
        self._ends = scores[0], scores[-1]
        self._quantile = interpolate.CubicSpline(scores, sums)

    def shifts(self, coordinates: Floats) -> Floats:
        """The sums with these normal scores."""
        inside = np.clip(coordinates, *self._ends)
        return np.asarray(self._quantile(inside) + (coordinates - inside))

    def parts(self, coordinates: Floats, normals: Floats) -> tuple[Floats, Floats]:
        """The input's score and the plain shift, given their sum's coordinate and one more standard normal number."""
        places = (np.array([coordinates, normals]) - _TABLE[0]) / (_TABLE[1] - _TABLE[0])
        scores = ndimage.map_coordinates(self._conditional_scores, places, order=1, mode="nearest")
        return scores, self.shifts(coordinates) - np.interp(scores, _SCORES, self._effects)

    @cached_property
    def _conditional_scores(self) -> Floats:
        weights = special.softmax(-(_SCORES**2 + (self.shifts(_TABLE)[:, None] - self._effects) ** 2) / 2, axis=1)
        shares = special.ndtr(np.clip(_TABLE, -6, 6))
        return np.array([np.interp(shares, np.cumsum(row) - row / 2, _SCORES) for row in weights])
