"""Where to sample one member's crack histories: a fit to their posterior and to its tail of short lives.

It is the cross-entropy method (Rubinstein and Kroese), with the target tempered while too few points count.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.cracks import RAREST
from beachmark.engine.models.paris.likelihood import log_terms, within_bounds
from beachmark.engine.models.paris.sampling.space import MemberSpace
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.proposals import Moments, basis_along, lattice, logistic_points, tempered
from beachmark.engine.numerics.rules import log_sum_exp

IMPOSSIBLE = 10.0
"""Findings that are this many standard deviations from what the model expects cannot be assessed."""

POD_SCORES = np.array([-4.0, -2, 0, 2, 4])
"""The fit takes uncertain POD parameters at these scores, so that it holds for any method points."""

_POINTS_PER_DIMENSION = 128  # More give a steadier fit, and cost time for each member with a crack.
_MOST_ROUNDS = 40
_SLOWEST, _FASTEST = -4.5, 7.0  # The scores that a `repair_proposal` covers.
_DEPTH = 32.0  # Lines end where ln density is so far below its peak: 8 standard deviations of a normal distribution.


@dataclass(frozen=True, eq=False)
class Proposal:
    """u = intercept + regression·(outer coordinates) + axes·e. Along the first axis the present life lengthens."""

    space: MemberSpace
    intercept: Floats
    regression: Floats
    axes: Floats
    span: tuple[float, float]
    """Of the first coordinate of e. The others are about standard normal."""
    bends: Floats
    """(2, across, 3): their mean and ln standard deviation, as parabolas in the first."""
    steepness: float
    """How much more the outer coordinates spread the life than the member's own do."""
    surprise: float
    """How far the findings are from what the model expects, in standard deviations."""
    even: bool = False
    """Whether the second coordinate of e is even from −½ to ½, as in `repair_proposal`."""


def repair_proposal(space: MemberSpace) -> Proposal:
    """For a life after a repair, whatever came before: evenly spaced lines along the score of the initial size."""
    coordinates, fresh = space.coordinates, space.coordinates.fresh
    assert fresh is not None
    turn = basis_along(-fresh, -coordinates.life_slopes)
    turn[:, 1] *= -np.sign(coordinates.life_slopes @ turn[:, 1])
    sds = np.linalg.norm(space.root.T @ turn, axis=0)
    shifts = 3 * math.sqrt(max(sds[1] ** 2 - 1, 0))
    sds[1] = 2 * shifts + _FASTEST - _SLOWEST
    axes = np.linalg.solve(space.root, turn * sds)
    return Proposal(
        space,
        intercept=axes[:, 1:2] * (_FASTEST + _SLOWEST) / 2 / sds[1],
        regression=np.zeros((space.size, 0)),
        axes=axes,
        span=(-_FASTEST, -_SLOWEST),
        bends=np.zeros((2, space.size - 1, 3)),
        steepness=abs(float(coordinates.life_slopes @ turn[:, 1])) * sds[1] / coordinates.fresh_slope,
        surprise=0.0,
        even=True,
    )


def fit_proposal(space: MemberSpace, likelihood: FindingLikelihood) -> Proposal | None:
    """None if the model cannot produce the history. `likelihood` has the POD parameters at `POD_SCORES`."""
    size, rng = len(space.outer_centre) + space.size, np.random.default_rng(0)
    count = _POINTS_PER_DIMENSION * min(size, 8) + 1
    fit = Moments(np.append(space.outer_centre, np.zeros(space.size)), 2 * np.eye(size))
    searches = 0
    for round_ in range(_MOST_ROUNDS):
        standard, log_volumes = logistic_points(lattice(size, count * (8 if searches else 1), rng), 0.8)
        points = fit.mean[:, None] + fit.root @ standard
        pilot = _Pilot(space, likelihood, points)
        if np.isneginf(pilot.log_density).all():
            if (searches := searches + 1) > 2:
                return None
            fit = Moments(fit.mean, 5 * fit.covariance)
            continue
        body, eased = tempered(pilot.log_density + log_volumes.sum(axis=0), 6 * size)
        weights = body if eased or space.history.lives[-1].failed else _with_tail(body, pilot.lives)
        fit, before = fit.refitted(points, weights), fit
        if not eased and round_ > 0 and before.distance(fit) < 0.7:
            break
    if np.isneginf(pilot.log_density).all() or (surprise := pilot.surprise(body)) > IMPOSSIBLE:
        return None
    return _aligned(space, fit, points, weights, pilot, surprise)


