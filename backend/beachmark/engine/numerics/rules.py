"""Integration rules over normal scores that move and zoom until they fit a posterior.

A few parameters get a grid, on which the trapezoid rule converges exponentially. More get scattered points.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Self, TypeVar

import numpy as np
from scipy import special

from beachmark.engine.errors import ImpossibleFindingError, NumericalError
from beachmark.engine.numerics.arrays import Floats

_STRETCH = 3.0  # Grid spacing is even within about this many standard deviations, and widens beyond.
_FARTHEST_SCORE = 35.0
_MOST_ROUNDS = 30
_CLOUD_WIDENING = 1.25  # Quasi-random points are spread wider than the posterior, to cover its tails.

_Evaluation = TypeVar("_Evaluation")


@dataclass(frozen=True, eq=False)
class Frame:
    """Where a posterior lies: its mean and covariance, and the ends beyond which it is negligible."""

    mean: Floats
    covariance: Floats
    low: Floats
    high: Floats

    @classmethod
    def of_prior(cls, correlation: Floats) -> Self:
        reach = np.full(len(correlation), 5.6)
        return cls(np.zeros(len(correlation)), correlation, -reach, reach)

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True, eq=False)
class Rule:
    """N points in D scores: an integral is the sum of the integrand times `exp(log_volumes)`."""

    frame: Frame
    scores: Floats
    """(D, N). On a grid the last score varies fastest."""
    log_volumes: Floats
    grids: Sequence[tuple[Floats, Floats]] | None
    """The nodes and widths of each score, on a grid."""

    @classmethod
    def grid(cls, frame: Frame, counts: Sequence[int]) -> Self:
        grids = []
        for count, mean, sd, low, high in zip(counts, frame.mean, frame.sd, frame.low, frame.high, strict=True):
            scale = _STRETCH * sd
            first, last = math.asinh((low - mean) / scale), math.asinh((high - mean) / scale)
            even, step = np.linspace(first, last, count, retstep=True)
            grids.append((mean + scale * np.sinh(even), scale * np.cosh(even) * step))
        scores = np.array(np.meshgrid(*(nodes for nodes, _ in grids), indexing="ij"))
        log_volumes = reduce(np.add.outer, [np.log(widths) for _, widths in grids], np.zeros(())).ravel()
        return cls(frame, scores.reshape(len(grids), log_volumes.size), log_volumes, grids)

    @classmethod
    def cloud(cls, frame: Frame, count: int, level: int = 0) -> Self:
        """`count`, a power of two, scrambled Sobol points of a normal distribution over the frame."""
        standard = standard_cloud(len(frame.mean), count, level)
        return cls._scattered(frame, standard, np.full(count, -math.log(count)), _CLOUD_WIDENING)

    @classmethod
    def hermite(cls, frame: Frame, order: int) -> Self:
        """Gauss-Hermite points over the frame: the fewest that will do for a posterior that is close to normal."""
        dimensions = len(frame.mean)
        nodes, weights = special.roots_hermitenorm(order)
        standard = np.array(np.meshgrid(*[nodes] * dimensions, indexing="ij")).reshape(dimensions, -1)
        log_weights = reduce(np.add.outer, [np.log(weights / weights.sum())] * dimensions).ravel()
        # Turned askew, so that the points take many values of each score and not just `order` of them.
        turn = np.linalg.qr(np.cos(np.arange(dimensions**2).reshape(dimensions, -1) ** 1.5 + 1))[0]
        return cls._scattered(frame, turn @ standard, log_weights, 1.0)

    @classmethod
    def _scattered(cls, frame: Frame, standard: Floats, log_weights: Floats, widening: float) -> Self:
        """From a rule for the standard normal distribution."""
        root = np.linalg.cholesky(frame.covariance) * widening
        log_density = normal_log_density(standard, np.eye(len(root))) - np.log(np.diag(root)).sum()
        scores = np.clip(frame.mean[:, None] + root @ standard, -_FARTHEST_SCORE, _FARTHEST_SCORE)
        return cls(frame, scores, log_weights - log_density, None)

    def better_frame(self, weights: Floats, depth: float) -> Frame | None:
        """A frame that fits these posterior weights of the points, or None if the present one does."""
        mean = self.scores @ weights
        offsets = self.scores - mean[:, None]
        covariance = (offsets * weights) @ offsets.T
        if self.grids is None:
            return self._better_scatter(mean, covariance)
        cube = weights.reshape([len(nodes) for nodes, _ in self.grids])
        fitted = [
            _fit_axis(*grid, np.moveaxis(cube, i, 0).reshape(cube.shape[i], -1).sum(axis=1), depth)
            for i, grid in enumerate(self.grids)
        ]
        if not fitted:
            return None
        sd, low, high, reaches = (np.array(column) for column in zip(*fitted, strict=True))
        old = self.frame
        fits = reaches & (np.abs(mean - old.mean) < 0.5 * sd) & (np.abs(np.log(sd / old.sd)) < 0.25)
        fits &= old.high - old.low < 1.4 * (high - low)
        return None if fits.all() else Frame(mean, np.diag(sd**2), low, high)

    def _better_scatter(self, mean: Floats, covariance: Floats) -> Frame | None:
        old = self.frame
        root = np.linalg.cholesky(old.covariance)
        inverse_root = np.linalg.inv(root)
        shift = np.linalg.norm(inverse_root @ (mean - old.mean))
        ratios, directions = np.linalg.eigh(inverse_root @ covariance @ inverse_root.T)
        if shift < 0.4 and 0.65 < ratios[0] <= ratios[-1] < 1.35:
            return None
        # Weight that sits on a few points understates the spread: narrow by steps, and hardly at all while travelling.
        turned = root @ directions
        return Frame(mean, turned * np.maximum(ratios, 0.2 if shift < 1.5 else 0.8) @ turned.T, old.low, old.high)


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
        if not 0 <= outer < len(nodes):
            near_enough = drop[last] > depth - 3
            reaches &= bool(near_enough or abs(nodes[last]) > _FARTHEST_SCORE - 1e-6)
            ends.append(nodes[last] + direction * (0.05 if near_enough else 0.3) * (nodes[-1] - nodes[0]))
        elif np.isinf(drop[outer]):
            ends.append(nodes[outer])
        else:  # The root of the drop is a straight line in a normal tail.
            share = np.interp(math.sqrt(depth + 1), np.sqrt(drop[[last, outer]]), [0, 1])
            ends.append(nodes[last] + share * (nodes[outer] - nodes[last]))
    low, high = min(ends[0], mean - sd), max(ends[1], mean + sd)
    return sd, max(low, -_FARTHEST_SCORE), min(high, _FARTHEST_SCORE), reaches


@lru_cache(maxsize=32)
def standard_cloud(dimensions: int, count: int, level: int) -> Floats:
    """(dimensions, count) quasi-random standard normal scores. No two levels have the same, and so the same error."""
    from scipy.stats import qmc  # Slow to import, and most structures never need it.

    return special.ndtri(qmc.Sobol(dimensions, rng=count + level).random(count).T + 2.0**-31)


def normal_log_density(offsets: Floats, covariance: Floats) -> Floats:
    """The log density of a centred normal distribution at `offsets`, whose first axis runs over its dimensions."""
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
    make: Callable[[Frame], Rule],
    evaluate: Callable[[Rule], tuple[_Evaluation, Floats]],
    *,
    correlation: Floats,
    start: Frame | None,
    level: int,
) -> tuple[Rule, _Evaluation]:
    """Move a rule until it fits the posterior whose log weights at the rule's points `evaluate` gives.

    The rule that is returned after the most rounds may not fit. Comparing two levels then shows a large error.
    """
    frame = start or Frame.of_prior(correlation)
    for _ in range(_MOST_ROUNDS):
        rule = make(frame)
        try:
            evaluation, log_weights = evaluate(rule)
        except ImpossibleFindingError:
            if start is None:
                raise
            return fit_rule(make, evaluate, correlation=correlation, start=None, level=level)
        total = log_sum_exp(log_weights, 0)
        if not np.isfinite(total):
            raise NumericalError("The posterior could not be computed: the inputs give numbers that are out of range.")
        better = rule.better_frame(np.exp(log_weights - total), depth=11 + 2 * level)
        if better is None:
            break
        frame = better
    return rule, evaluation
