"""Summaries and plots of a posterior that is given as weighted points."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy import ndimage

from beachmark.engine.inputs.priors import Axis, Prior
from beachmark.engine.models.results import Densities, HeatMap, Marginal, Summary
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import normal_log_density

_CURVE_POINTS = 64
_MAP_POINTS = 32
_CLOUD_BINS = 41
_ENOUGH_TO_COUNT = 1000  # Fewer scattered points are smoothed before quantiles are read from them.
_SHOWN = np.array([0.0005, 0.9995])
_LOG_FLOOR = -200.0
_CLIFF = 6.0


def summarise(axis: Axis, weights: Floats) -> Summary:
    """The moments and quantiles of one parameter. The weights need not sum to 1."""
    (scores,), shares = _flat([axis], weights)
    values = axis.prior.value(scores)
    mean = shares @ values
    p05, median, p95 = axis.prior.value(_score_quantiles(axis, weights, np.array([0.05, 0.5, 0.95])))
    return Summary(mean=mean, sd=np.sqrt(shares @ (values - mean) ** 2), p05=p05, median=median, p95=p95)


def densities(axes: Mapping[str, Axis], weights: Floats, *, heat_maps: bool = True) -> Densities:
    """The marginal of each parameter beside its prior, and the heat map of each pair."""
    ends = {key: axis.prior.value(_score_quantiles(axis, weights, _SHOWN)) for key, axis in axes.items()}
    marginals = {}
    for key, axis in axes.items():
        values = np.linspace(ends[key][0], ends[key][1], _CURVE_POINTS)
        prior_values, prior = prior_density(axis.prior)
        marginals[key] = Marginal(
            title=axis.prior.title,
            unit=axis.prior.unit,
            prior_values=significant(prior_values),
            prior_density=significant(prior, 4),
            values=significant(values),
            density=significant(_density([axis], weights, [values]), 4),
        )
    maps = []
    for x_key, y_key in combinations(axes if heat_maps else (), 2):
        x, y = (np.linspace(ends[key][0], ends[key][1], _MAP_POINTS) for key in (x_key, y_key))
        density = _density([axes[y_key], axes[x_key]], weights, [y, x])
        relative = np.round(density / density.max(), 3).tolist()
        maps.append(HeatMap(x_key=x_key, y_key=y_key, x=significant(x), y=significant(y), density=relative))
    return Densities(marginals=marginals, heat_maps=maps)


def prior_density(prior: Prior) -> tuple[Floats, Floats]:
    """Values over nearly all of the prior's range, and its density at each."""
    low, high = prior.value(np.array([-3.1, 3.1]))
    values = np.linspace(low, high, _CURVE_POINTS)
    scores = np.clip(prior.score(values), -3.1, 3.1)
    return values, np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) / _slope(prior, scores)


def significant(values: Floats, digits: int = 7) -> list[float]:
    """Rounded for a plot, which keeps stored results small."""
    places = digits - 1 - np.floor(np.log10(np.maximum(np.abs(values), 1e-290)))
    # Powers of ten are exact only where their exponent is positive.
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    return list((np.rint(values * up / down) * down / up).tolist())


def _slope(prior: Prior, scores: Floats) -> Floats:
    rise = prior.value(scores + 1e-3) - prior.value(scores - 1e-3)
    return np.maximum(rise, 1e-16 * np.abs(prior.value(scores)) + 1e-300) / 2e-3


def _flat(axes: Sequence[Axis], weights: Floats) -> tuple[list[Floats], Floats]:
    """The axes' scores and the weights as flat arrays, summed over what the axes do not depend on."""
    scores = [axis.scores for axis in axes]
    if drawn := next((axis.drawn for axis in axes if axis.drawn), None):
        if all(axis.drawn for axis in axes):
            weights = weights.sum(axis=0)
        weights = weights[..., drawn[0]] / drawn[1]
    shape = np.broadcast_shapes((1,) * weights.ndim, *(each.shape for each in scores))
    weights = np.broadcast_to(weights, np.broadcast_shapes(shape, weights.shape))
    weights = weights.sum(axis=tuple(i for i, length in enumerate(shape) if length == 1)).ravel()
    return [np.broadcast_to(each, shape).ravel() for each in scores], weights / weights.sum()


def _score_quantiles(axis: Axis, weights: Floats, probabilities: Floats) -> Floats:
    if axis.grid is None and np.unique(axis.scores).size >= _ENOUGH_TO_COUNT:
        (scores,), shares = _flat([axis], weights)
        order = np.argsort(scores)
        scores, shares = scores[order], shares[order]
    else:
        (nodes,), density = _on_grid([axis], weights)
        scores = np.interp(np.linspace(0, len(nodes) - 1, 40 * len(nodes)), np.arange(len(nodes)), nodes)
        shares = _refine(density, [nodes], [scores]) * np.gradient(scores)
    return np.asarray(np.interp(probabilities * shares.sum(), np.cumsum(shares) - shares / 2, scores))


