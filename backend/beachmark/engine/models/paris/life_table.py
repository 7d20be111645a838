"""The distribution of a member's remaining life at each point: tabulated once, and interpolated for any age."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from beachmark.engine.models.paris.life_grid import LifeGrid
from beachmark.engine.numerics.arrays import Floats, Indices

_LOGIT_LIMIT = 80.0
_FEWEST_TO_LOOP = 200
_MOST_HAZARD = 40.0  # Of one member.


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
        below, above = either_side(masses[..., 1:, :])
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
        positions = np.broadcast_to(self._grid.positions(years), (self._logits.shape[1], years.shape[-1]))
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
class HazardTable:
    """−ln P(none of some members has failed). As a share of the most it can be, it is tabulated as a probability is."""

    _shares: LifeTable
    _most: float

    @classmethod
    def of(cls, grid: LifeGrid, hazards: Floats, members: float) -> Self:
        """`hazards` (M, blocks, edges + 1, shifts), at no life and at each edge, are sums of `hazards_of`."""
        most = _MOST_HAZARD * members
        return cls(
            LifeTable.for_each(grid, np.diff(hazards / most, axis=2, prepend=0, append=1).clip(0)[None])[0], most
        )

    def hazard(self, years: Floats) -> Floats:
        """With the axes of `LifeTable.failure_probability`."""
        return self._most * self._shares.failure_probability(years)


def either_side(masses: Floats) -> tuple[Floats, Floats]:
    """The sums of masses (..., bins, shifts) below and above each edge between two bins."""
    by_bin = np.moveaxis(masses, -2, 0)
    sums = by_bin[:-1].copy(), by_bin[:0:-1].copy()
    for running in sums:
        if running[0].size < _FEWEST_TO_LOOP:
            np.cumsum(running, axis=0, out=running)
            continue
        for before, row in pairwise(running):  # Several times quicker than cumsum, which goes down each column.
            row += before
    return np.moveaxis(sums[0], 0, -2), np.moveaxis(sums[1][::-1], 0, -2)


def hazards_of(failed: Floats, unfailed: Floats) -> Floats:
    """Of one member, from its masses on either side. They keep the relative accuracy of both."""
    return np.log1p(failed / np.maximum(unfailed, failed * math.exp(1 - _MOST_HAZARD) + 1e-300))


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
