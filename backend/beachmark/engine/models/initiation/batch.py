"""The forecasts of one set of lives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.initiation.points import Points
from beachmark.engine.numerics.arrays import Floats, Indices, weighted_sum

_NEARLY_SURE = 1 - 1e-16


class Integrals(Protocol):
    """Those of a set of lives. In their arrays, M, B and A may have length 1."""

    @property
    def size(self) -> int:
        """How many numbers they hold."""

    def log_likelihood(self, members: Floats) -> Floats:
        """Of that many of each life, (M, B, A)."""

    def failure_probabilities(
        self, rows: Indices, ages_years: Floats, least_span_years: float = 0.0
    ) -> Iterator[tuple[Indices, Floats]]:
        """Some of the places in `rows` at a time, with the probability of each: (M, B, A, ages, places)."""


@dataclass(frozen=True, eq=False)
class LifeBatch:
    histories: Sequence[History]
    members: Floats
    points: Points
    integrals: Callable[[], Integrals]
    """Of the present lives of those histories, at those points."""
    weights: Floats
    """Of the posterior, (M, P)."""

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        total = np.zeros((1, 1, 1, 1))
        # A logarithm of 0 could not be interpolated.
        sure = _NEARLY_SURE if self.points.thin else 1
        every = np.arange(len(self.members))
        for rows, failed in self.integrals().failure_probabilities(every, ages_years, least_span_years):
            np.maximum(np.negative(failed, out=failed), -sure, out=failed)
            with np.errstate(divide="ignore"):
                total = total + _summed(np.log1p(failed, out=failed), self.members[rows])
        return self.points.spread_below(0, total)

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        result, integrals = np.empty((len(rows), ages_years.shape[1])), self.integrals()
        distinct, kinds = np.unique(ages_years, axis=0, return_inverse=True) if len(ages_years) > 1 else (ages_years, 0)
        for kind, ages in enumerate(distinct):
            alike = np.flatnonzero(np.broadcast_to(kinds == kind, rows.shape))
            for places, failed in integrals.failure_probabilities(rows[alike], ages):
                result[alike[places]] = weighted_sum(self._weights, failed).T
        return result

    @cached_property
    def _weights(self) -> Floats:
        return self.points.gather(self.weights)


def _summed(values: Floats, members: Floats) -> Floats:
    """Over the last axis. A matrix product is slow where that is short."""
    return values[..., 0] * members[0] if len(members) == 1 else values @ members
