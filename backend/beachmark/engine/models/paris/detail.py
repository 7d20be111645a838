"""Samples of the posterior of every input, and the plots that are made of them."""

import numpy as np
from scipy import special

from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.densities import densities, significant, summarise
from beachmark.engine.models.paris.frames import OwnFrame
from beachmark.engine.models.paris.integral import Integral, Part
from beachmark.engine.models.paris.layout import Layout, renewals_of
from beachmark.engine.models.paris.likelihood import served_years
from beachmark.engine.models.paris.spread import rough_cloud
from beachmark.engine.models.results import GrowthFan, MemberDetail
from beachmark.engine.numerics.arrays import Floats, Indices

_MEMBER_SAMPLE = 4096
_COMMON_SAMPLE = 16384
_FAN_AGES = 49
_LONGEST_FAN_YEARS = 200.0


def common_sample(integral: Integral, weights: Floats) -> tuple[Indices, Floats]:
    """Common points drawn by their posterior weights (P,), and equally likely common scores (keys, N) around them."""
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(_COMMON_SAMPLE) + 0.5) / _COMMON_SAMPLE)
    normals = _normals(_open_size(integral.layout), _COMMON_SAMPLE)
    return chosen, _common_scores(integral, weights, chosen, normals)[1]


def _normals(size: int, count: int) -> Floats:
    """Evenly spread, with exactly the second moments of a standard normal distribution."""
    points = rough_cloud(size, count)
    return np.asarray(np.linalg.solve(np.linalg.cholesky(points @ points.T / count), points))


def _open_size(layout: Layout) -> int:
    """How many normal numbers `_common_scores` takes for each point."""
    return 1 + int(layout.idle.shape[1]) + layout.common_size


def _common_scores(integral: Integral, weights: Floats, chosen: Indices, normals: Floats) -> tuple[Floats, Floats]:
    """Fill in what the chosen points leave open: at the points, and smoothed between them."""
    layout, rule = integral.layout, integral.rule
    blocks, idle = layout.blocks.shape[1], layout.idle.shape[1]

    def scores_at(coordinates: Floats) -> Floats:
        scores: Floats = layout.idle @ normals[1 : 1 + idle]
        if layout.fold is None or layout.shift is None:
            return scores + layout.common_scores(coordinates)
        scores += layout.common_scores(coordinates[:blocks])
        scores[layout.fold.index], shifts = layout.fold.parts(coordinates[blocks], normals[0])
        return scores + layout.shift[:, None] * shifts

    return scores_at(rule.points[:, chosen]), scores_at(rule.smoothed(weights, chosen, normals[1 + idle :]))


def member_sample(integral: Integral, history: History, frame: OwnFrame, weights: Floats) -> tuple[Floats, Floats]:
    """Equally likely scores (keys, N) of the member's present life, given posterior weights (M or 1, P).

    The first give its cracks. The second are for plots of inputs: the wholly shared ones are smoothed between points.
    """
    layout = integral.layout
    own = layout.own(renewals_of(history.lives))
    size = 1 + own.idle.shape[2]
    normals, for_common = np.split(_normals(size + _open_size(layout), _MEMBER_SAMPLE), [size])
    targets = (np.arange(_MEMBER_SAMPLE) + 0.5) / _MEMBER_SAMPLE
    points, scores = [], []
    first, done = 0, 0.0
    for part in integral.parts([history], frame, scattered=True):
        count = part.mesh.bundle.shifts.size
        share = float(weights[:, first : first + count].sum())
        mine = (targets >= done) & (targets < done + share)
        if mine.any() and part.mesh.line.size:
            uniforms = (targets[mine] - done) / share, special.ndtr(normals[0, mine])
            point, line, place = _draw(part, history, weights[:, first : first + count], *uniforms)
            along = 0 if own.pivot is None else own.pivot[-1, :, None] * place
            points.append(first + point)
            scores.append(own.across[-1] @ part.across[:, line] + along + own.idle[-1] @ normals[1:, mine])
        first, done = first + count, done + share
    chosen = np.concatenate(points)
    common, smoothed = _common_scores(integral, weights.sum(axis=0), chosen, for_common[:, : len(chosen)])
    shared = np.array([prior.distribution.shared == 1 for prior in layout.priors.values()], dtype=bool)
    return np.hstack(scores) + common, np.hstack(scores) + np.where(shared[:, None], smoothed, common)


def _draw(
    part: Part, history: History, weights: Floats, for_nodes: Floats, for_shifts: Floats
) -> tuple[Indices, Indices, Floats]:
    """Common points, lines and the member's own places on them, at these shares of their joint distribution."""
    mesh, bundle = part.mesh, part.mesh.bundle
    order = mesh.places.shape[1]
    histories = part.histories([history])
    totals = mesh.masses(histories, binned=False)[0, :, :, 0]
    if len(totals) == 1:
        weights = weights.sum(axis=0, keepdims=True)
    scales = weights.reshape(-1, *bundle.shifts.shape) / np.maximum(totals, 1e-100)
    # What the method points say about the member is averaged over the shifts.
    of_shift = scales.sum(axis=0)
    of_method = scales * totals.mean(axis=0)
    of_method = of_method.sum(axis=2) / np.maximum(of_method.sum(axis=(0, 2)), 1e-300)
    masses = np.empty(mesh.places.shape)
    for panels, likelihood in mesh.likelihoods(histories):
        blocks = mesh.block[panels]
        found = np.einsum("pkm,mp->pk", likelihood.reshape(-1, order, len(of_method)), of_method[:, blocks])
        masses[panels] = found * np.einsum("pkq,pq->pk", mesh.density(panels), of_shift[blocks])
    running = np.cumsum(masses)
    panel, node = np.divmod(np.searchsorted(running, for_nodes * running[-1]), order)
    block, line = mesh.block[panel], mesh.line[panel]
    running = np.cumsum(mesh.density(panel)[np.arange(len(panel)), node] * of_shift[block], axis=1)
    shift = (running < for_shifts[:, None] * running[:, -1:]).sum(axis=1)
    place = mesh.places[panel, node] - bundle.shifts[block, shift] * bundle.places_per_shift[line]
    return block * bundle.shifts.shape[1] + shift, line, place


def describe(
    integral: Integral, history: History, scores: Floats, smoothed: Floats, *, heat_maps: bool
) -> MemberDetail:
    """The plots of a sample from `member_sample`."""
    layout = integral.layout
    axes = {key: Axis(prior, row) for (key, prior), row in zip(layout.priors.items(), smoothed, strict=True)}
    weights = np.ones(scores.shape[1])
    life = history.lives[-1]
    crack = layout.crack(scores[..., None], history.stress_factor)
    served = served_years(history)
    median, long = np.quantile(crack.life_years, [0.5, 0.95])
    wanted = max(median, integral.horizon_years - life.start_years)
    span = served if life.failed else min(wanted, long, served + _LONGEST_FAN_YEARS)
    seen = [observation.age_years - life.start_years for observation in life.observations]
    years = np.unique(np.append(max(span, served) * np.linspace(0, 1, _FAN_AGES) ** 1.5, seen[-_FAN_AGES:]))
    p05, middle, p95 = np.quantile(np.atleast_2d(crack.size_mm(years)), [0.05, 0.5, 0.95], axis=0)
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
