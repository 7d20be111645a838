"""The points at which a group's common scores are evaluated: a row of shifts in each of some blocks."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.arrays import Floats
from beachmark.engine.paris.growth import Indices
from beachmark.engine.paris.layout import Layout
from beachmark.engine.paris.spread import Normal, axis_rule, log_normal, principal, standard_rule

_GOLDEN = (math.sqrt(5) - 1) / 2
_LEAST_RATIO = 0.5  # Of the steepest axis, where a posterior that is not quite normal would otherwise go unseen.
_SHARP_RATIO = 12.0


@dataclass(frozen=True, eq=False)
class CommonRule:
    """B blocks by Q shifts, spread over `fit`. Without a shift, Q is 1."""

    fit: Normal
    steepness: Floats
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
    def over(cls, layout: Layout, fit: Normal, steepness: Floats, level: int, budget: int) -> Self:
        """`budget` is about the most points at level 0."""
        size, root = layout.blocks.shape[1], fit.root
        steep = root.T @ steepness @ root
        most = budget * 2**level
        along, log_widths, ratio = np.zeros(1), np.zeros(1), 0.0
        if layout.shift is not None:
            ratio = max(math.sqrt(steep[-1, -1]), _LEAST_RATIO)
            along, log_widths = axis_rule(ratio, ratio**2 / (1 + ratio**2), level, most // 16)
        # Once the shift is summed over, it smooths what the blocks do.
        turn, ratios = principal(steep[:size, :size] / (1 + ratio**2))
        ratios[:1] = np.maximum(ratios[:1], _LEAST_RATIO * (layout.shift is None))
        across, log_volumes = standard_rule(ratios, level, min(most // len(along), most // 16 if ratio else most))
        across, log_volumes = across[:, 0], log_volumes[0]
        standard = np.broadcast_to(across[..., None], (size, len(log_volumes), len(along)))
        gaps = [float(np.median(np.diff(np.unique(row)))) for row in across]
        axes = root.copy()
        axes[:, :size] = root[:, :size] @ turn
        if layout.shift is not None:
            gaps.append(along[1] - along[0])
            staggered = along + gaps[-1] * ((np.arange(len(log_volumes))[:, None] * _GOLDEN + 0.5) % 1 - 0.5)
            standard = np.concatenate([standard, staggered[None]])
        coordinates = fit.mean[:, None, None] + np.tensordot(axes, standard, axes=1)
        log_weights = log_volumes[:, None] + log_widths + log_normal(coordinates) + np.log(np.diag(root)).sum()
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
