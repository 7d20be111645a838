"""Many lives in which nothing was found: the integrals of `likelihood`, on nodes that all of them share.

The lives differ only in which inspections they had, so one matrix product gives the misses of them all.
"""

import math
from collections.abc import Iterator

import numpy as np

from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.initiation.life_sets import LifeSet
from beachmark.engine.models.initiation.panels import Panels
from beachmark.engine.models.initiation.parameters import initiation_nodes
from beachmark.engine.models.initiation.points import Points
from beachmark.engine.models.interface import spanned_ages
from beachmark.engine.numerics.arrays import Floats, Indices, appended, floored_exp, runs
from beachmark.engine.numerics.rules import log_sum_exp

_NOT_YET = -1  # The place of that node.
_LOG_FLOOR = -300.0  # Products of numbers near underflow are slow.
_IMPOSSIBLE = 1e-120
_SLIVER = 0.02  # Of the longest panel.
_VALUES_AT_ONCE = 200_000


class ClearLives:
    """The nodes are times of initiation up to when the last of the lives was seen. One more stands for 'not yet'."""

    def __init__(self, lives: LifeSet, points: Points) -> None:
        self._panels, self._start = points.panels, lives.lives[0].start_years
        parameters = self._panels.parameters
        looks, self._counts = lives.looks
        self._seen, self._seen_of = np.unique(lives.last_seen_years - self._start, return_inverse=True)
        self._latest = float(self._seen[-1])
        looks = [(age - self._start, method) for age, method in looks]
        ages = np.union1d([age for age, _ in looks], self._seen)
        edges = self._panels.edges(ages, looks, np.array([[[0, self._latest]]]))
        times, logs = _nodes(self._panels, edges)
        self._times = appended(times, np.full((1, 1, 1), self._latest), axis=2)
        """(1, B, nodes)"""
        logs = appended(logs, -parameters.initiation_hazard(self._times[:, :1, None, -1:]), axis=3)
        self._hazard_survived = parameters.crack_hazard(self._seen[:, None, None] - self._times)
        logs = logs - self._hazard_survived[:, :, None]
        top = logs.max(axis=3, keepdims=True)
        self._unfailed = floored_exp(logs - top, _LOG_FLOOR)
        """The probability of each node and of no failure by each age last seen, scaled: (ages, B, A, nodes)."""
        self._log_scale = top - (parameters.hazard * self._seen[:, None])[..., None, None]
        self._log_misses = self._misses(looks, points.methods)
        """(looks, B, nodes, M)"""

    @property
    def size(self) -> int:
        return int(self._log_misses.size + self._unfailed.size)

    def log_likelihood(self, members: Floats) -> Floats:
        """Of that many of each life, (M, B, A)."""
        return sum((logs @ members[rows] for rows, logs in self._log_likelihoods()), start=np.zeros((1, 1, 1)))

    def log_likelihoods(self) -> Floats:
        """Of each life, (M, B, A, lives). That of an impossible one is only very low."""
        rows, logs = zip(*self._log_likelihoods(), strict=True)
        return np.concatenate(logs, axis=3)[..., np.argsort(np.concatenate(rows))].clip(math.log(_IMPOSSIBLE))

    def _log_likelihoods(self) -> Iterator[tuple[Indices, Floats]]:
        for seen, rows, missed in self._runs(np.arange(len(self._seen_of)), 1):
            likelihood = _over_nodes(self._unfailed[seen], missed)
            logs = np.log(likelihood) + self._log_scale[seen]
            logs[likelihood < _IMPOSSIBLE] = -np.inf
            yield rows, logs

    def failure_probabilities(
        self, rows: Indices, ages_years: Floats, least_span_years: float = 0.0
    ) -> Iterator[tuple[Indices, Floats]]:
        """Some of the places in `rows` at a time, with the probability of each: (M, B, A, ages, places)."""
        parameters = self._panels.parameters
        spanned = spanned_ages(ages_years - self._start, self._seen[:, None], least_span_years)
        ages, columns = np.unique(spanned, return_inverse=True)
        new = self._panels.new_cracks.failure_probability(self._latest, np.maximum(ages, self._latest))
        hazard = parameters.crack_hazard(ages[:, None] - self._times[:, :, None])[0]  # (B, ages, nodes)
        hazard[..., _NOT_YET] = 0
        known = -1
        for seen, places, missed in self._runs(rows, len(ages_years)):
            if seen != known:
                own = columns[seen]
                constant = parameters.hazard[:, None] * (ages[own] - self._seen[seen])
                added = np.maximum(hazard[:, own] - self._hazard_survived[seen, :, None], 0) + constant[..., None]
                failing = -np.expm1(-added)[:, None]
                not_yet = (failing[..., _NOT_YET] + np.exp(-constant)[:, None] * new[..., own])[..., None]
                # One more age, as if failure were certain, gives the likelihood to divide by.
                failing = appended(appended(failing[..., :_NOT_YET], not_yet, axis=3), np.ones((1, 1, 1, 1)), axis=2)
                known, weights = seen, self._unfailed[seen, :, :, None] * failing
            sums = _over_nodes(weights, missed)
            yield places, sums[..., :-1, :] / sums[..., -1:, :]

    def _runs(self, rows: Indices, ages: int) -> Iterator[tuple[int, Indices, Floats]]:
        """Places in `rows` with one age last seen, and the probability of their misses: (B, nodes, M, places)."""
        looks, growths, nodes, methods = self._log_misses.shape
        by_look = self._log_misses.reshape(looks, methods * growths * nodes).T
        growths, initiations = max(growths, self._unfailed.shape[1]), self._unfailed.shape[2]
        most = max(_VALUES_AT_ONCE // (methods * growths * max(nodes, initiations * ages)), 16)
        for seen in np.unique(self._seen_of[rows]).tolist():
            alike = np.flatnonzero(self._seen_of[rows] == seen)
            for places in (alike[run] for run in runs(len(alike), most)):
                logs = (by_look @ self._counts[rows[places]].T).reshape(-1, nodes, methods, len(places))
                yield seen, places, floored_exp(logs, _LOG_FLOOR)

    def _misses(self, looks: list[tuple[float, tuple[str, ...]]], methods: MethodPoints) -> Floats:
        parameters, times = self._panels.parameters, self._times[0]
        count = len(methods.log_weights) if any(name in methods.axes for _, names in looks for name in names) else 1
        growths = max(len(times), len(parameters.growth_rate), len(parameters.initial_size_mm))
        logs = np.zeros((len(looks), growths, times.shape[1], count))
        for row, (age, method) in zip(logs, looks, strict=True):
            # The times rise, so only the first few nodes can have a crack at an early inspection.
            years = age - times[:, : (times < age).any(axis=0).sum()]
            sizes = parameters.size_mm(years)
            missed = np.maximum(self._panels.log_miss[method](sizes), 2 * _LOG_FLOOR)
            np.multiply(missed, years[..., None] > 0, out=row[:, : years.shape[1]])
        return logs


def _over_nodes(weights: Floats, missed: Floats) -> Floats:
    """The sum of (B, ..., nodes) times (B, nodes, M, places), as (M, B, ..., places)."""
    sums = weights.reshape(len(weights), -1, weights.shape[-1]) @ missed.reshape(*missed.shape[:2], -1)
    return np.moveaxis(sums.reshape(len(sums), *weights.shape[1:-1], *missed.shape[2:]), -2, 0)


def _nodes(panels: Panels, edges: Floats) -> tuple[Floats, Floats]:
    """As `initiation_nodes`, but with only one in a sliver of a panel, such as lies between the days of a campaign."""
    times, logs = initiation_nodes(panels.parameters, edges[:, :, None], panels.order)
    slivers = np.diff(edges).max(axis=(0, 1)) < _SLIVER * panels.longest_years / 1.25**panels.level
    if not slivers.any():
        return times[:, :, 0], logs
    times, logs = (array.reshape(*array.shape[:3], -1, panels.order) for array in (times, logs))
    times[..., slivers, 0] = times[..., slivers, :].mean(axis=4)
    logs[..., slivers, 0] = log_sum_exp(logs[..., slivers, :], 4)
    kept = ~slivers[:, None] | (np.arange(panels.order) == 0)
    return times[:, :, 0, kept], logs[..., kept]
