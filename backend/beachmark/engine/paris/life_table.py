"""The distribution of a member's remaining life at each point: tabulated once, and interpolated for any age."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from beachmark.engine.arrays import Floats, Indices

_STRETCH = 6.0  # Steps in ln years are even within about this distance of the anchor, and widen beyond.
_STEPS = (0.8, 0.6, 0.45, 0.35, 0.27)  # In standard deviations of ln years.
_FEWEST_EDGES = (20, 28, 40, 56, 80)
_LOGIT_LIMIT = 80.0
_MARGIN = 1e-7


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


@dataclass(frozen=True, eq=False)
class LifeTable:
    """A monotone cubic in the logit, which keeps the relative accuracy of both tails."""

    _grid: LifeGrid
    _at_once: Floats
    """The probability of no life at all, (M, blocks, 1, shifts)."""
    _logits: Floats
    _slopes: Floats
    """Of the rest, (M, blocks, edges, shifts), in single precision."""

    @classmethod
    def for_each(cls, grid: LifeGrid, masses: Floats) -> list[Self]:
        """`masses` (histories, M, blocks, edges + 2, shifts): of no life, up to each edge, and beyond the last."""
        below = np.cumsum(masses[..., 1:-1, :], axis=-2)
        above = np.cumsum(masses[..., :1:-1, :], axis=-2)[..., ::-1, :]
        at_once = masses[..., :1, :] / np.maximum(masses[..., :1, :] + below[..., :1, :] + above[..., :1, :], 1e-300)
        odds = ((below + 1e-250) / (above + 1e-290)).clip(math.exp(-_LOGIT_LIMIT), math.exp(_LOGIT_LIMIT))
        logits = np.log(odds.astype(np.float32, order="C"))
        rises = np.diff(logits, axis=-2)
        before, after = rises[..., :-1, :], rises[..., 1:, :]
        central = (before + after) / 2
        inner = central[..., 1:-1, :]
        fourth_order = (inner - (logits[..., 4:, :] - logits[..., :-4, :]) / 4) / 3
        inner += np.maximum(np.minimum(fourth_order, 0.1 * inner), -0.1 * inner)
        gentler = np.minimum(before, after)
        central = np.minimum(np.maximum(central, 0.9 * gentler), 1.6 * gentler)
        slopes = np.concatenate([rises[..., :1, :], central, rises[..., -1:, :]], axis=-2)
        return [cls(grid, *arrays) for arrays in zip(at_once, logits, slopes, strict=True)]

    @property
    def size(self) -> int:
        return self._logits.size

    def of_blocks(self, blocks: Indices) -> Self:
        """If its grid has one range for all."""
        return type(self)(self._grid, self._at_once[:, blocks], self._logits[:, blocks], self._slopes[:, blocks])

    def failure_probability(self, years: Floats) -> Floats:
        """Within each of these times, (times,) or (blocks, times): (M, blocks·shifts, times)."""
        positions = self._grid.positions(years)
        cells = np.clip(np.floor(positions), 0, self._grid.count - 2).astype(np.intp)
        blocks = np.arange(len(cells))[:, None]
        beyond = (positions - cells)[..., None]
        share = beyond.clip(0, 1)
        left, right = self._logits[:, blocks, cells], self._logits[:, blocks, cells + 1]
        rise = right - left
        logits = left + (share * (1 - share) ** 2) * self._slopes[:, blocks, cells]
        logits += (share**2 * (3 - 2 * share) + np.clip(beyond - 1, 0, 100)) * rise
        logits -= (share**2 * (1 - share)) * self._slopes[:, blocks, cells + 1]
        failed = _expit(logits)
        # Where the life has a bound, the logit has none.
        bounded = np.nonzero((left < 1 - _LOGIT_LIMIT) | (right > _LOGIT_LIMIT - 1))
        start, end = (np.where(at < 1 - _LOGIT_LIMIT, 0, _expit(at)) for at in (left[bounded], right[bounded]))
        failed[bounded] = start + (end - start) * share[bounded[1], bounded[2], 0]
        if (positions < 0).any():
            failed *= np.clip(years / self._grid.years()[:, :1], 0, 1)[..., None]
        if self._at_once.any():
            failed = self._at_once + (1 - self._at_once) * failed
        return failed.transpose(0, 1, 3, 2).reshape(len(failed), -1, years.shape[-1])


@dataclass(frozen=True, eq=False)
class KnownLives:
    """In place of a grid and its tables, where each point decides the remaining life."""

    years: Floats

    @property
    def size(self) -> int:
        return self.years.size

    def failure_probability(self, years: Floats) -> Floats:
        return (self.years[None, :, None] <= years).astype(float)


def _expit(logits: Floats) -> Floats:
    odds_against: Floats = np.exp(-np.maximum(logits, -700), dtype=float)
    return 1 / (1 + odds_against)
