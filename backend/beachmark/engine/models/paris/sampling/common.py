"""The points at which a group's common coordinates are evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.proposals import Moments, basis_along, lattice, logistic_points, logistic_scale, tempered

_AXIS = np.linspace(-14, 10, 481)  # In standard deviations.
_LINE_SHIFTS = 24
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
        if self.normal or (eased and not len(self.outer)):  # Where few points count, a curve through them says more.
            highest = np.argsort(log_weights)[-(len(log_weights) if self.normal else 2 * (size + 1) ** 2) :]
            if better := self.fit.times_quadratic(self.flat[:, highest], (log_weights - self.fit_log_weights)[highest]):
                return better, not self.normal
        return self.fit.refitted(self.flat, weights), eased

    @classmethod
    def over(cls, coordinates: Coordinates, fit: Moments, counts: tuple[int, int], rng: np.random.Generator) -> Self:
        (blocks, each), outer, size, root = counts, coordinates.outer_size, len(fit.mean), fit.root
        spare = _LINE_SHIFTS if coordinates.own(()).shift.size else 0
        of_blocks = lattice(size + spare, blocks, rng)
        # The lines inside a block matter more than its points, so they get the better coordinates of the rule.
        uniforms = np.repeat(np.delete(of_blocks, np.s_[outer : outer + spare], axis=0)[..., None], each, axis=2)
        uniforms[outer:] = (uniforms[outer:] + lattice(size - outer, each, rng)[:, None]) % 1
        standard, log_volumes = logistic_points(uniforms, logistic_scale(size))
        danger, axes = root.T @ coordinates.danger, root.copy()
        for part in (slice(0, outer), slice(outer, size)):
            if danger[part].any():
                axes[:, part] = root[:, part] @ basis_along(danger[part])
                share, first = float(np.linalg.norm(danger[part]) / np.linalg.norm(danger)), part.start
                line = coordinates.own(()).shift @ coordinates.inner_scores(
                    fit.mean[:, None] + np.outer(axes[:, first], _AXIS)
                )
                standard[first], log_volumes[first] = _towards_danger(uniforms[first], share, line)
        if (outer, size) == (0, 2) and each >= _ENOUGH_FOR_TAILS:
            standard[1], log_volumes[1] = _spread(uniforms[1], special.expit((4 - np.abs(_AXIS)) / 0.5))
        points = fit.mean[:, None, None] + np.tensordot(axes, standard, axes=1)
        log_weights = (log_volumes - points**2 / 2).sum(axis=0).ravel()
        fit_log_weights = special.log_softmax((log_volumes - standard**2 / 2).sum(axis=0).ravel())
        return cls(fit, points, log_weights, fit_log_weights, points[:outer, :, 0], of_blocks[outer : outer + spare])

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
