"""What is known of a POD curve from the findings of several structures, and what a trial could add to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations_with_replacement, product
from typing import Self

import numpy as np
from scipy import interpolate

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.inspection.record import Record
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Region, Rule, fit_rule, normal_log_density
from beachmark.engine.planning.requests import Experiment
from beachmark.engine.reliability import daniels
from beachmark.engine.updating.posterior import Cluster, Posterior

_GRID_COUNTS = {
    1: 301,
    2: 49,
}  # Points along each parameter, by their number: time against the sharpest trial resolved.
_SCATTERED_POINTS = 4096  # The same for more parameters.
_LOG_FLOOR = -70.0  # Of a likelihood below its peak, so that interpolation meets no infinity.
_NEGLIGIBLE = 1e-7  # An outcome that is less likely is not planned for.
_REACH = 4.0  # Standard deviations, beyond which a fitted polynomial is held level and cannot run away.


def cluster_of(posterior: Posterior, method: str) -> Cluster:
    return next(cluster for cluster in posterior.clusters.values() if method in cluster.methods.axes)


def scores_of(cluster: Cluster, method: str) -> Floats:
    """The normal scores of the method's D uncertain parameters at the M method points, (D, M)."""
    return np.array([axis.scores for axis in cluster.methods.axes[method].values()])


class MethodLikelihood:
    """The likelihood of one structure's findings at any F scores (D, F) of a method's parameters, from its M points.

    The grid of a single parameter is interpolated. Scattered points are fitted by a polynomial, which is `rough` if
    they span more than two parameters, or those of another method too.
    """

    def __init__(self, posterior: Posterior, method: str) -> None:
        cluster = cluster_of(posterior, method)
        self._weights, self._scores = cluster.method_weights, scores_of(cluster, method)
        self._correlation = _correlation(posterior.record.structure.methods[method])
        size, alone = len(self._scores), len(cluster.methods.axes) == 1
        self._on_grid, self.rough = alone and size == 1, not alone or size > 2
        self._degree = 2 if self.rough else 4
        self._mean = (self._scores @ self._weights)[:, None]
        self._spread = np.atleast_2d(np.cov(self._scores, aweights=self._weights, ddof=0))
        self._informed = any(life.observations for h in posterior.record.histories.values() for life in h.lives)
        logs = np.log(np.maximum(self._weights, 1e-300)) - cluster.methods.log_weights
        self._logs = np.maximum(logs - logs.max(), _LOG_FLOOR)

    def log_likelihood(self, scores: Floats) -> Floats:
        """Of the structure's findings, up to a constant: (F,)."""
        if not self._informed:
            return np.zeros(scores.shape[1])
        if self._on_grid:
            between = interpolate.PchipInterpolator(self._scores[0], self._logs, extrapolate=False)
            return np.nan_to_num(between(scores[0]), nan=_LOG_FLOOR)

        def as_if_normal(at: Floats) -> Floats:
            return normal_log_density(at - self._mean, self._spread) - normal_log_density(at, self._correlation)

        skew = 0 if self.rough else self.interpolation(scores) @ (self._logs - as_if_normal(self._scores))
        return as_if_normal(scores) + skew

    def interpolation(self, scores: Floats) -> Floats:
        """The matrix (F, M) that turns a quantity at the method points into its expectation at these scores."""
        if self._on_grid:
            (grid,) = self._scores
            return np.asarray(interpolate.CubicSpline(grid, np.eye(len(grid)))(scores[0].clip(grid[0], grid[-1])))
        root = np.sqrt(self._weights)
        return np.asarray(self._powers(scores) @ np.linalg.pinv(self._powers(self._scores) * root[:, None]) * root)

    def _powers(self, scores: Floats) -> Floats:
        """Of standardised scores, which stop where the points do."""
        standard = np.linalg.solve(np.linalg.cholesky(self._spread), scores - self._mean)
        rows = np.vstack(
            [np.ones(scores.shape[1]), standard / np.maximum(np.linalg.norm(standard, axis=0) / _REACH, 1)]
        )
        return np.array([np.prod(factors, axis=0) for factors in combinations_with_replacement(rows, self._degree)]).T


def _correlation(method: Method) -> Floats:
    return correlation_matrix(list(method.priors()), method.correlations)


def fleet_posterior(method: Method, likelihoods: Sequence[MethodLikelihood]) -> tuple[Floats, Floats]:
    """Scores (D, F) that are close enough together for any trial, and their weights given all findings."""
    correlation = _correlation(method)
    size = len(correlation)

    def make(region: Region) -> Rule:
        return (
            Rule.grid(region, [_GRID_COUNTS[size]] * size)
            if size in _GRID_COUNTS
            else Rule.lattice(region, _SCATTERED_POINTS)
        )

    def evaluate(rule: Rule) -> tuple[Floats, Floats]:
        logs = rule.log_volumes + normal_log_density(rule.scores, correlation)
        logs = logs + sum(likelihood.log_likelihood(rule.scores) for likelihood in likelihoods)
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

    @classmethod
    def of(cls, method: Method, experiment: Experiment, most: int) -> Self:
        """Pooled over the sizes if there would be more than `most`."""
        counts = [specimens.count + 1 for specimens in experiment.specimens]
        return cls(method, experiment, pooled=len(counts) > 1 and math.prod(counts) > most)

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
class Predictive:
    """The predictive distribution of an experiment's outcomes, but for the negligible ones. Most hits come first."""

    outcomes: Outcomes
    places: list[int]
    """Of each in `outcomes.hits`."""
    probabilities: Floats
    posteriors: Floats
    """The weights of the fleet's scores after each, (outcomes, F)."""

    @classmethod
    def of(cls, outcomes: Outcomes, scores: Floats, weights: Floats) -> Self:
        joint = outcomes.likelihoods(scores) * weights
        places = np.flatnonzero(joint.sum(axis=1) > _NEGLIGIBLE)[::-1]
        probabilities = joint[places].sum(axis=1)
        return cls(outcomes, places.tolist(), probabilities, joint[places] / probabilities[:, None])


@dataclass(frozen=True, eq=False)
class ReweightedPosterior(Posterior):
    """A posterior that also knows something else of one method: `likelihood`, a function of its scores (D, M)."""

    method: str
    likelihood: Callable[[Floats], Floats]

    @classmethod
    def by(cls, plain: Posterior, method: str, likelihood: Callable[[Floats], Floats]) -> Self:
        old = cluster_of(plain, method)
        weights = old.method_weights * likelihood(scores_of(old, method))
        weights = (weights + 1e-300) / (weights + 1e-300).sum()
        states = tuple(replace(state, method_weights=weights) for state in old.groups)
        clusters = {
            names: replace(old, method_weights=weights, groups=states) if cluster is old else cluster
            for names, cluster in plain.clusters.items()
        }
        return cls(plain.record, plain.level, plain.horizon_years, clusters, plain.sisters, method, likelihood)

    def given(self, record: Record, *, finest_level: int = 1) -> "ReweightedPosterior":
        """Always at its own level, which was chosen so that the method points resolve the likelihood."""
        plain = Posterior.of(record, level=self.level, horizon_years=self.horizon_years, near=self)
        return self.by(plain, self.method, self.likelihood)

    @property
    def points_across(self) -> float:
        """How many method points carry the weight, along each axis."""
        cluster = cluster_of(self, self.method)
        size = sum(map(len, cluster.methods.axes.values()))
        return float((cluster.method_weights @ cluster.method_weights) ** (-1 / size))
