"""The points at which a group's common scores are evaluated: a row of shifts in each of some blocks."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import integrate, special

from beachmark.engine.models.paris.layout import Layout
from beachmark.engine.models.paris.spread import GOLDEN, STEPS, Normal, log_normal, principal, reach_of, standard_rule
from beachmark.engine.numerics.arrays import Floats, Indices

_LEAST_RATIO = 0.5  # Of the steepest axis, where a posterior that is not quite normal would otherwise go unseen.
_MILD_RATIO = 0.5
_SHARP_RATIO = 12.0
_LONGEST_TAIL = 2.5
_FARTHEST_BARE = 6.3
_CROWDED_DEPTH = 22.0  # In ln density below the peak of a row.


@dataclass(frozen=True, eq=False)
class CommonSteepness:
    """Matrices E[∇·∇ᵀ]/width² over the common coordinates."""

    prior: Floats
    """Of the number of failures among members of which nothing is known."""
    observed: Floats
    """Of the steepest remaining life among the members with findings. It may leave out the shift, or everything."""
    of_posterior: float = 0.0
    """The ratio by which a skewed or bent posterior is steeper than a normal one, where that is worth resolving."""


class _Row:
    """The values of the shift's coordinate in each block, and their ln widths. They are staggered between blocks."""

    def __init__(self, layout: Layout, fit: Normal, ratio: float, level: int, most: int, *, long_tail: bool) -> None:
        self._layout, sd = layout, fit.root[-1, -1]
        reach = sd * reach_of(ratio**2 / (1 + ratio**2), level)
        # Findings rule out fast growth sharply but slow growth only gently, so the posterior has a long low tail.
        tail = min(max(fit.mean[-1] + reach_of(0, level), reach), _LONGEST_TAIL * reach) if long_tail else reach
        self._offsets = np.linspace(-tail, reach, 201)
        # A folded input stretches one tail of the shift, which then needs closer points.
        self._density = np.hypot(1, ratio * layout.stretch(fit.mean[-1] + self._offsets)) / (sd * STEPS[level])
        if tail > reach:
            self._density /= np.hypot(1, np.minimum(self._offsets + 0.4 * reach, 0) / (0.6 * reach))
        self._running = integrate.cumulative_trapezoid(self._density, self._offsets, initial=0)
        self.count = min(math.ceil(self._running[-1]), most)

    def about(self, centres: Floats) -> tuple[Floats, Floats]:
        """For centres (B, 1)."""
        step = self._running[-1] / self.count
        offsets = np.interp(step * (np.arange(self.count) + _phases(len(centres))), self._running, self._offsets)
        return centres + offsets, np.log(step / np.interp(offsets, self._offsets, self._density))

    def level_in_life(self, centres: Floats) -> tuple[Floats, Floats]:
        """For centres (common coordinates, B), where the point alone decides the life.

        The points' lives then interleave evenly, so the steps that they make in a probability are as small as can be.
        """
        layout = self._layout
        assert layout.shift is not None
        farthest = max(_FARTHEST_BARE, float(np.median(centres[-1]) + self._offsets[-1] / 2))
        ends = np.minimum(centres[-1, :, None] + self._offsets[[0, -1]], [np.inf, farthest])
        first, last = layout.shifts(ends).T[..., None]
        step = float((last - first).max()) / self.count
        lives = layout.log_life(layout.common_scores(centres[:-1])) / layout.rate_slope(layout.shift, None)
        shifts = first + step * (((lives[:, None] - first) / step + _phases(len(first))) % 1 + np.arange(self.count))
        known = np.linspace(ends.min() - 0.1, ends.max() + np.ptp(self._offsets), 8001)
        coordinates = np.interp(shifts, layout.shifts(known), known)
        return coordinates, np.log(step / np.interp(coordinates, known, np.gradient(layout.shifts(known), known)))


