"""Coordinates in which the posterior of one member is roughly normal, however precisely its cracks were measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from beachmark.engine.fracture.law import Crack
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.models.paris.likelihood import service_of
from beachmark.engine.models.paris.sampling.ridges import FARTHEST, Measured, Side, Window, ridge_of
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.proposals import Moments, normal_rule
from beachmark.engine.numerics.roots import falling_roots
from beachmark.engine.numerics.rules import log_sum_exp

_MIXTURE_POINTS = 233  # More give a smoother density for the fit of a proposal, and cost time in each.


@dataclass(frozen=True, eq=False)
class _Crossing:
    """The direction of v across the ridge of one life. It leaves the lives of earlier ridges alone."""

    life: int
    ridge: Measured | Window
    direction: Floats
    slope: float
    """By which ln time falls along it, roughly."""


class MemberSpace:
    """Takes the outer common coordinates and u to v, and v to the member's own coordinates w.

    v is roughly standard normal if the common coordinates are normal with the moments `served`, and ln stress factor
    has the standard deviation `stress_sd`. Arrays have N points along their last axis.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        history: History,
        likelihood: FindingLikelihood,
        served: Moments,
        stress_sd: float,
    ) -> None:
        self.coordinates, self.history, self.own = coordinates, history, coordinates.own(history.lives)
        outer, centre = coordinates.outer_size, served.mean
        self._inner_root = np.linalg.cholesky(served.covariance[outer:, outer:])
        self._centre, self._stress_sd, steps = centre, stress_sd, 4 * np.eye(len(centre))
        steps[outer:, outer:] = 4 * self._inner_root
        self.outer_centre = centre[:outer, None]
        self.mean = self.shift(centre[:, None])
        above, below = ((self.shift(centre[:, None] + sign * steps) - self.mean) * sign / 4 for sign in (1, -1))
        slopes = np.where((above**2).sum(axis=0) > (below**2).sum(axis=0), above, below)
        self._on_outer, spread = slopes[:, :outer], slopes[:, outer:]
        spread = np.hstack([spread, stress_sd * self.own.shift[:, -1:]])
        self.root = np.linalg.cholesky(np.eye(len(spread)) + spread @ spread.T)
        self.size = len(self.root)
        self._to_scores = [(life @ self.mean, life @ self.root) for life in self.own.lives]
        self._crossings = list(self._find_crossings(likelihood)) if self.size else []
        self.ridges = len(self._crossings)
        self.from_ridges = np.array([each.direction for each in self._crossings]).reshape(self.ridges, self.size).T
        self.to_ridges = np.linalg.pinv(self.from_ridges)
        """These two turn moves across the ridges into a change of v, and back."""

    def shift(self, points: Floats) -> Floats:
        """The mean of w at these common points."""
        return self.own.shift @ self.coordinates.inner_scores(points)

    def log_prior(self, v: Floats) -> Floats:
        """ln of its density, up to a constant. Its tail is long if that of the common stress is."""
        if not self.coordinates.skewed:
            return np.asarray(-(v**2).sum(axis=0) / 2)
        means, log_weights = self._mixture
        w = self.root @ v
        return np.asarray(log_sum_exp(w.T @ means + log_weights, 1) - (w**2).sum(axis=0) / 2)

    @cached_property
    def _mixture(self) -> tuple[Floats, Floats]:
        """Means of w, and ln of their weights times the normal density at each."""
        inner = len(self._inner_root)
        points, log_weights = normal_rule(inner + bool(self._stress_sd), _MIXTURE_POINTS)
        moves = np.pad(self._inner_root @ points[:inner], ((len(self.outer_centre), 0), (0, 0)))
        means = self.shift(self._centre[:, None] + moves) - self.mean
        means += self._stress_sd * self.own.shift[:, -1:] * points[-1]
        return means, log_weights - (means**2).sum(axis=0) / 2

    def w(self, outer: Floats, v: Floats) -> Floats:
        return self.mean + self._on_outer @ (outer - self.outer_centre) + self.root @ v

    def scores(self, outer: Floats, v: Floats, life: int) -> Floats:
        offset, on_v = self._to_scores[life]
        scores = offset + on_v @ v
        if len(outer):
            scores += self.coordinates.outer_scores(outer) + self.own.lives[life] @ self._on_outer @ (
                outer - self.outer_centre
            )
        return np.asarray(scores)

    def crack(self, outer: Floats, v: Floats, life: int = -1) -> Crack:
        return self.coordinates.crack(self.scores(outer, v, life), service_of(self.history, life))

    def cracks(self, outer: Floats, v: Floats) -> list[Crack]:
        return [self.crack(outer, v, life) for life in range(len(self.history.lives))]

    def v(self, outer: Floats, u: Floats) -> tuple[Floats, Floats]:
        """With ln of the Jacobian. They differ only across the ridges."""
        v, log_jacobian = u, np.zeros(u.shape[1])
        for crossing in self._crossings:
            across = crossing.direction @ v
            base = v - np.outer(crossing.direction, across)
            solve = partial(self._solve, crossing, self.scores(outer, base, crossing.life))
            places, log_slopes = crossing.ridge.place(across, solve)
            v, log_jacobian = base + np.outer(crossing.direction, places.clip(-40, 40)), log_jacobian + log_slopes
        return v, log_jacobian

    def _solve(self, crossing: _Crossing, scores: Floats, side: Side, guess: Floats | float) -> Floats:
        step = self._to_scores[crossing.life][1] @ crossing.direction[:, None]

        def log_ratio(places: Floats, rows: Indices) -> Floats:
            moved = (scores if len(rows) == scores.shape[1] else scores.take(rows, axis=1)) + step * places
            return side.log_ratio(self.coordinates.crack(moved, service_of(self.history, crossing.life)))

        guesses, tolerance = guess + np.zeros(scores.shape[1]), crossing.ridge.tolerance / crossing.slope
        return falling_roots(log_ratio, guesses, crossing.slope, bound=FARTHEST, tolerance=tolerance)

    def _find_crossings(self, likelihood: FindingLikelihood) -> Iterator[_Crossing]:
        steps, taken = np.hstack([np.eye(self.size), -np.eye(self.size)]), np.zeros((0, self.size))
        uncertain = "critical_size_mm" in self.coordinates.priors
        median = None if uncertain else self.coordinates.median_crack(self.history)
        for life in range(len(self.history.lives)):
            if (ridge := ridge_of(self.history, life, likelihood, median)) is None:
                continue
            for length in (1, 3):  # Where the median crack starts too large or never grows, others may show the way.
                times = ridge.side.log_ratio(self.crack(self.outer_centre, length * steps, life))
                falls = (
                    np.diff(times.clip(-9, 9 + np.nanmin(times.clip(0, 200))).reshape(2, -1), axis=0)[0] / 2 / length
                )
                if falls.any():
                    break
            direction = falls - np.linalg.pinv(taken, rcond=1e-7) @ taken @ falls
            if (slope := float(np.linalg.norm(direction))) > 1e-4:
                yield _Crossing(life, ridge, direction / slope, slope)
                taken = np.vstack([taken, self.coordinates.felt @ self.own.lives[life] @ self.root])