def _density(axes: Sequence[Axis], weights: Floats, values: Sequence[Floats]) -> Floats:
    nodes, density = _on_grid(axes, weights)
    scores = [np.clip(axis.prior.score(v), n[0], n[-1]) for axis, v, n in zip(axes, values, nodes, strict=True)]
    density = _refine(density, nodes, scores)
    for slope in np.ix_(*(_slope(axis.prior, at) for axis, at in zip(axes, scores, strict=True))):
        density = density / slope
    return density


def _on_grid(axes: Sequence[Axis], weights: Floats) -> tuple[list[Floats], Floats]:
    """The density in scores: exact on an axis's own grid, and a kernel estimate for scattered points."""
    flat, shares = _flat(axes, weights)
    scores, scattered = np.array(flat), np.array([axis.grid is None for axis in axes])
    mean = scores @ shares
    offsets = scores - mean[:, None]
    covariance = (offsets * shares) @ offsets.T + 1e-18 * np.eye(len(axes))
    nodes = [
        centre + sd * np.linspace(-4.5, 4.5, _CLOUD_BINS) if axis.grid is None else axis.grid
        for axis, centre, sd in zip(axes, mean, np.sqrt(np.diag(covariance)), strict=True)
    ]
    kernel = None
    if scattered.any():
        # The kernel has the shape of the scatter, and the points are drawn together by as much as it spreads them.
        # So the estimate keeps the variances and the correlation.
        slopes = covariance[np.ix_(scattered, ~scattered)] / np.diag(covariance)[~scattered]
        scatter = offsets[scattered] - slopes @ offsets[~scattered]
        distinct = np.bincount(np.unique(scores[scattered][0], return_inverse=True)[1], shares)
        bandwidth = min(1.4 * float(distinct @ distinct) ** (1 / 6), 0.8)
        scores[scattered] -= scatter * (1 - np.sqrt(1 - bandwidth**2))
        in_bins = scatter / np.array([nodes[i][1] - nodes[i][0] for i in np.flatnonzero(scattered)])[:, None]
        kernel = _kernel(bandwidth**2 * (in_bins * shares) @ in_bins.T)
    shape = [len(grid) for grid in nodes]
    cells = [np.searchsorted((grid[1:] + grid[:-1]) / 2, at) for grid, at in zip(nodes, scores, strict=True)]
    density = np.bincount(np.ravel_multi_index(cells, shape), shares, int(np.prod(shape))).reshape(shape).astype(float)
    if kernel is not None:
        density = ndimage.convolve(density, np.expand_dims(kernel, tuple(np.flatnonzero(~scattered))), mode="constant")
    widths = [np.gradient(grid) if axis.widths is None else axis.widths for axis, grid in zip(axes, nodes, strict=True)]
    for width in np.ix_(*widths):
        density = density / width
    return nodes, density


def _kernel(covariance: Floats) -> Floats:
    """A normal density on a square of bins. The bins themselves have a variance of 1/12."""
    covariance = covariance + np.eye(len(covariance)) / 12
    reach = int(3.5 * np.sqrt(covariance.diagonal().max())) + 1
    offsets = (np.indices([2 * reach + 1] * len(covariance)) - reach).astype(float)
    kernel = np.exp(normal_log_density(offsets, covariance))
    return np.asarray(kernel / kernel.sum())


def _refine(density: Floats, nodes: Sequence[Floats], scores: Sequence[Floats]) -> Floats:
    """Interpolate the logarithm, which is nearly a parabola."""
    peak = density.max()
    logs = np.log(np.maximum(density / peak, np.exp(_LOG_FLOOR)))
    for i, (known, wanted) in enumerate(zip(nodes, scores, strict=True)):
        logs = np.moveaxis(_local_cubic(np.moveaxis(logs, i, -1), known, wanted), -1, i)
    return np.asarray(peak * np.exp(logs))


def _local_cubic(logs: Floats, known: Floats, wanted: Floats) -> Floats:
    """Along the last axis, through the four nearest nodes. Beside a cliff, where that would swing, through two."""
    cell = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    left, right = logs[..., cell], logs[..., cell + 1]
    straight = left + (right - left) * (wanted - known[cell]) / (known[cell + 1] - known[cell])
    count = min(4, len(known))
    near = np.clip(cell - 1, 0, len(known) - count)[:, None] + np.arange(count)
    others = ~np.eye(count, dtype=bool)
    spans = np.where(others, known[near][:, :, None] - known[near][:, None], 1)
    lagrange = np.where(others, (wanted[:, None] - known[near])[:, None] / spans, 1).prod(axis=2)
    cubic = (logs[..., near] * lagrange).sum(axis=-1)
    # It is 0 for a normal density, and huge where the last node has fallen off a cliff.
    third_difference = 6 * (logs[..., near] / spans.prod(axis=2)).sum(axis=-1) * np.diff(known)[cell] ** 3
    return np.where((np.abs(third_difference) < _CLIFF) & (np.abs(cubic - straight) < 2), cubic, straight)
