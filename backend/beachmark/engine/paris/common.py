"""The points at which a group's common scores are evaluated: a row of shifts in each of some blocks."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import integrate

from beachmark.engine.arrays import Floats
from beachmark.engine.paris.growth import Indices
from beachmark.engine.paris.layout import Layout
from beachmark.engine.paris.spread import GOLDEN, STEPS, Normal, log_normal, principal, reach_of, standard_rule

_LEAST_RATIO = 0.5  # Of the steepest axis, where a posterior that is not quite normal would otherwise go unseen.
_MILD_RATIO = 0.5
_SHARP_RATIO = 12.0


@dataclass(frozen=True, eq=False)
class CommonSteepness:
    """Matrices E[∇·∇ᵀ]/width² over the common coordinates."""

    prior: Floats
    """Of the number of failures among members of which nothing is known."""
    observed: Floats
    """Of the steepest remaining life among the members with findings. It may leave out the shift, or everything."""


@dataclass(frozen=True, eq=False)
class CommonRule:
    """B blocks by Q shifts, spread over `fit`. Without a shift, Q is 1."""

    fit: Normal
    steepness: CommonSteepness
    coordinates: Floats
    """(common coordinates, B, Q)."""
    log_weights: Floats
    """Under the prior, (B, Q)."""
    sharp: bool
    """Whether a member's own spread is slight beside that of the shift."""
    axes: Floats
    gaps: Floats
    """The directions (columns) of the rule, and the distance between its points along each."""

    @classmethod
    def over(cls, layout: Layout, fit: Normal, steepness: CommonSteepness, level: int, budget: int) -> Self:
        """`budget` is about the most points at level 0."""
        size, root = layout.blocks.shape[1], fit.root
        steep = root.T @ steepness.prior @ root
        observed = root.T @ np.pad(steepness.observed, (0, len(root) - len(steepness.observed))) @ root
        most = budget * 2**level
        ratio, shifts = 0.0, 1
        if layout.shift is not None:
            ratio = max(math.sqrt(steep[-1, -1]), math.sqrt(observed[-1, -1]), _LEAST_RATIO)
            places = reach_of(ratio**2 / (1 + ratio**2), level) * np.linspace(-1, 1, 201)
            # A folded input stretches one tail of the shift, which then needs closer points.
            stretch = layout.stretch(fit.mean[-1] + root[-1, -1] * places)
            density = np.hypot(1, ratio * stretch) / STEPS[level]
            running = integrate.cumulative_trapezoid(density, places, initial=0)
            shifts = min(math.ceil(running[-1]), most // 16 if size else most)
        # Once the shift is summed over, it smooths what the blocks do.
        turn, ratios = principal(
            (steep / (1 + ratio**2) + observed / (1 + observed[-1:, -1:] * bool(ratio)))[:size, :size]
        )
        most = min(most // shifts, most // 16) if ratio else most
        across, log_volumes = standard_rule(ratios, level, most, mild=_MILD_RATIO if ratio else 0)
        across, log_volumes = across[:, 0], log_volumes[0, :, None]
        standard = np.broadcast_to(across[..., None], (size, len(log_volumes), shifts))
        gaps = [float(np.median(np.diff(np.unique(row)))) for row in across]
        axes = root.copy()
        axes[:, :size] = root[:, :size] @ turn
        if layout.shift is not None:
            step = running[-1] / shifts
            staggered = step * (np.arange(shifts) + (np.arange(len(log_volumes))[:, None] * GOLDEN + 0.5) % 1)
            along = np.interp(staggered, running, places)
            standard = np.concatenate([standard, along[None]])
            log_volumes = log_volumes + np.log(step / np.interp(along, places, density))
            gaps.append(step / density[len(density) // 2])
        coordinates = fit.mean[:, None, None] + np.tensordot(axes, standard, axes=1)
        log_weights = log_volumes + log_normal(coordinates) + np.log(np.diag(root)).sum()
        return cls(fit, steepness, coordinates, log_weights, ratio > _SHARP_RATIO, axes, np.array(gaps))

    @property
    def points(self) -> Floats:
        """(common coordinates, P)."""
        return self.coordinates.reshape(len(self.coordinates), self.log_weights.size)

    def smoothed(self, weights: Floats, chosen: Indices, normals: Floats) -> Floats:
        """The chosen points, moved off the grid by standard normal numbers so that the posterior's moments stay."""
        standard = np.linalg.solve(self.axes, self.points) if len(self.axes) else self.points
        mean = standard @ weights
        sd = np.sqrt((standard - mean[:, None]) ** 2 @ weights)
        blur = np.minimum(0.6 * self.gaps / np.maximum(sd, 1e-12), 0.95)[:, None]
        moved = (
            mean[:, None] + np.sqrt(1 - blur**2) * (standard[:, chosen] - mean[:, None]) + blur * sd[:, None] * normals
        )
        return np.asarray(self.axes @ moved)
