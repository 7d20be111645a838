"""The remaining lives at which a distribution is tabulated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from beachmark.engine.numerics.arrays import Floats

_STRETCH = 6.0  # Steps in ln years are even within about this distance of the anchor, and widen beyond.
_STEPS = (0.8, 0.6, 0.45, 0.35, 0.27)  # In standard deviations of ln years.
_FEWEST_EDGES = (20, 28, 40, 56, 80)
_MARGIN = 1e-7
_MOST_EDGES_OVER_OTHERS = 600


@dataclass(frozen=True, eq=False)
class LifeGrid:
    """Remaining lives that are evenly spaced on a stretched log scale, with a range for each block."""

    anchor: float
    first: Floats
    step: Floats
    """(blocks, 1)."""
    count: int

    @classmethod
    def spanning(cls, log_years: Floats, width: float, horizon_years: float, level: int, spare: float) -> Self:
        """For the shortest, a middling and the longest ln years (3, blocks), and their spread within a point.

        `spare` edges are used even where fewer seem enough: with few lines, nothing smooths a skewed or bounded life.
        """
        shortest, middle, longest = log_years
        anchor, least = _anchor_and_least(float(np.median(middle)), horizon_years)
        shortest = np.maximum(shortest - _MARGIN, least)
        longest = np.clip(longest + _MARGIN, shortest + _MARGIN, np.maximum(middle, shortest) + 25)
        first, last = (_stretched(end[:, None], anchor) for end in (shortest, longest))
        needed = math.ceil(float((last - first).max()) / (_STEPS[level] * min(max(width, 1e-6), 1)))
        count = min(max(needed, _FEWEST_EDGES[level]), 6 * _FEWEST_EDGES[level])
        count = max(count, int(spare))
        return cls(anchor, first, np.maximum(last - first, 1e-12) / (count - 1), count)

    @classmethod
    def stepping(cls, middle: float, longest: float, width: float, horizon_years: float, level: int) -> Self:
        """One range for all blocks, from no life to the longest ln years, in steps that suit this spread."""
        anchor, least = _anchor_and_least(middle, horizon_years)
        first, last = _stretched(np.array([[[least]], [[max(longest, middle + 3)]]]), anchor)
        step = _STEPS[level] * width
        return cls(anchor, first, np.full((1, 1), step), math.ceil((last - first).item() / step) + 1)

    @classmethod
    def over(cls, grids: Sequence["LifeGrid"]) -> Self:
        """One range that spans all of theirs, in their usual step."""
        anchor, years = grids[0].anchor, np.concatenate([grid.years()[:, [0, -1]] for grid in grids])
        first, last = _stretched(np.log([[[years.min()]], [[years.max()]]]), anchor)
        step = float(np.median(np.concatenate([grid.step for grid in grids])))
        count = min(math.ceil((last - first).item() / step - 1e-6), _MOST_EDGES_OVER_OTHERS)
        return cls(anchor, first, (last - first) / count, count + 1)

    def years(self) -> Floats:
        """(blocks, count)."""
        return self._years_at(np.arange(self.count, dtype=float))

    def up_to(self, years: float) -> Self:
        """With one range: without the edges that interpolation up to these years does not need."""
        return replace(self, count=int(np.clip(self.positions(np.array([years])).item() + 4, 5, self.count)))

    def gauss_nodes(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """With one range: years (1, N) and widths in ln years, for this rule before and in each step."""
        positions = (np.arange(self.count - 1)[:, None] + nodes).ravel()
        widths = np.tile(weights, self.count - 1) * self.step * np.cosh((self.first + self.step * positions) / _STRETCH)
        # The cube follows a density that is infinite at no life, as that of a new member can be.
        years = np.hstack([self.years()[:, :1] * nodes**3, self._years_at(positions)])
        return years, np.append(3 * weights / nodes, widths)

    def _years_at(self, positions: Floats) -> Floats:
        return np.exp(self.anchor + _STRETCH * np.sinh((self.first + self.step * positions) / _STRETCH))

    def positions(self, years: Floats) -> Floats:
        """In steps from the first edge, (blocks, times)."""
        return (_stretched(np.log(np.maximum(years, 1e-300)), self.anchor) - self.first) / self.step


def _anchor_and_least(middle: float, horizon_years: float) -> tuple[float, float]:
    """The ln years at which the steps are closest, and below which none are needed."""
    return middle - min(max(middle - math.log(horizon_years), 0), 3), min(math.log(1e-3), middle - 6)


def _stretched(log_years: Floats, anchor: float) -> Floats:
    return _STRETCH * np.arcsinh((log_years - anchor) / _STRETCH)
