"""Likelihoods that depend on the data through a straight line: their maxima and their confidence regions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize

from beachmark.engine.errors import NumericalError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.pod.curves import Curves
from beachmark.engine.progress import Progress

PROFILE_DROP = 3.841458820694124 / 2
"""How far the log-likelihood falls at a profile bound: half the 95 % point of χ² with one degree of freedom."""

_MOST_TERMS = 30_000  # At once: more would only leave the cache and fill the memory.
_FARTHEST = 1e4  # A region that is open towards a step curve is cut off at this standardised slope.


@dataclass(frozen=True)
class Evaluation:
    """A log-likelihood at a point, with its gradient and a positive definite information matrix."""

    point: Floats
    value: float
    gradient: Floats
    information: Floats


def maximise(evaluate: Callable[[Floats], Evaluation], start: Floats) -> Evaluation:
    """The maximum of a log-likelihood, by Newton's method with step halving from the parameters `start`, (D,)."""
    here = evaluate(start)
    for _ in range(500):
        step = np.linalg.solve(here.information, here.gradient)
        gain = float(step @ here.gradient)
        if gain < 1e-13 * (1 + abs(here.value)):
            return here
        step /= max(1, float(np.abs(step).max()) / (5 + float(np.abs(here.point).max())))
        for _ in range(40):
            there = evaluate(here.point + step)
            if there.value > here.value:
                break
            step /= 2
        else:
            if gain < 1e-6:
                return here
            break
        here = there
    raise NumericalError("The fit did not converge. Try another model, or add flaws where the POD rises.")


class LineLikelihood(ABC):
    """Σ weight·ℓ(η) with η = offset + point·design, for a point (D,), a design (D, readings) and weights (readings,).

    D is 2, or 1 if the slope is fixed. The design's rows are of order 1.
    """

    design: Floats
    offset: Floats | float = 0.0
    weights: Floats
    constant: float = 0.0

    @abstractmethod
    def terms(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """ℓ, ℓ′ and −ℓ″ of each reading, along the last axis."""

    @abstractmethod
    def curves(self, points: Floats) -> Curves:
        """The POD curve of each row of `points`."""

    def at(self, point: Floats) -> Evaluation:
        logs, scores, curvatures = self.terms(self.offset + point @ self.design)
        information = (self.design * (self.weights * curvatures)) @ self.design.T
        if curvatures.min() < 0:  # Under a ceiling the likelihood need not be concave, but steps must still go uphill.
            eigenvalues, axes = np.linalg.eigh(information)
            information = (axes * np.abs(eigenvalues)) @ axes.T
        information.flat[:: len(point) + 1] += 1e-12 * (1 + information.trace())
        value = float(logs @ self.weights) + self.constant
        return Evaluation(point, value, self.design @ (self.weights * scores), information)

    def edge(self, peak: Evaluation, level: float, *, doublings: int = 3) -> Curves:
        """The curves at which the log-likelihood has fallen to `level`, found along rays from the peak.

        There are 16 rays, and each of the `doublings` puts one between every two: time against corners in the band.
        """
        drop = peak.value - level
        if drop < 1e-9:
            return self.curves(peak.point[None])
        angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        rays = np.array([[1.0], [-1.0]]) if len(peak.point) == 1 else np.column_stack([np.cos(angles), np.sin(angles)])
        rays = self._stretched(
            peak, drop, math.sqrt(2 * drop) * rays @ np.linalg.inv(np.linalg.cholesky(peak.information))
        )
        for _ in range(doublings if len(peak.point) > 1 else 0):
            between = self._stretched(peak, drop, (rays + np.roll(rays, -1, axis=0)) / 2)
            rays = np.stack([rays, between], axis=1).reshape(-1, 2)
        return self.curves(peak.point + rays)

    def _stretched(self, peak: Evaluation, drop: float, rays: Floats) -> Floats:
        """Each ray at the length where the drop is reached: bracketed Newton steps on the drop's square root."""
        if len(rays) > 1 and len(rays) * len(self.weights) > _MOST_TERMS:
            return np.concatenate([self._stretched(peak, drop, half) for half in np.array_split(rays, 2)])
        base, along = self.offset + peak.point @ self.design, rays @ self.design
        limit = _FARTHEST / np.maximum(np.abs(rays).max(axis=1), 1e-300)
        length, low, high = np.minimum(1, limit), np.zeros(len(rays)), np.full(len(rays), np.inf)
        todo = np.arange(len(rays))
        for _ in range(200):
            now = length[todo]
            logs, scores, _ = self.terms(base + now[:, None] * along[todo])
            root = np.sqrt(np.maximum(peak.value - self.constant - logs @ self.weights, 1e-300))
            excess = root - math.sqrt(drop)
            low[todo], high[todo] = np.where(excess < 0, now, low[todo]), np.where(excess < 0, high[todo], now)
            guess = now - excess * 2 * root / np.maximum(-(scores * along[todo]) @ self.weights, 1e-100)
            top = np.minimum(high[todo], 4 * now)
            useful = (guess >= low[todo]) & (guess <= top) & (excess < 10)
            halfway = np.where(np.isinf(high[todo]), top, (low[todo] + top) / 2)
            length[todo] = np.minimum(np.where(useful, guess, halfway), limit[todo])
            todo = todo[np.abs(length[todo] - now) > np.where(useful, 1e-3, 1e-6) * now]
            if not len(todo):
                return np.asarray(rays * length[:, None])
        raise NumericalError("The confidence band did not converge. Try another bound or model.")


class ProfileLikelihood:
    """A likelihood with one more parameter than the line's, searched across `grid` so that no mode is overlooked."""

    def __init__(self, given: Callable[[float], tuple[LineLikelihood, Evaluation]], grid: Sequence[float]) -> None:
        """`given` gives the line's likelihood and its maximum at one value of that parameter."""
        self._given = cache(given)
        self._grid = sorted(grid)
        top = max(range(len(grid)), key=lambda index: self._profile(self._grid[index]))
        around = self._grid[max(top - 1, 0)], self._grid[min(top + 1, len(grid) - 1)]
        found = optimize.minimize_scalar(
            lambda value: -self._profile(value), bounds=around, options={"xatol": 1e-4 * (around[1] - around[0])}
        )
        self._best = max(self._grid[top], float(found.x), key=self._profile)
        self.likelihood, self.peak = self._given(self._best)

    def _profile(self, value: float) -> float:
        return self._given(value)[1].value

    def edge(self, progress: Progress) -> Curves:
        """The edge of the whole confidence region."""
        return Curves.joined([part for _, part in self.slices(progress)])

    def slices(self, progress: Progress, drop: float = PROFILE_DROP) -> list[tuple[float, Curves]]:
        """That edge at each of several values of the further parameter, where the log-likelihood falls by `drop`."""
        level = self.peak.value - drop
        grid = sorted({*self._grid, self._best})
        inside = [index for index, value in enumerate(grid) if self._profile(value) > level]
        low, high = (
            optimize.brentq(lambda value: self._profile(value) - level - 1e-10, grid[inner], grid[outer], rtol=1e-7)
            if 0 <= outer < len(grid)
            else grid[inner]
            for inner, outer in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1))
        )
        slices = [self._best, *(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 25)) ** 2).tolist()]
        parts = []
        for done, value in enumerate(slices):
            progress(done / len(slices), "Tracing the confidence band")
            likelihood, peak = self._given(value)
            if peak.value > level - 1e-3:
                parts.append((value, likelihood.edge(peak, level, doublings=2)))
        return parts
