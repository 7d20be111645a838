"""Lines through a member's own scores, along which every life of the member grows shorter."""

import math
from abc import ABC, abstractmethod

import numpy as np

from beachmark.engine.models.paris.growth import INITIAL_KEY, Crack
from beachmark.engine.models.paris.layout import Layout, OwnLayout
from beachmark.engine.numerics.arrays import Floats, Indices

FARTHEST = 12.0
"""No pivot goes further from its mean than this many standard deviations."""

_SHORTEST_YEARS = 1e-12


class Lines(ABC):
    """N lines. A *place* on a line is a value of the pivot."""

    def __init__(self, layout: Layout, pivot: Floats, scores: Floats) -> None:
        """`pivot` (lives, keys) is their direction, and `scores` (lives, keys, N, 1) are those of their place 0."""
        self._layout, self._pivot, self._scores = layout, pivot, scores

    def initial_scores(self, life: int, lines: Indices, places: Floats) -> Floats:
        """The scores of an uncertain initial size, with the arguments of `crack`."""
        index = self._layout.keys.index(INITIAL_KEY)
        return np.asarray(self._scores[life, index, lines] + self._pivot[life, index] * places)

    @abstractmethod
    def crack(self, life: int, lines: Indices, places: Floats) -> Crack:
        """The crack of a life at places (len(lines), K) on these lines."""

    @abstractmethod
    def locate(self, life: int, sizes_mm: Floats | None, years: Floats | float) -> Floats:
        """The places (N, K) from which on the crack reaches these sizes (or the critical one) within these times."""


def lines_through(layout: Layout, own: OwnLayout, scores: Floats, stress_factor: float) -> Lines:
    """The lines whose place 0 is at `scores`, (lives, keys, N)."""
    pivot = np.zeros(scores.shape[:2]) if own.pivot is None else own.pivot
    return (RateLines if own.scales_rate else _InputLines)(layout, pivot, scores[..., None], stress_factor)


class RateLines(Lines):
    """Lines along which only the rate changes, so that places follow in closed form."""

    def __init__(self, layout: Layout, pivot: Floats, scores: Floats, stress_factor: float) -> None:
        super().__init__(layout, pivot, scores)
        self._cracks = [layout.crack(life, stress_factor) for life in scores]
        self._exponents = [dict(zip(layout.keys, life, strict=True)).get("paris_m") for life in scores]
        self._slopes = [np.maximum(self._slope(life, step), 1e-9) for life, step in enumerate(pivot)]

    def _slope(self, life: int, direction: Floats) -> Floats:
        return np.broadcast_to(self._layout.rate_slope(direction, self._exponents[life]), self._scores.shape[2:])

    def places_per(self, direction: Floats) -> Floats:
        """The move along each line, (N,), that matches a step in another direction which changes only the rate."""
        return (self._slope(-1, direction) / self._slopes[-1])[:, 0]

    def crack(self, life: int, lines: Indices, places: Floats) -> Crack:
        return self._cracks[life].take(lines).faster(self._slopes[life][lines] * places)

    def locate(self, life: int, sizes_mm: Floats | None, years: Floats | float) -> Floats:
        crack = self._cracks[life]
        needed = crack.life_years if sizes_mm is None else crack.years_to(sizes_mm)
        with np.errstate(divide="ignore"):
            log_factor: Floats = np.log(np.maximum(needed, 0) / np.maximum(years, _SHORTEST_YEARS))
        return log_factor / self._slopes[life]


class _InputLines(Lines):
    """Lines along which any input may change, so that places are searched for."""

    def __init__(self, layout: Layout, pivot: Floats, scores: Floats, stress_factor: float) -> None:
        super().__init__(layout, pivot, scores)
        self._stress_factor = stress_factor
        self._moving = np.abs(pivot) > 1e-9
        self._values = [layout.values(life) for life in scores]

    def crack(self, life: int, lines: Indices, places: Floats) -> Crack:
        values = {
            key: prior.value(self._scores[life, i, lines] + self._pivot[life, i] * places)
            if self._moving[life, i]
            else self._values[life][key][lines]
            for i, (key, prior) in enumerate(self._layout.priors.items())
        }
        return self._layout.growth.crack(values, self._stress_factor)

    def locate(self, life: int, sizes_mm: Floats | None, years: Floats | float) -> Floats:
        every = np.arange(self._scores.shape[2])

        def lead(places: Floats) -> Floats:
            crack = self.crack(life, every, places)
            needed = crack.years_to(crack.critical_size_mm if sizes_mm is None else sizes_mm)
            shares: Floats = needed / np.maximum(years, _SHORTEST_YEARS)
            return math.asinh(1e3) - np.arcsinh(1e3 * shares)

        low, high = np.full((len(every), 1), -FARTHEST), np.full((len(every), 1), FARTHEST)
        at_low, at_high = lead(low), lead(high)
        always, never = at_low >= 0, at_high < 0
        for step in range(12):
            share = np.clip(-at_low / np.maximum(at_high - at_low, 1e-12), 0, 1) if step > 8 else 0.5
            middle = low + share * (high - low)
            if step < 11:
                at_middle = lead(middle)
                reached = at_middle >= 0
                low, at_low = np.where(reached, low, middle), np.where(reached, at_low, at_middle)
                high, at_high = np.where(reached, middle, high), np.where(reached, at_middle, at_high)
        return np.where(always, -np.inf, np.where(never, np.inf, middle))
