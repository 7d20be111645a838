"""Compute a smooth function at a few points, and interpolate it to all the points of a rule."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.numerics.arrays import Floats

FORECAST_NODES = (3, 4, 6, 9, 13)
"""On each axis at each level, for probabilities. They suit the root of the posterior, as its tails drive small ones."""

LEAST_SAVING = 0.8
_MOST_VALUES = 8_000_000  # In the matrix.


@dataclass(frozen=True, eq=False)
class Thinning:
    """A polynomial in each parameter, or in its logarithm if it is positive, through the points of a small grid."""

    scores: Sequence[Floats]
    """Of each axis at the n points of that grid. The last axis varies fastest."""
    counts: Sequence[int]
    matrix: Floats
    """(N, n). It takes values at those points to the rule's."""

    @classmethod
    def of(cls, axes: Sequence[Axis], counts: Sequence[int | None], weights: Floats) -> Self | None:
        """At most `counts` nodes on each axis, which suit these weights of the N points; None leaves an axis whole.

        There is no thinning if an axis that must stay whole is not a grid, or if it would take too much memory.
        """
        nodes, matrix = [], np.ones((len(weights), 1))
        for axis, count in zip(axes, counts, strict=True):
            if axis.grid is not None and (count is None or count >= len(axis.grid)):
                scores, basis = axis.grid, axis.scores[:, None] == axis.grid
            elif count is None:
                return None
            else:
                scores, basis = _lagrange(axis, count, weights)
            if matrix.size * len(scores) > _MOST_VALUES:
                return None
            nodes.append(scores)
            matrix = (matrix[:, :, None] * basis[:, None]).reshape(len(weights), -1)
        return cls([mesh.ravel() for mesh in np.meshgrid(*nodes, indexing="ij")], list(map(len, nodes)), matrix)

    @property
    def size(self) -> int:
        return math.prod(self.counts)


def thinned_methods(
    methods: MethodPoints, count: int, weights: Floats, *, whole: Collection[str] = ()
) -> tuple[MethodPoints, Floats] | None:
    """Few method points and their matrix, with `count` nodes on each axis but the `whole` ones, if that saves work."""
    keyed = [(key, axis) for axes in methods.axes.values() for key, axis in axes.items()]
    few = Thinning.of([axis for _, axis in keyed], [None if key in whole else count for key, _ in keyed], weights)
    if few is None or few.size > LEAST_SAVING * len(weights):
        return None
    scores = iter(few.scores)
    axes = {name: {key: Axis(a.prior, next(scores)) for key, a in own.items()} for name, own in methods.axes.items()}
    return MethodPoints(methods.methods, axes, np.zeros(few.size)), few.matrix


def _lagrange(axis: Axis, count: int, weights: Floats) -> tuple[Floats, Floats]:
    """The scores of the nodes, and the polynomial of each at the axis's points, (N, nodes)."""
    values = axis.prior.value(axis.scores)
    positive = axis.prior.low >= 0
    places = np.log(values) if positive else values
    nodes = _gauss_nodes(places, weights / weights.sum(), count)
    others = ~np.eye(len(nodes), dtype=bool)
    spans = np.where(others, nodes[:, None] - nodes, 1)
    basis = np.where(others, (places[:, None, None] - nodes) / spans, 1).prod(axis=2)
    scores = axis.prior.score(np.exp(nodes) if positive else nodes)
    return scores.clip(axis.scores.min(), axis.scores.max()), basis


def _gauss_nodes(places: Floats, weights: Floats, count: int) -> Floats:
    """Those of the weighted places, by the Lanczos method. They are fewer if the places do not bear so many."""
    mean = float(places @ weights)
    offsets = places - mean
    basis = np.sqrt(weights)[:, None]
    for _ in range(count - 1):
        following = offsets * basis[:, -1]
        for _ in range(2):
            following -= basis @ (following @ basis)
        if (length := np.linalg.norm(following)) < 1e-9 * max(abs(mean), 1):
            break
        basis = np.column_stack([basis, following / length])
    return np.asarray(mean + np.linalg.eigvalsh(basis.T * offsets @ basis))