class _Pilot:
    """The history at points (outer coordinates and u, N)."""

    def __init__(self, space: MemberSpace, likelihood: FindingLikelihood, points: Floats) -> None:
        outer, u = np.split(points, [len(space.outer_centre)])
        v, log_jacobian = space.v(outer, u)
        history, cracks = space.history, space.cracks(outer, v)
        detections, sizes = log_terms(history, cracks, likelihood)
        if len(detections) > 1:
            detections = log_sum_exp(detections + special.log_softmax(-(POD_SCORES**2) / 2)[:, None], 0)[None]
        self._scores = np.vstack([outer - space.outer_centre, v])
        log_prior = space.log_prior(v) - ((outer - space.outer_centre) ** 2).sum(axis=0) / 2
        self.log_density = log_jacobian + log_prior + detections[0] + sizes
        for life, crack in zip(history.lives, cracks, strict=True):
            self.log_density = np.where(within_bounds(life, crack), self.log_density, -np.inf)
        self._crack = cracks[-1]
        self.lives = np.broadcast_to(cracks[-1].life_years, log_jacobian.shape)
        looks = [seen for life in history.lives for seen in life.unfailed]
        pairs = max(len(looks) / 2, 1), max(sum(seen.size_mm is not None for seen in looks) / 2, 1)
        self._misfit = -2 * (detections[0] / pairs[0] + sizes / pairs[1])

    def late_sizes(self) -> Floats:
        """After three quarters of the present life. Of cracks with one life, looks miss those that are small then."""
        return np.broadcast_to(self._crack.size_mm(0.75 * np.minimum(self.lives, 1e30)), self.lives.shape)

    def surprise(self, weights: Floats) -> float:
        """From the shift of the scores, and from the misfit of two typical looks and two typical sizes."""
        return math.sqrt(((self._scores @ weights) ** 2).sum() + np.where(weights > 0, self._misfit, 0) @ weights)


def _with_tail(weights: Floats, lives: Floats) -> Floats:
    """Half the posterior, and half spread evenly over the decades of the probability of a shorter life."""
    order = np.argsort(lives)
    running = np.log(np.append(0, np.cumsum(weights[order])) + RAREST)
    tail = np.empty(len(order))
    tail[order] = np.minimum(np.diff(running), 1)  # One point that leaps many decades stands for one of them.
    return np.asarray((weights + tail / tail.sum()) / 2)


def bend_powers(along: Floats) -> Floats:
    """What the `bends` of a proposal multiply, (3, N). They level off where few points of the fit were."""
    inside = 2.5 * np.tanh(along / 2.5)
    return np.array([np.ones(len(along)), inside, inside**2 - 0.8])


def _ranks(values: Floats, weights: Floats) -> Floats:
    """From −1/2 to 1/2."""
    _, places = np.unique(values, return_inverse=True)
    shares = np.bincount(places, weights)
    return np.asarray((np.cumsum(shares) - shares / 2 - 0.5)[places])


def _aligned(
    space: MemberSpace, fit: Moments, points: Floats, weights: Floats, pilot: _Pilot, surprise: float
) -> Proposal:
    """Turn the fit's first own axis to where the rank of the present life rises fastest."""
    outer, root = len(space.outer_centre), fit.root
    standard = np.linalg.solve(root, points - fit.mean[:, None])
    slopes, of_shape = (standard @ (weights * _ranks(each, weights)) for each in (pilot.lives, pilot.late_sizes()))
    turn = basis_along(slopes[outer:], of_shape[outer:])
    turned = turn.T @ standard[outer:]
    along = turned[:1].sum(axis=0)[pilot.log_density > pilot.log_density.max() - _DEPTH]
    powers = bend_powers(turned[:1].sum(axis=0))
    fitter = np.linalg.solve(
        powers * weights @ powers.T + np.diag([1e-9, 1, 1]) * (weights @ weights) * 10, powers * weights
    ).T
    means = turned[1:] @ fitter
    squares = (turned[1:] - means @ powers) ** 2
    variances = squares @ weights[:, None] + 1e-2
    log_sds = (squares / variances - 1) @ fitter / 2 * [0, 1, 0] + np.log(variances) / 2 * [1, 0, 0]
    regression = root[outer:, :outer] @ np.linalg.inv(root[:outer, :outer])
    return Proposal(
        space,
        intercept=(fit.mean[outer:] - regression @ fit.mean[:outer])[:, None],
        regression=regression,
        axes=root[outer:, outer:] @ turn,
        span=(min(along.min() - 0.5, -3), max(along.max() + 0.5, 3)),
        bends=np.array([means, log_sds]),
        steepness=float(np.linalg.norm(slopes[:outer]) / (np.linalg.norm(slopes[outer:]) + 1e-9)),
        surprise=surprise,
    )
