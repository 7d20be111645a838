"""The points of the posterior's rule, and the smaller tensor grids on which lives are computed for them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.initiation.parameters import GROWTH_KEYS, HAZARD_KEYS, INITIATION_KEYS, Parameters
from beachmark.engine.models.initiation.quadrature import Quadrature
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.interpolation import gauss_nodes, lagrange_basis

_MORE_NODES = {"hazard_growth_per_year": 2}  # It multiplies an age in an exponent, and few findings narrow it.
_MOST_VALUES = 16_000_000  # In the matrix of one interpolation: memory against its degree.


@dataclass(frozen=True, eq=False)
class RulePoints:
    """M method points, and P = G × R common points: G of the growth parameters, and R of all the others."""

    group: InitiationGroup
    growth: Mapping[str, Axis]
    """With scores (G,)."""
    others: Mapping[str, Axis]
    """With scores (R,). Those of the hazard come first."""
    methods: MethodPoints
    used: frozenset[str]
    """The methods that have inspected the group."""
    level: int

    @property
    def shape(self) -> tuple[int, int, int]:
        growths, others = (max((a.scores.size for a in x.values()), default=1) for x in (self.growth, self.others))
        return len(self.methods.log_weights), growths, others

    @cached_property
    def values(self) -> dict[str, Floats]:
        """Of every parameter: (G,) or (R,), or (1,) if it is certain."""
        certain = {key: np.array([float(value)]) for key, value in self.group if isinstance(value, int | float)}
        return certain | {key: axis.prior.value(axis.scores) for key, axis in {**self.growth, **self.others}.items()}

    def quadrature(self, values: Mapping[str, Floats], pod_values: Mapping[str, Mapping[str, Floats]]) -> Quadrature:
        """With these values in place of the rule's. The two of a pair are equally many, or certain."""
        values, columns = {**self.values, **values}, dict[str, Floats]()
        for pair in (GROWTH_KEYS, HAZARD_KEYS, INITIATION_KEYS):
            columns |= dict(zip(pair, np.broadcast_arrays(*(values[key][:, None] for key in pair)), strict=True))
        pod_columns = {name: {key: x[:, None] for key, x in own.items()} for name, own in pod_values.items()}
        likelihood = FindingLikelihood(self.methods.methods, pod_columns)
        return Quadrature.of(Parameters.of(columns), likelihood, self.used, self.level)

    def pod_values(self) -> dict[str, dict[str, Floats]]:
        """Of the uncertain methods that have inspected the group, (M,)."""
        return {name: self.methods.values(name) for name in self.methods.axes if name in self.used}

    def only(self, index: int) -> Quadrature:
        """At one of the M × G × R points."""
        method, growth, other = np.unravel_index(index, self.shape)
        values = {
            key: self.values[key][growth if key in self.growth else other, None] for key in (*self.growth, *self.others)
        }
        pod_values = {name: {key: x[method, None] for key, x in own.items()} for name, own in self.pod_values().items()}
        return self.quadrature(values, pod_values)


