"""Integration rules over the coordinates that are not integrated along lines.

The trapezoid rule's error for a normal density times a feature `ratio` times narrower falls as
exp(−2π²/(step²·(1 + ratio²))). So each axis gets the step that its ratio needs, and the axes that drive failure reach
far into the tails. Where such a grid would be too large, quasi-random points take its place.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache, reduce
from typing import Self

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import standard_cloud

GOLDEN = (math.sqrt(5) - 1) / 2
"""Its multiples have fractions that are spread as evenly as any can be."""

STEPS = (1.5, 1.25, 1.0, 0.8, 0.65)
_MILD_RATIO = 0.2
_SLIGHT_RATIOS = (0.025, 0.07)  # Among three or more axes, these get the fewest points.
_GRID_ALLOWANCE = 5  # A grid is so much more accurate than few scattered points that it may be this much larger.
_MANY_POINTS = 2500
_LOG_ROOT_TAU = math.log(2 * math.pi) / 2


@dataclass(frozen=True, eq=False)
class Normal:
    """A normal approximation of a posterior."""

    mean: Floats
    covariance: Floats

    @classmethod
    def standard(cls, size: int) -> Self:
        return cls(np.zeros(size), np.eye(size))

    @property
    def root(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.covariance))

    def refit(self, points: Floats, weights: Floats, *, always: bool = False) -> Self | None:
        """A better fit to points (size, N) whose weights sum to 1, or None if this one is good and not `always`."""
        if not len(points):
            return None
        root = self.root
        standard = np.linalg.solve(root, points - self.mean[:, None])
        mean = standard @ weights
        offsets = standard - mean[:, None]
        # A posterior that lies beyond the points piles up on the last of them, and only seems narrow.
        on_the_move = np.outer(mean, mean) * (0.25 if mean @ mean > 1 else 0)
        variances, axes = np.linalg.eigh((offsets * weights) @ offsets.T + on_the_move)
        if not always and mean @ mean < 0.25 and 0.6 < variances[0] <= variances[-1] < 1.3:
            return None
        # A peak that falls between the points looks narrower than it may be.
        turned = root @ axes * np.sqrt(np.maximum(variances, 0.04))
        return type(self)(self.mean + root @ mean, turned @ turned.T)


def eased_weights(logs: Floats, effective: float) -> tuple[Floats, bool]:
    """Weights, flattened if need be until they are worth this many points, and whether they were."""
    weights, power = special.softmax(logs), 1.0
    while weights @ weights > 1 / effective and power > 1e-12:
        power /= 1.5
        weights = special.softmax(power * logs)
    return weights, power < 1


def rough_cloud(size: int, count: int) -> Floats:
    """Evenly spread standard normal points (size, count), in mirrored pairs: Richtmyer's sequence.

    Sobol points integrate better, but importing them takes longer than most assessments do.
    """
    primes = itertools.islice((n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1))), size)
    half = special.ndtri((np.outer(np.sqrt(list(primes)), np.arange(1, count // 2 + 2))) % 1)
    return np.stack([half, -half], axis=2).reshape(size, 2 * half.shape[1])[:, :count]


def principal(steepness: Floats) -> tuple[Floats, Floats]:
    """The axes (columns) and ratios of the matrix E[∇f·∇fᵀ]/width² of an integrand's features, steepest first."""
    squares, axes = np.linalg.eigh(steepness)
    return axes[:, ::-1], np.sqrt(np.maximum(squares[::-1], 0))


def log_normal(points: Floats) -> Floats:
    """ln of the standard normal density, with the dimensions along the first axis."""
    return np.asarray(-(points**2).sum(axis=0) / 2 - len(points) * _LOG_ROOT_TAU)


