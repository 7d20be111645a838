"""Samples of the posterior of every input, and the plots that are made of them."""

import numpy as np
from scipy import special

from beachmark.engine.inputs.paris import COMMON_FACTOR
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.densities import densities, significant, summarise
from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.models.paris.futures import ParisFutures
from beachmark.engine.models.paris.likelihood import service_of
from beachmark.engine.models.paris.sampling.common import CommonPoints
from beachmark.engine.models.results import GrowthFan, MemberDetail
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.proposals import even_normals

_MEMBER_SAMPLE, _FAN_SAMPLE, _COMMON_SAMPLE = 2048, 512, 8192
_FAN_AGES = 49
_LONGEST_FAN_YEARS = 200.0


def common_scores(coordinates: Coordinates, common: CommonPoints, weights: Floats) -> tuple[Indices, Floats]:
    """Common points drawn by their posterior weights (P,), and equally likely common scores (inputs, N) around them."""
    chosen = np.searchsorted(np.cumsum(weights), _even(_COMMON_SAMPLE)).clip(max=len(weights) - 1)
    size = len(common.flat)
    normals = even_normals(size + coordinates.idle_size, _COMMON_SAMPLE)
    mean = common.flat @ weights[:, None]
    offsets = common.flat - mean
    root = np.linalg.cholesky(offsets * weights @ offsets.T + 1e-18 * np.eye(size))
    # Each point is blurred over the gaps between the points, and drawn in by as much, so that the moments stay.
    blur = min(2 * float(weights @ weights) ** (1 / max(size, 1)), 0.7)
    points = mean + np.sqrt(1 - blur**2) * offsets[:, chosen] + blur * root @ normals[:size]
    return chosen, coordinates.common_scores(points, normals[size:])


def member_scores(futures: ParisFutures, weights: Floats, count: int = _MEMBER_SAMPLE) -> tuple[Indices, Floats]:
    """Common points and equally likely scores (inputs, count) of a member's present life, by its length."""
    draws = futures.draws(count - 1)
    normals = even_normals(1 + sum(draws.idle_sizes), count)
    of_own, of_common = np.split(normals[1:], draws.idle_sizes[:1])
    path, point, _ = draws.pick(weights, _even(count), special.ndtr(normals[0]), tail=False)
    return point, np.add(*draws.scores(path, point, of_own, of_common))


def _even(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def describe(
    coordinates: Coordinates, history: History, scores: Floats, horizon_years: float, *, heat_maps: bool
) -> MemberDetail:
    """The plots of a sample from `member_scores`."""
    axes = {key: Axis(prior, row) for (key, prior), row in zip(coordinates.priors.items(), scores, strict=True)}
    axes.pop(COMMON_FACTOR, None)
    weights, life, every = np.ones(scores.shape[1]), history.lives[-1], _MEMBER_SAMPLE // _FAN_SAMPLE
    crack, served = (
        coordinates.crack(np.pad(scores[:, every // 2 :: every], ((0, 1), (0, 0))), service_of(history)),
        life.last_seen_years - life.start_years,
    )
    median, long = _quantiles(np.atleast_1d(crack.life_years))[1:]
    span = (
        served if life.failed else min(max(median, horizon_years - life.start_years), long, served + _LONGEST_FAN_YEARS)
    )
    seen = [observation.age_years - life.start_years for observation in life.observations]
    years = np.unique(np.append(max(span, served) * np.linspace(0, 1, _FAN_AGES) ** 1.5, seen[-_FAN_AGES:]))
    p05, middle, p95 = _quantiles(crack.size_mm(years[:, None]))
    return MemberDetail(
        parameters={key: summarise(axis, weights) for key, axis in axes.items()},
        densities=densities(axes, weights, heat_maps=heat_maps),
        growth=GrowthFan(
            age_years=significant(life.start_years + years),
            p05_mm=significant(p05, 5),
            median_mm=significant(middle, 5),
            p95_mm=significant(p95, 5),
            critical_size_mm=float(np.median(crack.critical_size_mm)),
        ),
    )


def _quantiles(values: Floats) -> Floats:
    """At 5, 50 and 95 % along the last axis, on a new first one."""
    return np.asarray(np.sort(values).T[(values.shape[-1] * np.array([0.05, 0.5, 0.95])).astype(np.intp)])
