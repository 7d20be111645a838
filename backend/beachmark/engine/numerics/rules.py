"""Integration rules over normal scores, and the search for the region in which a posterior lies.

A few parameters get a grid, on which the trapezoid rule converges exponentially. More get scattered points.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self, TypeVar

import numpy as np
from scipy import special

from beachmark.engine.errors import ImpossibleFindingError, NumericalError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.proposals import Moments, lattice, logistic_points, logistic_scale

_EVEN_SDS = 3.0  # A grid is even within about this many standard deviations, and widens beyond: body against tails.
_PRIOR_REACH = 5.6  # In scores. The first grid leaves out 1e-8 of the prior on each side.
_FARTHEST_SCORE = 35.0  # Beyond it the normal density underflows.
_MOST_ROUNDS = 30

_Evaluation = TypeVar("_Evaluation")


@dataclass(frozen=True, eq=False)
class Region:
    """Where a posterior over D scores lies: its moments, and the ends (D,) beyond which it is negligible."""

    moments: Moments
    low: Floats
    high: Floats

    @classmethod
    def of_prior(cls, correlation: Floats) -> Self:
        reach = np.full(len(correlation), _PRIOR_REACH)
        return cls(Moments(np.zeros(len(correlation)), correlation), -reach, reach)

    @property
    def dimensions(self) -> int:
        return len(self.low)

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.diag(self.moments.covariance))

    def part(self, scores: slice) -> Self:
        moments = Moments(self.moments.mean[scores], self.moments.covariance[scores, scores])
        return type(self)(moments, self.low[scores], self.high[scores])


@dataclass(frozen=True, eq=False)
class Rule:
    """N points in D scores: ∫ f(z) dz = Σ f(scores)·exp(log_volumes)."""

    region: Region
    scores: Floats
    """(D, N). On a grid the last score varies fastest."""
    log_volumes: Floats
    """(N,)."""
    grids: Sequence[tuple[Floats, Floats]] = ()
    """The nodes and widths of the first scores, if they lie on a grid. The others are scattered."""

    @classmethod
    def grid(cls, region: Region, counts: Sequence[int]) -> Self:
        """The trapezoid rule in x on each axis, where the score is mean + scale·sinh(x)."""
        grids, scales = [], _EVEN_SDS * region.sd
        for count, mean, scale, low, high in zip(
            counts, region.moments.mean, scales, region.low, region.high, strict=True
        ):
            first, last = math.asinh((low - mean) / scale), math.asinh((high - mean) / scale)
            even, step = np.linspace(first, last, count, retstep=True)
            grids.append((mean + scale * np.sinh(even), scale * np.cosh(even) * step))
        scores = np.array(np.meshgrid(*(nodes for nodes, _ in grids), indexing="ij"))
        log_volumes = reduce(np.add.outer, [np.log(widths) for _, widths in grids], np.zeros(())).ravel()
        return cls(region, scores.reshape(len(grids), log_volumes.size), log_volumes, grids)

    @classmethod
    def hermite(cls, region: Region, order: int) -> Self:
        """Gauss-Hermite points in 2 to 4 scores: the fewest that will do for a posterior that is close to normal."""
        dimensions = region.dimensions
        nodes, weights = special.roots_hermitenorm(order)
        standard = np.array(np.meshgrid(*[nodes] * dimensions, indexing="ij")).reshape(dimensions, -1)
        log_volumes = reduce(np.add.outer, [np.log(weights) + nodes**2 / 2] * dimensions).ravel()
        # Reflected in a skew plane, so that the points take many values of each score and not just `order` of them.
        normal = 1 + 0.12 * np.sqrt([2, 3, 5, 7][:dimensions]) if dimensions > 2 else np.array([1, 0.46])
        reflection = np.eye(dimensions) - 2 * np.outer(normal, normal) / (normal @ normal)
        return cls._scattered(region, reflection @ standard, log_volumes)

    @classmethod
    def lattice(cls, region: Region, count: int) -> Self:
        """For any number of scores. Each count has a random shift of its own, so no two have the same error."""
        uniforms = lattice(region.dimensions, count, np.random.default_rng(count))
        standard, log_volumes = logistic_points(uniforms, logistic_scale(region.dimensions))
        return cls._scattered(region, standard, log_volumes.sum(axis=0) - math.log(count))

    @classmethod
    def mixed(cls, region: Region, counts: Sequence[int], order: int) -> Self:
        """A grid with these counts over the first scores, times Gauss-Hermite points over any others."""
        grid = cls.grid(region.part(slice(len(counts))), counts)
        if len(counts) == region.dimensions:
            return grid
        rest = cls.hermite(region.part(slice(len(counts), None)), order)
        scores = np.vstack([grid.scores.repeat(rest.log_volumes.size, 1), np.tile(rest.scores, grid.log_volumes.size)])
        return cls(region, scores, np.add.outer(grid.log_volumes, rest.log_volumes).ravel(), grid.grids)

    @classmethod
    def _scattered(cls, region: Region, standard: Floats, log_volumes: Floats) -> Self:
        """From a rule for a posterior with mean 0 and unit covariance."""
        root = region.moments.root
        scores = np.clip(region.moments.mean[:, None] + root @ standard, -_FARTHEST_SCORE, _FARTHEST_SCORE)
        return cls(region, scores, log_volumes + np.log(np.diag(root)).sum())

    def better_region(self, weights: Floats, depth: float) -> Region | None:
        """One that fits these posterior weights (N,), or None if the present one does.

        A grid reaches to where the log of the marginal density has dropped by `depth`. The tolerances here trade
        rounds of the search against points that are spent where they are not needed.
        """
        old, count, mean = self.region, len(self.grids), self.scores @ weights
        low, high, covariance, fits = old.low.copy(), old.high.copy(), np.zeros((len(mean), len(mean))), True
        cube = weights.reshape([*(len(nodes) for nodes, _ in self.grids), -1])
        for i, (nodes, widths) in enumerate(self.grids):
            marginal = np.moveaxis(cube, i, 0).reshape(len(nodes), -1).sum(axis=1)
            sd, low[i], high[i], reaches = _fit_axis(nodes, widths, marginal, depth)
            covariance[i, i] = sd**2
            fits &= reaches and abs(mean[i] - old.moments.mean[i]) < 0.5 * sd and abs(math.log(sd / old.sd[i])) < 0.25
            fits &= old.high[i] - old.low[i] < 1.4 * (high[i] - low[i])
        if count < len(mean):
            before = old.part(slice(count, None)).moments
            # Weight on a few points understates the spread: narrow by steps, and hardly at all while far from the mean.
            far = before.distance(Moments(mean[count:], before.covariance)) > 1.5
            after = before.refitted(self.scores[count:], weights, least_ratio=0.8 if far else 0.2)
            covariance[count:, count:] = after.covariance
            fits &= before.distance(after) < 0.4
        return None if fits else Region(Moments(mean, covariance), low, high)


def _fit_axis(nodes: Floats, widths: Floats, masses: Floats, depth: float) -> tuple[float, float, float, bool]:
    """A marginal's spread, the ends where its log density has dropped by `depth`, and whether the nodes reach them."""
    mean = float(masses @ nodes)
    # A peak that falls between the nodes looks narrower than it may be.
    sd = max(math.sqrt(masses @ (nodes - mean) ** 2), float(widths[masses.argmax()]) / 4)
    with np.errstate(divide="ignore"):
        drop = np.log((masses / widths).max()) - np.log(masses / widths)
    inside = np.flatnonzero(drop < depth)
    ends, reaches = [], True
    for last, direction in ((inside[0], -1), (inside[-1], 1)):
        outer = last + direction
        if not 0 <= outer < len(nodes):  # Reach further, the more so the less the density has dropped.
            reaches &= bool(drop[last] > depth - 3 or abs(nodes[last]) > _FARTHEST_SCORE - 1e-6)
            share = np.interp(drop[last], [depth / 3, depth - 3], [1.5, 0.3]) if drop[last] <= depth - 3 else 0.05
            ends.append(nodes[last] + direction * share * (nodes[-1] - nodes[0]))
        elif np.isinf(drop[outer]):
            ends.append(nodes[outer])
        else:  # The root of the drop is a straight line in a normal tail.
            share = np.interp(math.sqrt(depth + 1), np.sqrt(drop[[last, outer]]), [0, 1])
            ends.append(nodes[last] + share * (nodes[outer] - nodes[last]))
    low, high = min(ends[0], mean - sd), max(ends[1], mean + sd)
    return sd, max(low, -_FARTHEST_SCORE), min(high, _FARTHEST_SCORE), reaches


