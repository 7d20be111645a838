"""The likelihood of a life that has ended, with its initial size integrated out.

With m and the critical size certain, such a life tells about later ones only through its rate, and through the part of
its initial size that outlasts it. A table over those two spares the member's integral a dimension for each renewal.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.models.paris.growth import INITIAL_KEY, Crack
from beachmark.engine.models.paris.layout import Layout
from beachmark.engine.models.paris.likelihood import Instruments
from beachmark.engine.models.paris.lines import FARTHEST, Lines
from beachmark.engine.models.paris.mesh import LOG_FLOOR, Bundle, Mesh, log_of, window
from beachmark.engine.numerics.arrays import Floats, Indices

_RATE_STEPS = (0.07, 0.05, 0.035, 0.025, 0.018)
_RATES_BELOW, _RATES_ABOVE = 12.0, 14.0  # In ln rate, around the rate that ends a median crack's life on time.
_FARTHEST_KEPT = 7.0
_MOST_TABLE_VALUES = 12_000_000


class _InitialSizeLines(Lines):
    """A line for each rate, whose places are scores of the initial size."""

    def __init__(self, layout: Layout, log_rates: Floats) -> None:
        pivot = np.array([[key == INITIAL_KEY for key in layout.keys]], dtype=float)
        super().__init__(layout, pivot, np.zeros((*pivot.shape, len(log_rates), 1)))
        self._growth, self._prior, self._log_rates = layout.growth, layout.priors[INITIAL_KEY], log_rates[:, None]

    def crack(self, life: int, lines: Indices, places: Floats) -> Crack:
        return self._growth.crack_at_rate(self._prior.value(places), self._log_rates[lines])

    def locate(self, life: int, sizes_mm: Floats | None, years: Floats | float) -> Floats:
        critical = self._growth.crack_at_rate(np.ones(1), self._log_rates).critical_size_mm
        ends = critical if sizes_mm is None else sizes_mm
        return self._prior.score(self._growth.crack_at_rate(ends, self._log_rates).size_mm(-years))


@dataclass(frozen=True, eq=False)
class PastLife:
    """ln likelihood, up to a constant, at even steps of ln rate and of the lasting part of the initial size's score."""

    log_rates: Floats
    lasting: Floats
    logs: Floats
    """(rates, lasting, M or 1)."""

    @classmethod
    def of(cls, layout: Layout, life: Life, instruments: Instruments, level: int) -> Self:
        prior = layout.priors[INITIAL_KEY]
        share = prior.distribution.shared
        own_sd = math.sqrt(1 - share)
        served = max(life.observations[-1].age_years - life.start_years, 1e-3)
        median = layout.growth.crack_at_rate(prior.value(np.zeros(1)), np.zeros(1))
        step = _RATE_STEPS[level] * min(layout.initial_size_effect / 0.3, 1)
        log_rates = math.log(median.life_years.item() / served) + np.arange(-_RATES_BELOW, _RATES_ABOVE, step)
        reach = _FARTHEST_KEPT * math.sqrt(share)
        lasting = np.linspace(-reach, reach, 2 * math.ceil(reach / own_sd * (1.2 + 0.3 * level)) + 1)
        count = len(log_rates)
        bundle = Bundle(
            _InitialSizeLines(layout, log_rates),
            np.zeros((count, 1)),
            np.tile(lasting, (count, 1)),
            np.ones(count),
            FARTHEST - 2,
            np.full(count, own_sd),
        )
        history = History((replace(life, began="new"),))
        mesh = Mesh(bundle, [history], instruments, window(bundle, history, instruments), None, 3 + level)
        logs = log_of(mesh.masses([history])[0, :, :, 0]) + mesh.log_scale[:, None]
        logs = np.maximum(logs - max(logs.max(), LOG_FLOOR), LOG_FLOOR)
        return cls(log_rates, lasting, np.ascontiguousarray(logs.transpose(1, 2, 0)))

    def log_likelihood(self, log_rates: Floats, lasting: Floats) -> Floats:
        """At N points, (N, M or 1): straight between rates, and a parabola between lasting parts."""
        rates, width = self.logs.shape[:2]
        flat = self.logs.reshape(rates * width, -1)
        position = np.clip((log_rates - self.log_rates[0]) / (self.log_rates[1] - self.log_rates[0]), 0, rates - 1.001)
        row = position.astype(np.intp)
        share = (position - row)[:, None]

        def at(columns: Indices | int) -> Floats:
            first = row * width + columns
            lower = flat.take(first, axis=0)
            return np.asarray(lower + share * (flat.take(first + width, axis=0) - lower))

        if width == 1:
            return at(0)
        position = np.clip((lasting - self.lasting[0]) / (self.lasting[1] - self.lasting[0]), 0, width - 1)
        column = np.clip(np.rint(position), 1, width - 2).astype(np.intp)
        offset = (position - column)[:, None]
        before, middle, after = at(column - 1), at(column), at(column + 1)
        parabola = middle + offset * (after - before) / 2 + offset**2 * ((after + before) / 2 - middle)
        # Beside a cliff the parabola overshoots.
        return np.asarray(np.minimum(parabola, np.maximum(np.maximum(before, after), middle) + 0.15))


class PastLives:
    """The tables of one set of instruments at one level."""

    def __init__(self, layout: Layout, instruments: Instruments, level: int) -> None:
        self._layout, self.instruments, self._level = layout, instruments, level
        self._tables: dict[Life, PastLife] = {}

    def split(self, history: History) -> tuple[History, list[PastLife]]:
        """The history without the observations that are in tables, and the table of each life that has ended."""
        *past, present = history.lives
        if not (past and self._layout.tabulates_past_lives):
            return history, []
        if self._tables and len(self._tables) * next(iter(self._tables.values())).logs.size > _MOST_TABLE_VALUES:
            self._tables.clear()
        for life in past:
            if life not in self._tables:
                self._tables[life] = PastLife.of(self._layout, life, self.instruments, self._level)
        bare = tuple(replace(life, observations=()) for life in past)
        return replace(history, lives=(*bare, present)), [self._tables[life] for life in past]
