"""A sample's crack histories, as planners take them for all the members that share it."""

from collections.abc import Sequence

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import spread_evenly
from beachmark.engine.models.paris.sampling.sample import Sample, weights_of
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats

_NEGLIGIBLE = (
    1e-5  # Of a member's weight in a bin of life. Leaving out more is quicker, and misses to come favour some.
)


def shared_futures(sample: Sample, histories: Sequence[History], weights: Floats) -> SharedFutures:
    """Given the posterior's weights (M, P). Each history has one method point, and lasts for any time in its range."""
    weights = weights if sample.misses.points > 1 else weights.sum(axis=0, keepdims=True)
    paths, of_methods = sample.paths, weights.sum(axis=1)
    chances = np.sqrt(of_methods) / np.sqrt(of_methods).sum()
    each = np.arange(len(paths.log_weights))
    points = spread_evenly(chances, len(each))
    rows = []
    for history in histories:
        logs, factors = sample.log_posterior(history, intact=False), sample.factors(history)
        peak = logs.max()
        totals = sample.sums(weights_of(sample.log_posterior(history) - peak), factors).sum(axis=0, dtype=float)
        joint = sample.weighted_ratios(weights / np.maximum(totals, 1e-25), factors) * weights_of(logs - peak)
        rows.append(joint[points, each] / chances[points])
    by_row = np.array(rows).reshape(len(rows), len(paths.bins), -1)
    of_bin = by_row.sum(axis=2) @ (paths.bins[:, None] == paths.bins)
    kept = np.flatnonzero((by_row > _NEGLIGIBLE * of_bin[..., None]).any(axis=0))
    crack = paths.space.crack(paths.outer[:, kept], paths.v[:, kept])
    shortest, longest = paths.life_ranges[:, kept]

    def size_mm(years: Floats) -> Floats:
        return np.broadcast_to(crack.size_mm(years), np.broadcast_shapes(years.shape, kept.shape))

    def failure_probability(years: Floats) -> Floats:
        return np.asarray(((years - shortest) / (longest - shortest)).clip(0, 1))

    return SharedFutures(histories, np.array(rows)[:, kept], points[kept], size_mm, failure_probability)