def normal_log_density(offsets: Floats, covariance: Floats) -> Floats:
    """The log density of a centred normal distribution with this covariance (D, D), at offsets (D, ...)."""
    root = np.linalg.cholesky(covariance)
    standard = np.tensordot(np.linalg.inv(root), offsets, axes=1)
    constant = np.log(np.diag(root)).sum() + len(root) * math.log(2 * math.pi) / 2
    return np.asarray(-0.5 * (standard**2).sum(axis=0) - constant)


def log_sum_exp(values: Floats, axis: int) -> Floats:
    """As scipy's, at a tenth of its overhead, which the many small calls here would notice."""
    top = values.max(axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.exp(values - top).sum(axis=axis)) + top.squeeze(axis))


def fit_rule(
    make: Callable[[Region], Rule],
    evaluate: Callable[[Rule], tuple[_Evaluation, Floats]],
    *,
    correlation: Floats,
    start: Region | None,
    level: int,
) -> tuple[Rule, _Evaluation]:
    """Move a rule until it fits the posterior whose log weights (N,) at the rule's points `evaluate` gives.

    The search begins at `start`, or else at the prior, whose scores have this `correlation` (D, D). A higher `level`
    reaches further into the tails. The rule that is returned after the most rounds may not fit. Comparing two levels
    then shows a large error.
    """
    region = start or Region.of_prior(correlation)
    for _ in range(_MOST_ROUNDS):
        rule = make(region)
        try:
            evaluation, log_weights = evaluate(rule)
        except ImpossibleFindingError:
            if start is None:
                raise
            return fit_rule(make, evaluate, correlation=correlation, start=None, level=level)
        total = log_sum_exp(log_weights, 0)
        if not np.isfinite(total):
            raise NumericalError("The posterior could not be computed: the inputs give numbers that are out of range.")
        better = rule.better_region(np.exp(log_weights - total), depth=11 + 2 * level)
        if better is None:
            break
        region = better
    return rule, evaluation
