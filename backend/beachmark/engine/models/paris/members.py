"""The likelihood and the remaining life of each history, computed together where they can be and kept for reuse."""

import math
from collections import OrderedDict, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.interface import Batch
from beachmark.engine.models.paris.framer import Framer
from beachmark.engine.models.paris.frames import OwnFrame
from beachmark.engine.models.paris.integral import Integral, Part
from beachmark.engine.models.paris.life_table import KnownLives, LifeTable
from beachmark.engine.models.paris.mesh import log_of
from beachmark.engine.models.paris.mesh_batch import MeshBatch
from beachmark.engine.numerics.arrays import Floats

_UNLIKELY = -7.0  # Below this ln likelihood, lines that were laid out for the prior no longer do.
_COLUMNS_AT_ONCE = 128
_MOST_TABULATED = 512  # Histories times method points. With more, those that share a mesh get no tables of their own.
_WIDEST_BLEND = 50.0  # In standard deviations of the pivot.
_MOST_TABLE_VALUES = 48_000_000  # 8 bytes each. Past this, every forecast integrates some histories again.
_MOST_LIKELIHOOD_VALUES = 4_000_000


@dataclass(frozen=True, eq=False)
class _Sharing:
    """Histories that are computed together, and their mesh if it is kept."""

    histories: Sequence[History]
    parts: list[Part] | None


class Members:
    """Histories at one set of common points and method points."""

    def __init__(self, integral: Integral, framer: Framer) -> None:
        self.integral, self._framer = integral, framer
        self._log_likelihoods: dict[History, Floats] = {}
        self._tables: OrderedDict[History, list[LifeTable | KnownLives]] = OrderedDict()
        self._table_values = 0
        self._sharing: dict[History, _Sharing] = {}

    def log_likelihood(self, histories: Mapping[History, int]) -> Floats:
        """Of all the members together, (M or 1, P)."""
        total = np.zeros((1, self.integral.rule.log_weights.size))
        known = {history: self._log_likelihoods[history] for history in histories if history in self._log_likelihoods}
        for history, logs in known.items():
            total = total + histories[history] * logs
        self._sharing = {history: each for history, each in self._sharing.items() if history in known}
        self._log_likelihoods, values = known, sum(logs.size for logs in known.values())
        new = [history for history in histories if history not in known]
        few = len(histories) * self.integral.instruments.count <= _MOST_TABULATED
        for family in self._families(new):
            for history, logs in self._integrate(family, tabulate=few):
                total = total + histories[history] * logs
                if (values := values + logs.size) < _MOST_LIKELIHOOD_VALUES:
                    known[history] = logs
        return total

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        if history not in self._tables:
            sharing = self._sharing.get(history) or _Sharing([history], None)
            self._evaluate(sharing.histories, self._parts(sharing), tabulate=True)
        self._tables.move_to_end(history)
        years = np.maximum(ages_years - history.lives[-1].last_seen_years, 0)
        results = [table.failure_probability(years) for table in self._tables[history]]
        return results[0] if len(results) == 1 else np.concatenate(results, axis=1)

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        """For the histories that share a mesh and have no table."""
        if self.integral.layout.own(()).pivot is None:
            return []
        shared = defaultdict(list)
        for history in members:
            if history in self._sharing and history not in self._tables:
                shared[self._sharing[history]].append(history)
        return [
            MeshBatch(some, np.array([members[h] for h in some], dtype=float), partial(self._parts, sharing), weights)
            for sharing, some in shared.items()
            if len(some) > 1
        ]

    def _parts(self, sharing: _Sharing) -> Iterable[Part]:
        return sharing.parts or self.integral.parts(sharing.histories, self._frame(sharing.histories[0]))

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
            self._sharing |= dict.fromkeys(usual, _Sharing(usual, parts))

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