class TensorGrid:
    """Every combination of a few values of each parameter. Polynomials through them give the rule's points.

    The values are the Gauss nodes of `weights` (M, G, R), `count` of them on each axis. The `whole` axes, and those
    that have no more than that, keep all their own.
    """

    def __init__(self, points: RulePoints, count: int, weights: Floats, *, whole: Collection[str] = ()) -> None:
        pod_values = points.pod_values()
        pod_axes = [(key, axis) for name in pod_values for key, axis in points.methods.axes[name].items()]
        if count ** len(pod_axes) >= len(weights) or any(key in whole for key, _ in pod_axes):
            pod_axes = []
        # The rule is a product of the method points, of each axis that is a grid, and of the scattered points.
        common = {**points.growth, **points.others}
        factors = [[(key, Axis(a.prior, a.grid, a.grid))] for key, a in common.items() if a.grid is not None]
        factors += filter(None, [[(key, axis) for key, axis in common.items() if axis.grid is None]])
        self._rule_shape = [len(weights), *(factor[0][1].scores.size for factor in factors)]
        weights = weights.reshape(self._rule_shape)
        self._matrices: list[Floats | None] = []
        nodes = []
        for i, factor in enumerate([pod_axes, *factors]):
            marginal = np.moveaxis(weights, i, 0).reshape(weights.shape[i], -1).sum(axis=1)
            counts = [len(marginal) if key in whole else count + _MORE_NODES.get(key, 0) for key, _ in factor]
            own, matrix = _interpolation([axis for _, axis in factor], counts, marginal)
            nodes += own
            self._matrices.append(matrix)
        if pod_axes:
            columns = iter(_combinations(nodes[: len(pod_axes)]))
            pod_values = {name: {key: next(columns) for key in own} for name, own in pod_values.items()}
        by_key, values = dict(zip(common, nodes[len(pod_axes) :], strict=True)), dict[str, Floats]()
        for pair in (GROWTH_KEYS, HAZARD_KEYS, INITIATION_KEYS):
            keys = [key for key in common if key in pair]
            values |= dict(zip(keys, _combinations([by_key[key] for key in keys]), strict=True))
        self.quadrature = points.quadrature(values, pod_values)
        parameters = self.quadrature.parameters
        method_points = max((len(x) for own in pod_values.values() for x in own.values()), default=1)
        self.shape = method_points, len(parameters.growth_rate), len(parameters.hazard), len(parameters.shape)
        """M or 1, G, H and A."""

    def at_rule(self, values: Floats, ceiling: float) -> Floats:
        """From values (M or 1, G, H, A, K) on this grid to those at the rule's points, (M or 1, P, K).

        What is interpolated is ln(ceiling − value), so they stay below the ceiling. They may be −∞.
        """
        if all(matrix is None for matrix in self._matrices):
            return self._interpolated(values)
        impossible = np.isneginf(values)
        gaps = np.maximum(ceiling - np.where(impossible, values.min(where=~impossible, initial=0), values), 1e-300)
        result = ceiling - np.exp(np.minimum(self._interpolated(np.log(gaps)), 600))
        return (
            np.where(self._interpolated(impossible.astype(float)) > 0.5, -np.inf, result)
            if impossible.any()
            else result
        )

    def weights(self, rule_weights: Floats) -> Floats:
        """Those of this grid, (G, H, A, M), that give the same means as the rule's, (M, P)."""
        weights = rule_weights.reshape(self._rule_shape)
        for axis, matrix in enumerate(self._matrices):
            if matrix is not None:
                weights = np.moveaxis(np.tensordot(matrix, weights, axes=(0, axis)), 0, axis)
        return np.moveaxis(weights, 0, -1).reshape(*self.shape[1:], -1)

    def _interpolated(self, values: Floats) -> Floats:
        count, sizes = values.shape[-1], [len(values), *self._rule_shape[1:]]
        values = np.moveaxis(values, -1, 0).reshape(count, -1)  # Products with long rows are the quick ones.
        after = 1
        for axis, matrix in reversed(list(enumerate(self._matrices))):
            if matrix is not None and sizes[axis] > 1:
                stacked = values.reshape(-1, matrix.shape[1], after)
                values = stacked[..., 0] @ matrix.T if after == 1 else matrix @ stacked
            after *= sizes[axis]
        return np.moveaxis(values.reshape(count, -1, math.prod(sizes[1:])), 0, -1)


def _combinations(nodes: Sequence[Floats]) -> list[Floats]:
    """The last varies fastest."""
    return [mesh.ravel() for mesh in np.meshgrid(*nodes, indexing="ij")]


def _interpolation(axes: Sequence[Axis], counts: Sequence[int], weights: Floats) -> tuple[list[Floats], Floats | None]:
    """The nodes of each axis, and the matrix (N, combinations) that takes values at them to the axes' N points.

    The polynomials are in the logarithm of a positive parameter. There is no matrix if the nodes are those points.
    """
    if all(axis.grid is not None and len(axis.grid) <= count for axis, count in zip(axes, counts, strict=True)):
        return [axis.prior.value(axis.scores) for axis in axes], None
    shrink = min(1.0, _MOST_VALUES / (len(weights) * math.prod(counts))) ** (1 / len(axes))
    nodes, matrix = [], np.ones((len(weights), 1))
    for axis, count in zip(axes, counts, strict=True):
        values, positive = axis.prior.value(axis.scores), axis.prior.low >= 0
        places = np.log(values) if positive else values
        own = gauss_nodes(places, weights, int(count * shrink))
        nodes.append(np.exp(own) if positive else own)
        matrix = (matrix[:, :, None] * lagrange_basis(own, places)[:, None]).reshape(len(weights), -1)
    return nodes, matrix
