"""The forecasts of a group's members: in the batches that its model offers, and one by one for the rest."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.interface import Batch, GroupPosterior, spanned_ages
from beachmark.engine.numerics.arrays import Floats, Indices, runs, weighted_sum

_MOST_VALUES = 1_000_000  # In one array of points by ages.


class Batches:
    """`members` counts those with each history, and `weights` (M, P) are the posterior's."""

    def __init__(self, model: GroupPosterior, members: Mapping[History, int], weights: Floats) -> None:
        standing = {history: count for history, count in members.items() if not history.lives[-1].failed}
        offered = model.batches(standing, weights)
        taken = {history for batch in offered for history in batch.histories}
        self._batches = [
            *offered,
            *(_Alone(model, h, count, weights) for h, count in members.items() if h not in taken),
        ]
        self._places = {h: (i, row) for i, batch in enumerate(self._batches) for row, h in enumerate(batch.histories)}

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        """ln P(no member has failed) at each point, (M or 1, P or 1, ages), at any rising ages.

        A member is intact before the age s at which it was last seen, or found failed. From s on, it is taken at the
        later of the age and s + `least_span_years`.
        """
        total = np.zeros((1, 1, len(ages_years)))
        for batch in self._batches:
            total = total + batch.log_intact(ages_years, least_span_years=least_span_years)
        return total

    def failure_probability(self, histories: Sequence[History], ages_years: Floats) -> Floats:
        """Of one member with each history, (histories, ages). The ages are (ages,), or a row for each history.

        It is 0 before the member was last seen.
        """
        ages = np.atleast_2d(ages_years)
        result = np.empty((len(histories), ages.shape[1]))
        for batch, places, rows in self.sorted_out(histories):
            result[places] = batch.failure_probability(rows, ages if len(ages) == 1 else ages[places])
        last_seen = np.array([history.lives[-1].last_seen_years for history in histories])
        return np.where(ages >= last_seen[:, None], result.clip(0, 1), 0)

    def sorted_out(self, histories: Sequence[History]) -> Iterator[tuple[Batch, Indices, Indices]]:
        """Each batch that has some of the histories, with their places among those given and among its own."""
        found = defaultdict(list)
        for place, history in enumerate(histories):
            index, row = self._places[history]
            found[index].append((place, row))
        for index, pairs in found.items():
            places, rows = np.array(pairs, dtype=np.intp).T
            yield self._batches[index], places, rows


@dataclass(frozen=True, eq=False)
class _Alone:
    model: GroupPosterior
    history: History
    members: int
    weights: Floats

    @property
    def histories(self) -> Sequence[History]:
        return [self.history]

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        term = np.minimum(at_points(self.model, self.history, ages_years, least_span_years=least_span_years), 1)
        with np.errstate(divide="ignore"):
            np.log1p(np.negative(term, out=term), out=term)
        term *= self.members
        return term

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        ages, places = np.unique(ages_years, return_inverse=True)
        chunks = age_chunks(ages, self.weights.size)
        means = [weighted_sum(self.weights, at_points(self.model, self.history, some)) for some in chunks]
        return np.concatenate(means)[places].reshape(ages_years.shape)


def at_points(model: GroupPosterior, history: History, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
    """The failure probability of one member at each point, (M or 1, P or 1, ages), as in `Batches.log_intact`."""
    life = history.lives[-1]
    seen = ages_years >= life.last_seen_years
    if life.failed:
        return seen.astype(float)[None, None]
    failed = model.failure_probability(history, spanned_ages(ages_years, life.last_seen_years, least_span_years))
    return failed if seen.all() else failed * seen


def age_chunks(ages_years: Floats, values_per_age: int) -> Iterator[Floats]:
    """As many ages at a time as keep an array of that many values for each small."""
    return (ages_years[run] for run in runs(len(ages_years), _MOST_VALUES // values_per_age))
