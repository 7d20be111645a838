"""What is known of a POD curve from the findings of several structures, and what a trial could add to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations_with_replacement, product
from typing import Self

import numpy as np
from scipy import interpolate

from beachmark.engine import daniels
from beachmark.engine.arrays import Floats
from beachmark.engine.histories import Record
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.plan.requests import Experiment
from beachmark.engine.posterior import Cluster, Posterior
from beachmark.engine.rules import Frame, Rule, fit_rule, normal_log_density

_FINE_COUNTS = {1: 301, 2: 49}
_CLOUD_POINTS = 4096
_FLOOR = 1e-30


def cluster_of(posterior: Posterior, method: str) -> Cluster:
    return next(cluster for cluster in posterior.clusters.values() if method in cluster.methods.axes)


class View:
    """One structure's method points, as seen from other scores (D, F) of that method's parameters.

    A grid is interpolated. Scattered points get a normal posterior and a quadratic regression, which is `rough`.
    """

    def __init__(self, posterior: Posterior, method: str) -> None:
        cluster = cluster_of(posterior, method)
        axes = list(cluster.methods.axes[method].values())
        self._weights, self._scores = cluster.method_weights, np.array([axis.scores for axis in axes])
        self._correlation = _correlation(posterior.record.structure.methods[method])
        self._grids = [axis.grid for axis in axes if axis.grid is not None]
        self.rough = not self._grids
        lives = {life for history in posterior.record.histories.values() for life in history.lives}
        self._informed = any(life.observations for life in lives)
        if self._grids:
            places = [np.searchsorted(grid, scores) for grid, scores in zip(self._grids, self._scores, strict=True)]
            self._shape = [len(grid) for grid in self._grids]
            self._nodes = np.ravel_multi_index(places, self._shape)
            self._priors = np.exp(cluster.methods.log_weights)

    def log_likelihood(self, scores: Floats) -> Floats:
        """Of the structure's findings, up to a constant."""
        if not self._informed:
            return np.zeros(scores.shape[1])
        if self.rough:
            mean, spread = (
                self._scores @ self._weights,
                np.atleast_2d(np.cov(self._scores, aweights=self._weights, ddof=0)),
            )
            return normal_log_density(scores - mean[:, None], spread) - normal_log_density(scores, self._correlation)
        logs = np.log(
            np.maximum(np.bincount(self._nodes, self._weights) / np.bincount(self._nodes, self._priors), _FLOOR)
        )
        between = interpolate.RegularGridInterpolator(
            self._grids, logs.reshape(self._shape), "pchip", bounds_error=False, fill_value=np.log(_FLOOR)
        )
        return np.asarray(between(scores.T))

    def shares(self, scores: Floats) -> Floats:
        """The matrix (F, M) that turns a quantity at the method points into its expectation at these scores."""
        if self.rough:
            terms, root = _quadratic(self._scores), np.sqrt(self._weights)
            return np.asarray(_quadratic(scores) @ np.linalg.pinv(terms * root[:, None]) * root)
        splines = [
            interpolate.CubicSpline(grid, np.eye(len(grid)))(row.clip(grid[0], grid[-1]))
            for grid, row in zip(self._grids, scores, strict=True)
        ]
        nodes = reduce(lambda first, second: (first[..., None] * second[:, None]).reshape(len(first), -1), splines)
        weights = self._weights + _FLOOR
        return np.asarray(nodes[:, self._nodes] * weights / np.bincount(self._nodes, weights)[self._nodes])


def _quadratic(scores: Floats) -> Floats:
    rows = np.vstack([np.ones(scores.shape[1]), scores])
    return np.array([rows[i] * rows[j] for i, j in combinations_with_replacement(range(len(rows)), 2)]).T


def _correlation(method: Method) -> Floats:
    return correlation_matrix(list(method.priors()), method.correlations)


def fleet_posterior(method: Method, views: Sequence[View]) -> tuple[Floats, Floats]:
    """Scores (D, F) that are close enough together for any trial, and their weights given all findings."""
    correlation = _correlation(method)
    size = len(correlation)

    def make(frame: Frame) -> Rule:
        return (
            Rule.grid(frame, [_FINE_COUNTS[size]] * size) if size in _FINE_COUNTS else Rule.cloud(frame, _CLOUD_POINTS)
        )

    def evaluate(rule: Rule) -> tuple[Floats, Floats]:
        logs = rule.log_volumes + normal_log_density(rule.scores, correlation)
        logs = logs + sum(view.log_likelihood(rule.scores) for view in views)
        return logs, logs

    rule, logs = fit_rule(make, evaluate, correlation=correlation, start=None, level=2)
    weights = np.exp(logs - logs.max())
    return rule.scores, weights / weights.sum()


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The results that an experiment can have."""

    method: Method
    experiment: Experiment
    pooled: bool

    @property
    def hits(self) -> list[list[int]]:
        counts = [specimens.count for specimens in self.experiment.specimens]
        return [list(hits) for hits in product(*(range(n + 1) for n in ([sum(counts)] if self.pooled else counts)))]

    def likelihoods(self, scores: Floats) -> Floats:
        """The probability of each at these scores, (outcomes, F) (Sørensen et al., equation 28)."""
        values = {key: prior.value(row) for (key, prior), row in zip(self.method.priors().items(), scores, strict=True)}
        parts = [
            (self.method.pod.probability(np.full(scores.shape[1], specimens.size_mm), values), specimens.count)
            for specimens in self.experiment.specimens
        ]
        each = [daniels.failed_count(some) for some in ([parts] if self.pooled else [[part] for part in parts])]
        return reduce(lambda first, second: (first[..., None] * second[:, None]).reshape(len(first), -1), each).T


@dataclass(frozen=True, eq=False)
class Informed(Posterior):
    """A posterior that also knows something else of one method: `likelihood`, a function of its scores (D, M)."""

    method: str
    likelihood: Callable[[Floats], Floats]

    @classmethod
    def by(cls, plain: Posterior, method: str, likelihood: Callable[[Floats], Floats]) -> Self:
        old = cluster_of(plain, method)
        weights = old.method_weights * likelihood(np.array([axis.scores for axis in old.methods.axes[method].values()]))
        weights = (weights + 1e-300) / (weights + 1e-300).sum()
        states = tuple(replace(state, method_weights=weights) for state in old.groups)
        clusters: Mapping[tuple[str, ...], Cluster] = {
            names: replace(old, method_weights=weights, groups=states) if cluster is old else cluster
            for names, cluster in plain.clusters.items()
        }
        return cls(plain.record, plain.level, plain.horizon_years, clusters, method, likelihood)

    def given(self, record: Record) -> "Informed":
        plain = Posterior.of(record.structure, record, level=self.level, horizon_years=self.horizon_years, near=self)
        return self.by(plain, self.method, self.likelihood)

    @property
    def points_across(self) -> float:
        """How many method points carry the weight, along each axis."""
        cluster = cluster_of(self, self.method)
        size = sum(map(len, cluster.methods.axes.values()))
        return float((cluster.method_weights @ cluster.method_weights) ** (-1 / size))
