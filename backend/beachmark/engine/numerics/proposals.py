"""Importance sampling on randomly shifted lattice rules (Sloan and Joe, Lattice Methods for Multiple Integration)."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats, Indices

_SEARCH_WORK = 300_000  # Points times candidates for one component of a lattice: its evenness against the time.


def lattice(dimensions: int, count: int, rng: np.random.Generator) -> Floats:
    """(dimensions, count) points that fill the unit cube evenly. Each is uniform, so their mean has no bias."""
    steps = np.array([_component(count, axis)[0] for axis in range(dimensions)], dtype=np.intp)
    return (np.outer(steps, np.arange(count)) / count + rng.random((dimensions, 1))) % 1


@lru_cache(maxsize=1024)
def _component(count: int, axis: int) -> tuple[int, Floats]:
    """The step along this axis that does best with the earlier ones, by the criterion P₂, and its terms so far."""
    candidates: Indices = np.flatnonzero(np.gcd(np.arange(count // 2 + 1), count) == 1) if axis else np.ones(1, np.intp)
    most = max(_SEARCH_WORK // count, 16)
    candidates = candidates[np.random.default_rng(axis).permutation(len(candidates))[:most]]
    places = np.outer(candidates, np.arange(count)) % count / count
    terms = 1 + 2 * math.pi**2 * (places * (places - 1) + 1 / 6) / (1 + axis)
    if axis:
        terms *= _component(count, axis - 1)[1]
    best = terms.sum(axis=1).argmin()
    return int(candidates[best]), terms[best].copy()


def logistic_points(uniforms: Floats, scale: float) -> tuple[Floats, Floats]:
    """Points (dimensions, ...) of independent logistic distributions, and ln(1/density) of each coordinate.

    Their tails are longer than a normal integrand's, which then falls smoothly to 0 at the faces of the cube. On such
    an integrand a lattice rule converges far faster than 1/count.
    """
    logs, others = np.log(uniforms + 1e-17), np.log1p(-uniforms)
    return scale * (logs - others), math.log(scale) - logs - others


def logistic_scale(dimensions: int) -> float:
    """For a standard normal integrand. A wider one is smoother, but wastes a share of the points on each axis."""
    return 0.62 + 0.6 / max(dimensions, 1)


@dataclass(frozen=True, eq=False)
class Moments:
    """The mean (D,) and covariance (D, D) of a distribution."""

    mean: Floats
    covariance: Floats

    @classmethod
    def standard(cls, dimensions: int) -> Self:
        return cls(np.zeros(dimensions), np.eye(dimensions))

    @property
    def root(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.covariance))

    def refitted(self, points: Floats, weights: Floats, *, least_ratio: float = 1 / 25) -> Self:
        """Those of weighted points (D, N). A few points understate a spread, so each variance keeps that ratio."""
        mean, root = points @ weights, self.root
        offsets = np.linalg.solve(root, points - mean[:, None])
        ratios, axes = np.linalg.eigh(offsets * weights @ offsets.T)
        turned = root @ axes
        covariance = turned * np.maximum(ratios, least_ratio) @ turned.T
        return type(self)(mean, covariance + 1e-13 * np.diag(np.diag(covariance)))

    def times_quadratic(self, points: Floats, log_factors: Floats) -> Self | None:
        """Those of this normal density times a factor, whose logarithm is fitted by a quadratic at the points (D, N).

        None if the product has no peak within reach of the points.
        """
        size, root = len(self.mean), self.root
        standard = np.linalg.solve(root, points - self.mean[:, None])
        terms = np.vstack([np.ones(len(log_factors)), standard, *(row * standard for row in standard)])
        fitted = np.linalg.lstsq(terms.T, np.maximum(log_factors - log_factors.max(), -1e9))[0]
        precision = np.eye(size) - 2 * fitted[1 + size :].reshape(size, size)
        if (
            np.linalg.eigvalsh(precision)[0] < 0.1
            or np.linalg.norm(step := np.linalg.solve(precision, fitted[1 : 1 + size])) > 8
        ):
            return None
        return type(self)(self.mean + root @ step, root @ np.linalg.solve(precision, root.T))

    def distance(self, other: Self) -> float:
        """The larger of the other's shift, in standard deviations, and the |ln ratio| of their variances."""
        inverse = np.linalg.inv(self.root)
        ratios = np.linalg.eigvalsh(inverse @ other.covariance @ inverse.T)
        return float(np.append(np.abs(np.log(ratios)), np.linalg.norm(inverse @ (other.mean - self.mean))).max())


def tempered(log_weights: Floats, fewest: float) -> tuple[Floats, bool]:
    """Weights that sum to 1, raised to a power that leaves `fewest` effective points, and whether that is below 1."""
    logs, power = log_weights - log_weights.max(), 1.0
    fewest = min(fewest, np.isfinite(logs).sum() / 3)
    while (weights := np.exp(power * logs)).sum() ** 2 < fewest * (weights @ weights):
        power *= 0.6
    return weights / weights.sum(), power < 1


def basis_along(*directions: Floats) -> Floats:
    """An orthogonal matrix whose first column points the first way, and whose next ones span the others."""
    first = directions[0]
    basis = np.linalg.qr(np.column_stack([*directions, np.eye(len(first))]))[0]
    return np.asarray(basis * (-1 if first @ basis[:, :1].sum(axis=1) < 0 else 1))


@lru_cache(maxsize=32)
def even_normals(dimensions: int, count: int) -> Floats:
    """(dimensions, count) standard normal numbers with exact first and second moments, which are also even in order."""
    points = special.ndtri(lattice(1 + dimensions, count, np.random.default_rng(0))[1:])
    points -= points.mean(axis=1, keepdims=True)
    return np.asarray(np.linalg.solve(np.linalg.cholesky(points @ points.T / count), points))


@lru_cache(maxsize=32)
def normal_rule(dimensions: int, count: int) -> tuple[Floats, Floats]:
    """Points (dimensions, count) that reach far into the tails of the standard normal, and ln of their weights."""
    points, log_volumes = logistic_points(lattice(dimensions, count, np.random.default_rng(0)), 1.4)
    return points, special.log_softmax((log_volumes - points**2 / 2).sum(axis=0))