def _axis_rule(ratio: float, share: float, level: int, most: int, mild: float) -> tuple[Floats, Floats]:
    """Nodes and ln widths for one axis, which has this share in the variance of what decides failure."""
    if ratio < mild:
        return _hermite(max(math.ceil(2.2 + max(8 * math.sqrt(share), 5 * ratio)), 3 + (mild > _MILD_RATIO)) + level)
    reach = reach_of(share, level)
    half = min(math.ceil(reach * math.hypot(1, ratio) / STEPS[level]), max(most // 2, 4))
    return np.linspace(-reach, reach, 2 * half + 1), np.full(2 * half + 1, math.log(reach / half))


def standard_rule(
    ratios: Floats, level: int, most: int, *, copies: int = 1, scattered: bool = False, mild: float = _MILD_RATIO
) -> tuple[Floats, Floats]:
    """At most about `most` points (axes, 1 or copies, N) around a standard normal, and their ln volumes.

    Quasi-random points differ between the copies, so that their errors average out. Axes with a ratio below `mild` get
    Gauss-Hermite points, which are fewer but reach less far.
    """
    if scattered:
        most = most if len(ratios) else min(most, 64)
        standard = rough_cloud(len(ratios), copies * most).reshape(len(ratios), copies, most)
        return standard, -math.log(most) - log_normal(standard)
    return standard_grid(ratios, level, most, mild) or _cloud(ratios, level, 2 ** int(math.log2(most)), copies)


def standard_grid(ratios: Floats, level: int, most: int, mild: float = _MILD_RATIO) -> tuple[Floats, Floats] | None:
    """As `standard_rule`, if a grid will do."""
    if not len(ratios):
        return np.zeros((0, 1, 1)), np.zeros((1, 1))
    shares = _shares(ratios)
    slight = (ratios < min(_SLIGHT_RATIOS[1], mild)) & (len(ratios) > 2)
    rules = [
        _hermite(2 + (level + (ratio > _SLIGHT_RATIOS[0])) // 2) if few else _axis_rule(ratio, share, level, most, mild)
        for ratio, share, few in zip(ratios, shares, slight, strict=True)
    ]
    gridded = np.flatnonzero(ratios >= mild)
    kept_share = math.pi ** (gridded.size / 2) / math.gamma(gridded.size / 2 + 1) / 2**gridded.size
    count = math.prod(len(nodes) for nodes, _ in rules) * kept_share
    if (len(ratios) > 1 and count > max(most, min(_GRID_ALLOWANCE * most, _MANY_POINTS))) or len(ratios) > 6:
        return None
    points = np.array(np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij")).reshape(len(rules), -1)
    log_volumes = reduce(np.add.outer, [widths for _, widths in rules]).ravel()
    kept = sum(((points[i] / reach_of(shares[i], level)) ** 2 for i in gridded), np.zeros(log_volumes.size)) < 1.1
    return points[:, None, kept], log_volumes[None, kept]


def _shares(ratios: Floats) -> Floats:
    return np.asarray(ratios**2 / (1 + ratios @ ratios))


def _cloud(ratios: Floats, level: int, count: int, copies: int) -> tuple[Floats, Floats]:
    """Normal points that are wider where failure is decided, and even along an axis that does most of that."""
    shares, total = _shares(ratios), count * 2 ** math.ceil(math.log2(copies))
    standard = standard_cloud(len(shares), total, level)[:, : count * copies].reshape(-1, copies, count)
    scales = np.sqrt(1.2 + 4 * shares)[:, None, None]
    points, log_spacings = standard * scales, np.log(scales) - log_normal(standard[None])
    if shares[0] > 0.6:
        reach = reach_of(shares[0], level)
        points[0], log_spacings[0] = reach * (2 * special.ndtr(standard[0]) - 1), math.log(2 * reach)
    return points, log_spacings.sum(axis=0) - math.log(count)


def reach_of(share: float, level: int) -> float:
    return 4.0 + 0.3 * level + 2.8 * math.sqrt(share)


@cache
def _hermite(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, np.log(weights) + nodes**2 / 2
