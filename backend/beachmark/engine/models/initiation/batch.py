"""The forecasts of many lives, which are computed on one grid."""

import math
from collections.abc import Sequence

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.initiation.integrals import LifeIntegrals
from beachmark.engine.models.initiation.life_sets import LifeSet
from beachmark.engine.models.initiation.points import TensorGrid
from beachmark.engine.models.interface import spanned_ages
from beachmark.engine.numerics.arrays import Floats, Indices, log_complement, runs

_VALUES_AT_ONCE = 100_000  # In the arrays of one step: the processor's cache against numpy's overhead for each call.
_MOST_VALUES = 4_000_000  # In any other array: memory against that overhead.
_MOST_KEPT_VALUES = 15_000_000  # In the integrals of one batch: memory against computing them again.


class LifeBatch:
    """`histories` end in the lives of the sets, in their order. `weights` (M, P) are the posterior's."""

    def __init__(
        self, histories: Sequence[History], members: Floats, sets: Sequence[LifeSet], grid: TensorGrid, weights: Floats
    ) -> None:
        self.histories, self._sets, self._grid, self._weights = histories, sets, grid, grid.weights(weights)
        self._firsts = np.cumsum([0, *(len(lives.lives) for lives in sets)])
        self._members = np.split(members, self._firsts[1:-1])
        # Of each row of each set, and the row of each life.
        self._survived = np.vstack([lives.survived_years for lives in sets])
        self._seen = np.array([[row[0].last_seen_years] for lives in sets for row in lives.rows])
        self._first_rows = np.cumsum([0, *(len(lives.rows) for lives in sets)])
        self._row_of = np.repeat(np.arange(len(self._seen)), [len(row) for lives in sets for row in lives.rows])
        self._kept: dict[int, LifeIntegrals] = {}
        self._masses: dict[int, tuple[Floats, Floats]] = {}
        self._room = _MOST_KEPT_VALUES

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        all_spans = spanned_ages(ages_years, self._seen, least_span_years) - self._seen
        total = np.zeros((*self._grid.shape, len(ages_years)))
        for run in runs(len(ages_years), _MOST_VALUES // (len(self._seen) * math.prod(self._grid.shape[2:]))):
            spans = all_spans[:, run]
            by_new_crack = self._grid.quadrature.failure_by_new_crack(self._survived, spans)
            for index, members in enumerate(self._members):
                rows = slice(*self._first_rows[index : index + 2])
                if (ahead := np.flatnonzero(spans[rows].any(axis=0))).size:
                    own = spans[rows, ahead], by_new_crack[rows][:, :, ahead]
                    total[..., run.start + ahead] += log_intact(self._integrals(index), members, *own)
        return self._grid.at_rule(total, 0)

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        spans = np.maximum(ages_years - self._seen[self._row_of[rows]], 0)
        result, set_of = np.empty(spans.shape), np.searchsorted(self._firsts, rows, side="right") - 1
        uncracked = np.zeros((len(rows), *self._grid.shape[2:]))
        for index in np.unique(set_of).tolist():
            integrals, own = self._integrals(index), np.flatnonzero(set_of == index)
            by_node, no_crack = self._masses.get(index) or integrals.posterior_masses(self._weights)
            if index in self._kept:
                self._masses[index] = by_node, no_crack
            places = rows[own] - self._firsts[index]
            uncracked[own] = no_crack[places]
            for run in runs(spans.shape[1], _MOST_VALUES // (by_node[0].size * len(own))):
                result[own, run] = integrals.mean_failure_probabilities(by_node, places, spans[own, run])
        for run in runs(spans.shape[1], _MOST_VALUES // uncracked.size):
            by_new_crack = self._grid.quadrature.failure_by_new_crack(self._survived[self._row_of[rows]], spans[:, run])
            result[:, run] += np.einsum("lha,lhta->lt", uncracked, by_new_crack)
        return result

    def _integrals(self, index: int) -> LifeIntegrals:
        if index in self._kept:
            return self._kept[index]
        integrals = LifeIntegrals(self._sets[index], self._grid.quadrature)
        if self._room > 0:
            self._kept[index] = integrals
            self._room -= integrals.findings.size + integrals.initiation.size
        return integrals


def log_intact(integrals: LifeIntegrals, members: Floats, spans_years: Floats, by_new_crack: Floats) -> Floats:
    """ln P(no failure) = Σ members·ln(1 − P(failure)) over a set's lives, (M or 1, G, H, A, T).

    `members` are (S·L,), and the other arguments are those of `LifeIntegrals.failure_probabilities`.
    """
    _, growths, hazards, nodes = integrals.survival.shape
    for_each_age, parts = (
        hazards * max(integrals.initiation.shape[2] * integrals.findings[..., 0].size, nodes * growths),
        [],
    )
    for run in runs(spans_years.shape[1], _VALUES_AT_ONCE // for_each_age):
        failed = integrals.failure_probabilities(spans_years[:, run], by_new_crack[:, :, run])
        parts.append(np.einsum("sghtalm,sl->mghat", log_complement(failed), members.reshape(len(failed), -1)))
    return np.concatenate(parts, axis=-1)