def _phases(blocks: int) -> Floats:
    return (np.arange(blocks)[:, None] * GOLDEN + 0.5) % 1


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
    log_block_volumes: Floats
    """(B, 1)."""

    @classmethod
    def over(cls, layout: Layout, fit: Normal, steepness: CommonSteepness, level: int, budget: int) -> Self:
        """`budget` is about the most points at level 0."""
        size, root, most = layout.blocks.shape[1], fit.root, budget * 2**level
        steep = root.T @ steepness.prior @ root
        observed = root.T @ np.pad(steepness.observed, (0, len(root) - len(steepness.observed))) @ root
        bare = layout.own(()).pivot is None  # Then nothing of a member's own smooths what the points see.
        row, ratio = None, 0.0
        if layout.shift is not None:
            ratio = max(math.sqrt(steep[-1, -1]), math.sqrt(observed[-1, -1]), _LEAST_RATIO, steepness.of_posterior)
            longest = most if not size else 2 * math.isqrt(most) if bare else most // 16
            row = _Row(layout, fit, ratio, level, longest, long_tail=not bare)
            # Once the shift is summed over, it smooths what the blocks do.
            steep, observed, most = (
                steep / (1 + ratio**2),
                observed / (1 + observed[-1, -1]),
                most // (max(row.count, 16) if bare else min(max(row.count, 16), 32)),
            )
        turn, ratios = principal((steep + observed)[:size, :size])
        ratios[:1] = np.maximum(ratios[:1], steepness.of_posterior / 3)
        if bare and size == 1:
            ratios = np.array([float(most)])
        across, log_weights = standard_rule(ratios, level, most, mild=_MILD_RATIO if row else 0)
        axes = root.copy()
        axes[:, :size] = root[:, :size] @ turn
        gaps = [float(np.median(np.diff(np.unique(nodes)))) for nodes in across]
        coordinates = (fit.mean[:, None] + axes[:, :size] @ across[:, 0])[..., None]
        log_weights = log_volumes = log_weights[0, :, None] + np.log(np.diag(root)[:size]).sum()
        if row:
            shifts, log_widths = row.level_in_life(coordinates[..., 0]) if bare else row.about(coordinates[-1])
            coordinates = np.concatenate([np.repeat(coordinates[:-1], row.count, axis=2), shifts[None]])
            log_weights = log_weights + log_widths
            gaps.append(math.exp(np.median(log_widths)) / root[-1, -1])
        log_weights = log_weights + log_normal(coordinates)
        return cls(fit, steepness, coordinates, log_weights, ratio > _SHARP_RATIO, axes, np.array(gaps), log_volumes)

    def crowded(self, log_posterior: Floats) -> Self:
        """With the shifts of each row closer together where these ln weights (P,) change quickly.

        Where a point alone decides the life, a probability rises in steps, which this makes a small share of it.
        """
        shifts = self.coordinates[-1]
        count = shifts.shape[1]
        logs = np.maximum(log_posterior.reshape(shifts.shape), -1e9) - np.log(np.gradient(shifts, axis=1))
        logs = np.maximum(logs - logs.max(axis=1, keepdims=True), -_CROWDED_DEPTH)
        lengths = np.abs(np.diff(logs)) + _CROWDED_DEPTH * special.softmax(logs[:, 1:] / 4, axis=1)
        lengths += np.diff(shifts) / np.ptp(shifts, axis=1, keepdims=True)
        running = np.pad(np.cumsum(lengths, axis=1), ((0, 0), (1, 0)))
        wanted = (np.arange(2 * count + 1) / 2 + _phases(len(shifts))) / (count + 1) * running[:, -1:]
        places = np.array([np.interp(*row) for row in zip(wanted, running, shifts, strict=True)])
        coordinates = np.concatenate([self.coordinates[:-1], places[None, :, 1::2]])
        log_weights = self.log_block_volumes + np.log(np.diff(places[:, ::2])) + log_normal(coordinates)
        return replace(self, coordinates=coordinates, log_weights=log_weights)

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
