"""The likelihood and the remaining life of each history, computed together where they can be and kept for reuse."""

import math
from collections import OrderedDict, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from beachmark.engine.arrays import Floats
from beachmark.engine.model import History
from beachmark.engine.paris import diagnosis
from beachmark.engine.paris.frames import OwnFrame, fit_frame
from beachmark.engine.paris.integral import Integral, Part
from beachmark.engine.paris.layout import Layout, renewals_of
from beachmark.engine.paris.life_table import KnownLives, LifeTable
from beachmark.engine.paris.likelihood import Instruments, only_misses
from beachmark.engine.paris.mesh import log_of
from beachmark.engine.paris.past_lives import PastLives
from beachmark.engine.paris.steepness import Steepness
from beachmark.engine.paris.survey import Surveyor

_UNLIKELY = -7.0  # Below this ln likelihood, lines that were laid out for the prior no longer do.
_COLUMNS_AT_ONCE = 128
_USUAL_EDGES = 70
_WIDEST_BLEND = 50.0  # In standard deviations of the pivot.
_MOST_TABLE_VALUES = 48_000_000  # 8 bytes each. Past this, every forecast integrates its histories again.
_MOST_LIKELIHOOD_VALUES = 4_000_000


class Framer:
    """The frame of each history's lines. Frames do not depend on the common points or on the level."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._steepness: dict[tuple[str, ...], Steepness] = {}
        self._fitted: dict[History, OwnFrame] = {}
        self._of_prior: dict[str | None, OwnFrame] = {}
        self._past: dict[tuple[int, int], PastLives] = {}

    def past_lives(self, instruments: Instruments, level: int) -> PastLives:
        """These tables do not depend on the common points either."""
        key = level, instruments.count
        if key not in self._past or not self._past[key].instruments.same_as(instruments):
            self._past[key] = PastLives(self.layout, instruments, level)
        return self._past[key]

    def steepness(self, renewals: tuple[str, ...]) -> Steepness:
        if renewals not in self._steepness:
            self._steepness[renewals] = Steepness.of(self.layout, self.layout.own(renewals))
        return self._steepness[renewals]

    def frame(self, history: History, instruments: Instruments) -> OwnFrame:
        """Raises `ImpossibleFindingError`."""
        if history in self._fitted:
            return self._fitted[history]
        if not only_misses(history):
            return self.fit(history, instruments)
        method = next((seen.method for seen in reversed(history.lives[0].observations) if seen.method), None)
        if method not in self._of_prior:
            sharpest = instruments.sharpness(method) if method else math.inf
            self._of_prior[method] = OwnFrame.of_prior(self.steepness(()), sharpest)
        return self._of_prior[method]

    def fit(self, history: History, instruments: Instruments) -> OwnFrame:
        """Fit the history a frame of its own, which it has from now on."""
        few = instruments.thinned()
        past = self.past_lives(few, 0)

        def attempt(trial: History) -> OwnFrame | None:
            life = trial.lives[-1]
            earlier = replace(trial, lives=(*trial.lives[:-1], replace(life, observations=life.observations[:-1])))
            start = self._fitted[earlier].fit if earlier in self._fitted else None
            surveyor = Surveyor(self.layout, *past.split(trial), few)
            frame = fit_frame(surveyor, self.steepness(renewals_of(trial.lives)), start)
            return None if frame and diagnosis.outlives_the_model(self.layout, trial, frame.surprise) else frame

        frame = attempt(history)
        if frame and len(history.lives) > 1 and self.layout.tabulates_past_lives:
            # A table is scaled to its peak, which hides a life whose findings contradict each other.
            before = self.frame(replace(history, lives=history.lives[:-1]), instruments)
            frame = replace(frame, surprise=max(frame.surprise, before.surprise))
        if frame is None:
            raise diagnosis.impossible(self.layout, history, instruments, lambda trial: attempt(trial) is not None)
        self._fitted[history] = frame
        return frame


class Members:
    """Histories at one set of common points and method points."""

    def __init__(self, integral: Integral, framer: Framer) -> None:
        self.integral, self._framer = integral, framer
        self._log_likelihoods: dict[History, Floats] = {}
        self._tables: OrderedDict[History, list[LifeTable | KnownLives]] = OrderedDict()
        self._table_values = 0
        self._batches: dict[History, tuple[Sequence[History], list[Part] | None, int]] = {}
        """Those that each history is computed with, their mesh if it is kept, and the size of their family."""

    def log_likelihood(self, histories: Mapping[History, int]) -> Floats:
        """Of all the members together, (M or 1, P)."""
        total = np.zeros((1, self.integral.rule.log_weights.size))
        known = {history: self._log_likelihoods[history] for history in histories if history in self._log_likelihoods}
        for history, logs in known.items():
            total = total + histories[history] * logs
        self._batches = {history: batch for history, batch in self._batches.items() if history in known}
        self._log_likelihoods, values = known, sum(logs.size for logs in known.values())
        new = [history for history in histories if history not in known]
        few = len(histories) * self.integral.instruments.count <= 4 * _COLUMNS_AT_ONCE
        for family in self._families(new):
            for history, logs in self._integrate(family, tabulate=few):
                total = total + histories[history] * logs
                if (values := values + logs.size) < _MOST_LIKELIHOOD_VALUES:
                    known[history] = logs
        return total

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        if history not in self._tables:
            batch, parts, family_size = self._batches.get(history, ([history], None, 1))
            if len(batch) > 1:
                batch = self._next_in(batch, history, family_size)
            self._evaluate(batch, parts or self.integral.parts(batch, self._frame(history)), tabulate=True)
        self._tables.move_to_end(history)
        years = np.maximum(ages_years - history.lives[-1].last_seen_years, 0)
        results = [table.failure_probability(years) for table in self._tables[history]]
        return results[0] if len(results) == 1 else np.concatenate(results, axis=1)

    def _next_in(self, batch: Sequence[History], history: History, family_size: int) -> Sequence[History]:
        """The history and those that will be asked for next: as many as can be kept while all others are too."""
        each = _USUAL_EDGES * self.integral.rule.log_weights.size * self.integral.instruments.count
        room = _MOST_TABLE_VALUES / each
        if len(self._batches) <= room:
            return batch
        first = batch.index(history)
        return batch[first : first + math.ceil(0.7 * room * family_size / len(self._batches))]

    def _frame(self, history: History) -> OwnFrame:
        return self._framer.frame(history, self.integral.instruments)

    def _families(self, histories: Iterable[History]) -> Iterator[list[History]]:
        """Histories that can share a mesh."""
        per_log_stress = self.integral.places_per_log_stress
        families: dict[Hashable, list[History]] = defaultdict(list)
        for history in histories:
            frame = self._frame(history)
            band = round(per_log_stress * math.log(history.stress_factor) / _WIDEST_BLEND)
            kind = (frame, history.lives[-1].last_seen_years, bool(history.lives[0].observations), band)
            families[history if frame.fit else kind].append(history)
        for family in families.values():
            by_stress: dict[float, list[History]] = defaultdict(list)
            for history in family:
                by_stress[history.stress_factor].append(history)
            yield from [family] if len(by_stress) > 2 and per_log_stress else by_stress.values()

    def _integrate(self, family: list[History], *, tabulate: bool) -> Iterator[tuple[History, Floats]]:
        frame = self._frame(family[0])
        size = max(_COLUMNS_AT_ONCE // self.integral.instruments.count, 1)
        parts = list(self.integral.parts(family, frame)) if len(family) > size else None
        for first in range(0, len(family), size):
            batch = family[first : first + size]
            results = np.zeros((len(batch), 1, 1))
            if frame.fit or batch[0].lives[0].observations:
                results = self._evaluate(batch, parts or self.integral.parts(batch, frame), tabulate=tabulate)
            for history, logs in zip(batch, results, strict=True):
                if frame.fit is None and logs.max() < _UNLIKELY:
                    self._framer.fit(history, self.integral.instruments)
                    yield from self._integrate([history], tabulate=True)
                else:
                    yield history, logs
            usual = [history for history in batch if self._frame(history) is frame]
            self._batches |= dict.fromkeys(usual, (usual, parts, len(family)))

    def _evaluate(self, batch: Sequence[History], parts: Iterable[Part], *, tabulate: bool) -> Floats:
        """The ln likelihoods, (histories, M or 1, P)."""
        tabulate = tabulate and not batch[0].lives[-1].failed
        logs = []
        tables: list[Sequence[LifeTable | KnownLives]] = []
        for part in parts:
            masses = part.masses(batch, binned=tabulate)
            logs.append((log_of(masses.sum(axis=3)) + part.mesh.log_scale[:, None]).reshape(*masses.shape[:2], -1))
            if tabulate:
                grid = part.grid
                tables.append([grid] * len(batch) if isinstance(grid, KnownLives) else LifeTable.for_each(grid, masses))
        for history, own in zip(batch, zip(*tables, strict=True), strict=False):
            self._table_values += sum(t.size for t in own) - sum(t.size for t in self._tables.pop(history, ()))
            self._tables[history] = list(own)
        while self._table_values > _MOST_TABLE_VALUES and len(self._tables) > len(batch):
            self._table_values -= sum(table.size for table in self._tables.popitem(last=False)[1])
        return np.concatenate(logs, axis=2)
