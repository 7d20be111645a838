"""The points at which a group's common coordinates are evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.proposals import Moments, basis_along, lattice, logistic_points, logistic_scale, tempered
from beachmark.engine.numerics.rules import log_sum_exp

_AXIS = np.linspace(-14, 10, 481)  # In standard deviations.
_LINE_SHIFTS = 24
_CAUSE_SPAN = 10.0  # The scores of a common cause span about so many standard deviations of its posterior.
_ENOUGH_FOR_TAILS = 150  # So many points in two coordinates are spread evenly into the tails of the second too.


@dataclass(frozen=True, eq=False)
class CommonPoints:
    """P = B·Q points over `fit`: Q in each of B blocks, which have the same outer coordinates."""

    fit: Moments
    points: Floats
    """(common coordinates, B, Q)."""
    log_weights: Floats
    """Under the prior, (P,)."""
    fit_log_weights: Floats
    """Under the normal distribution of the fit, (P,). The weights sum to 1."""
    outer: Floats
    """(outer coordinates, B)."""
    shifts: Floats
    """(any, B). Further coordinates of the blocks' lattice rule, by which each shifts that of its lines."""
    normal: bool = False
    """Whether the posterior is all but normal, so that they are a few Gauss-Hermite points."""
    cause_index: int | None = None
    """The coordinate of a common cause, if they are `at_causes`."""

    @classmethod
    def hermite(cls, fit: Moments, axes: Floats, counts: Sequence[int]) -> Self:
        """So many along each of the `axes`, columns whose lengths are those of the fit. No coordinate is outer."""
        nodes, weights = zip(*map(special.roots_hermitenorm, counts), strict=True)
        standard = np.array(np.meshgrid(*nodes)).reshape(len(counts), -1)
        fit_log_weights = special.log_softmax(np.log(np.meshgrid(*weights)).sum(axis=0).ravel())
        points = fit.mean[:, None] + axes @ standard
        log_weights = fit_log_weights + (standard**2 - points**2).sum(axis=0) / 2
        shifts = np.random.default_rng(counts).random((_LINE_SHIFTS, 1))
        return cls(fit, points[:, None], log_weights, fit_log_weights, np.zeros((0, 1)), shifts, normal=True)

    def refitted(self, log_weights: Floats) -> tuple[Moments, bool]:
        """The moments of the posterior with these weights (P,), and whether they are only a step towards them."""
        size = len(self.fit.mean)
        weights, eased = tempered(log_weights, min(4 * size, len(log_weights) / 8))
        if self.normal or (
            eased and not len(self.outer) and self.cause_index is None
        ):  # Where few points count, a curve through them says more.
            highest = np.argsort(log_weights)[-(len(log_weights) if self.normal else 2 * (size + 1) ** 2) :]
            if better := self.fit.times_quadratic(self.flat[:, highest], (log_weights - self.fit_log_weights)[highest]):
                return better, not self.normal
        return self.fit.refitted(self.flat, weights), eased

    @classmethod
    def over(cls, coordinates: Coordinates, fit: Moments, counts: tuple[int, int], rng: np.random.Generator) -> Self:
        """The score of a common cause stays about its mean, and counts in no weight: see `at_causes`."""
        free = np.array([index != coordinates.cause_index for index in range(len(fit.mean))], dtype=bool)
        (blocks, each), outer, size = counts, int(free[: coordinates.outer_size].sum()), int(free.sum())
        spare = _LINE_SHIFTS if coordinates.own(()).shift.size else 0
        of_blocks = lattice(size + spare, blocks, rng)
        # The lines inside a block matter more than its points, so they get the better coordinates of the rule.
        uniforms = np.repeat(np.delete(of_blocks, np.s_[outer : outer + spare], axis=0)[..., None], each, axis=2)
        uniforms[outer:] = (uniforms[outer:] + lattice(size - outer, each, rng)[:, None]) % 1
        standard, log_volumes = logistic_points(uniforms, logistic_scale(size))
        axes = fit.root[:, free]
        danger = axes.T @ coordinates.danger
        for part in (slice(0, outer), slice(outer, size)):
            if danger[part].any():
                axes[:, part] = axes[:, part] @ basis_along(danger[part])
                share, first = float(np.linalg.norm(danger[part]) / np.linalg.norm(danger)), part.start
                along = coordinates.inner_scores(fit.mean[:, None] + np.outer(axes[:, first], _AXIS))
                means = coordinates.own(()).shift @ along
                standard[first], log_volumes[first] = _towards_danger(uniforms[first], share, means)
        if (outer, size) == (0, 2) and each >= _ENOUGH_FOR_TAILS:
            standard[1], log_volumes[1] = _spread(uniforms[1], special.expit((4 - np.abs(_AXIS)) / 0.5))
        points = fit.mean[:, None, None] + np.tensordot(axes, standard, axes=1)
        log_weights = (log_volumes - points[free] ** 2 / 2).sum(axis=0).ravel()
        fit_log_weights = special.log_softmax((log_volumes - standard**2 / 2).sum(axis=0).ravel())
        shifts = of_blocks[outer : outer + spare]
        return cls(fit, points, log_weights, fit_log_weights, points[: coordinates.outer_size, :, 0], shifts)

    def at_causes(self, index: int, scores: Floats) -> Self:
        """A copy of the points for each of these scores of a common cause, whose coordinate has this index.

        The other coordinates follow it as they do in the fit. The weights are given the score.
        """
        column, among_blocks = self.fit.root[:, index] / self.fit.root[index, index], index < len(self.outer)
        moved = self.points[:, None] + column[:, None, None, None] * (scores[:, None, None] - self.points[index])
        moved[index] = scores[:, None, None]
        squares = np.delete(self.points[:, None] ** 2 - moved**2, index, axis=0).sum(axis=0) / 2
        spread = special.log_softmax(-(((scores - np.median(scores)) / (np.ptp(scores) / _CAUSE_SPAN + 1e-9)) ** 2) / 2)
        log_weights, fitted = (each.reshape(self.points.shape[1:]) for each in (self.log_weights, self.fit_log_weights))
        stacked = np.concatenate([moved, [log_weights + squares, fitted + spread[:, None, None]]])
        joined = np.concatenate(np.moveaxis(stacked, 1, 0), axis=1 if among_blocks else 2)
        points, shifts = joined[:-2], np.tile(self.shifts, len(scores) if among_blocks else 1)
        outer, logs = points[: len(self.outer), :, 0], joined[-2:].reshape(2, -1)
        return type(self)(self.fit, points, logs[0], logs[1], outer, shifts, cause_index=index)

    def as_fitted(self, log_weights: Floats) -> Floats:
        """These ln weights (P,), with each score of a common cause as likely in all as the fit takes it to be.

        Which scores matter is for all the groups of that cause to decide, and the scores lie around those.
        """
        if self.cause_index is None:
            return log_weights
        scores, balanced = self.flat[self.cause_index], log_weights.copy()
        for alike in (scores == score for score in np.unique(scores)):
            if np.isfinite(total := log_sum_exp(log_weights[alike], 0)):
                balanced[alike] += log_sum_exp(self.fit_log_weights[alike], 0) - total
        return balanced

    @property
    def flat(self) -> Floats:
        """(common coordinates, P)."""
        return self.points.reshape(len(self.points), len(self.log_weights))


def _towards_danger(uniforms: Floats, share: float, means: Floats) -> tuple[Floats, Floats]:
    """Places along an axis that has this share of the common spread of life, and ln(1/density) at each.

    Small probabilities come from far out, so the places are even up to there, and closer where the `means` of w at
    `_AXIS` move fast. Findings rule out slow growth only gently, so they thin out slowly on the other side.
    """
    speeds = np.hypot(1, np.linalg.norm(np.gradient(means, _AXIS, axis=1), axis=0).clip(max=8))
    return _spread(uniforms, speeds * special.expit((_AXIS + 1.5) / 1.1) * special.expit((2 + 4 * share - _AXIS) / 0.4))


def _spread(uniforms: Floats, density: Floats) -> tuple[Floats, Floats]:
    """Places with this density at `_AXIS`, up to a factor, and ln(1/density) at each."""
    running = np.append(0, np.cumsum(density[1:] + density[:-1]) / 2 * np.diff(_AXIS))
    places = np.interp(uniforms * running[-1], running, _AXIS)
    return places, np.log(running[-1] / np.interp(places, _AXIS, density))
