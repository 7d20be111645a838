"""Where a member's lines belong, and how close together, given its history."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from beachmark.engine.models.paris.cloud import Cloud
from beachmark.engine.models.paris.spread import (
    Normal,
    eased_weights,
    log_normal,
    principal,
    rough_cloud,
    standard_grid,
    standard_rule,
)
from beachmark.engine.models.paris.steepness import Steepness
from beachmark.engine.models.paris.survey import Surveyor, low_side
from beachmark.engine.numerics.arrays import Floats

IMPOSSIBLE = 10.0
"""A history that is this many standard deviations from what the model expects cannot be assessed."""

_MOST_ROUNDS = 40
_WIDENING = 1.2
_HEAT = 3.0  # The fit is to the posterior's cube root, so that it also covers tails that bend away from the body.
_PROBES = 24
_STEP = 0.15
_FEWEST_FOR_GRIDS, _LARGER_GRIDS = 64, 30  # Lines in a block at level 0, and a factor on them.
_LONE_RATIO = 10.0  # One row of lines at one point is cheap enough to resolve corners.
_LEAST_RATIOS = {1: 1.0, 2: 0.5}  # With few coordinates, a finer grid than seems needed costs little.


@dataclass(frozen=True, eq=False)
class OwnFrame:
    """Carries a standard normal to the posterior of the coordinates across a member's lines, roughly."""

    centre: Floats
    regression: Floats
    """On the common coordinates. It may leave out the shift."""
    axes: Floats
    bend: Floats
    """Of a curved ridge: the offset along each axis for each unit of the first one's square."""
    ratios: Floats
    life_sd: float
    """Of ln remaining life, given the common coordinates."""
    common_steepness: Floats
    """As `Steepness.common`, for the remaining life given this history. It may leave out the shift."""
    fit: Normal | None = None
    """Of the surveys, unless this is a frame of the prior."""
    surprise: float = 0.0
    """How far the history is from what the model expects, in standard deviations."""
    cloud: Cloud | None = None
    """Takes the place of a grid that would be too large."""

    @classmethod
    def of_prior(cls, steepness: Steepness, sharpest: float) -> Self:
        """For findings that cut off short lives over no less than `sharpest` in ln remaining life."""
        along = min(steepness.pivot_sd, sharpest)
        axes, ratios = _principal(steepness.across * (steepness.pivot_sd / along) ** 2)
        life_sd = math.sqrt(max(steepness.own_sd**2 - steepness.pivot_sd**2, 0) + along**2)
        zeros = np.zeros(len(ratios))
        return cls(zeros, np.zeros((len(ratios), 0)), axes, zeros, ratios, life_sd, np.zeros((0, 0)))

    def lines(self, common: Floats, level: int, most: int, *, lone: bool, scattered: bool) -> tuple[Floats, Floats]:
        """The coordinates (own, blocks, N) of the lines at common coordinates (size, blocks), and their ln volumes.

        `lone` says that there is one common point only. `scattered` lines suit a sample.
        """
        ratios = np.maximum(self.ratios, _LONE_RATIO * (lone and len(self.ratios) == 1 and self.fit is not None))
        if self.cloud and not scattered:
            if not standard_grid(ratios, level, most):
                return self.cloud.lines(common, level, most)
            if level > 1 and len(ratios) > 2:  # When the first two grids disagree, it is mostly in a tail that bends.
                return self.cloud.lines(common, level, most // 2)
        # Where scattered lines have disagreed twice, start again with grids that are larger than those levels allow.
        at_first = most >> level
        if level > 1 and not scattered and at_first >= _FEWEST_FOR_GRIDS and not standard_grid(ratios, 1, 2 * at_first):
            larger = _LARGER_GRIDS * at_first << (level - 2)
            if standard_grid(ratios, level - 2, larger):
                level, most = level - 2, larger
        standard, log_volumes = standard_rule(ratios, level, most, copies=common.shape[1], scattered=scattered)
        centres = self.centre[:, None] + self.regression @ common[: self.regression.shape[1]]
        bent = standard + self.bend[:, None, None] * (standard[:1] ** 2 - _HEAT)
        return centres[..., None] + np.tensordot(self.axes, bent, axes=1), log_volumes + np.linalg.slogdet(self.axes)[1]


def _principal(steepness: Floats) -> tuple[Floats, Floats]:
    axes, ratios = principal(steepness)
    return axes, np.maximum(ratios, _LEAST_RATIOS.get(len(ratios), 0))


def fit_frame(surveyor: Surveyor, steepness: Steepness, start: Normal | None) -> OwnFrame | None:
    """None if the model cannot produce the history."""
    size = sum(surveyor.sizes)
    fit = start or Normal(np.zeros(size), _HEAT * np.eye(size))
    count = 64 if size < 2 else 128 if size < 3 else 512 if size < 6 else 1024
    widenings = 0
    for _ in range(_MOST_ROUNDS):
        standard = rough_cloud(size, count) if size else np.zeros((0, 1))
        points = fit.mean[:, None] + fit.root @ standard * _WIDENING
        survey = surveyor.survey(points)
        density, proposal = survey.log_mass + log_normal(points), log_normal(standard)
        if np.isneginf(density).all():
            if widenings == 2 or not size:
                return None
            fit = Normal(np.zeros(size), _HEAT * 4.0**widenings * np.eye(size))
            count, widenings = 2048, widenings + 1
            continue
        heated, eased = eased_weights(density / _HEAT - proposal, min(4 * size + 4, len(density) / 8))
        if (better := fit.refit(points, heated, always=eased)) is None:
            break
        fit = better
        if np.linalg.norm(fit.mean) > 2 * IMPOSSIBLE:
            return None
    if np.isneginf(density).all():
        return None
    weights = special.softmax(density - proposal)
    surprise = math.sqrt((np.append(points @ weights, survey.place @ weights) ** 2).sum() + survey.misfit @ weights)
    if surprise > IMPOSSIBLE:
        return None
    _, between = low_side(survey.log_life[None], weights[None], np.zeros(1, dtype=np.intp), 1)
    return _shaped(surveyor, steepness, fit, points, heated, float(between[0]), surprise)


def _shaped(
    surveyor: Surveyor,
    steepness: Steepness,
    fit: Normal,
    points: Floats,
    heated: Floats,
    between: float,
    surprise: float,
) -> OwnFrame:
    """Turn the fit's axes, and size their steps, by how the lines change around some of the weighted points.

    `between` is the spread of ln remaining life between all the lines.
    """
    (common, _), root = surveyor.sizes, fit.root / math.sqrt(_HEAT)
    probes = points[:, np.searchsorted(np.cumsum(heated), (np.arange(_PROBES) + 0.5) / _PROBES)]
    steps = np.hstack([np.zeros((len(root), 1)), _STEP * root])
    nearby = (probes[:, None] + steps[..., None]).reshape(len(root), (len(root) + 1) * _PROBES)
    survey = surveyor.survey(nearby)
    unfitted = survey.log_mass + log_normal(nearby) - log_normal(np.linalg.solve(root, nearby - fit.mean[:, None]))
    possible = np.isfinite(unfitted).reshape(-1, _PROBES)

    def gradients(values: Floats, at_a_cliff: float) -> Floats:
        values = np.where(possible, values.reshape(-1, _PROBES), 0)
        slopes = np.where(possible[1:] & possible[0], (values[1:] - values[0]) / _STEP, at_a_cliff)
        lengths = np.linalg.norm(slopes, axis=0)
        return np.asarray(slopes * np.minimum(1, 3 * np.median(lengths) / np.maximum(lengths, 1e-300)))

    of_mass = gradients(unfitted, 1 / _STEP)[common:] / math.sqrt(_HEAT)
    of_life = gradients(survey.log_life, 0) * (not surveyor.history.lives[-1].failed)
    along = max(float(np.median(survey.log_life_sd[:_PROBES])), 1e-6)
    life_sd = math.hypot(along, min(np.median(np.linalg.norm(of_life[common:], axis=0)), between))
    own_root = root[common:, common:]
    across = (of_mass @ of_mass.T + of_life[common:] @ of_life[common:].T / along**2) / _PROBES
    if common < surveyor.layout.common_size:  # The survey's pivot is wider than it is at any one shift.
        across += own_root.T @ steepness.across @ own_root
    turn, ratios = _principal(across)
    standard = turn.T @ np.linalg.solve(root, points - fit.mean[:, None])[common:]
    bend = np.zeros(len(ratios))
    if len(ratios) > 1:
        bend[1:] = np.polynomial.polynomial.polyfit(standard[0], standard[1:].T, 2, w=np.sqrt(heated) + 1e-6)[2]
    inverse = np.linalg.inv(root[:common, :common])
    regression = root[common:, :common] @ inverse
    of_common = inverse.T @ of_life[:common] / life_sd
    centre = fit.mean[common:] - regression @ fit.mean[:common]
    common_steepness = of_common @ of_common.T / _PROBES
    cloud = Cloud(surveyor, fit) if len(ratios) > 1 else None
    return OwnFrame(centre, regression, own_root @ turn, bend, ratios, life_sd, common_steepness, fit, surprise, cloud)
