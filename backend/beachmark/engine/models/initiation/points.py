"""The points at which lives are computed: those of the rules, or a few from which these are interpolated."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.initiation.panels import Panels
from beachmark.engine.models.initiation.parameters import INITIATION_KEYS, Parameters
from beachmark.engine.models.thinning import LEAST_SAVING, Thinning, thinned_methods
from beachmark.engine.numerics.arrays import Floats

_MORE_NODES = {"hazard_growth_per_year": 5, "log_hazard": 2}  # They stand in an exponent, and few findings narrow them.


@dataclass(frozen=True, eq=False)
class Points:
    """B × A common points, and M method points."""

    certain: Mapping[str, float]
    axes: Mapping[str, Axis]
    """Those along A come last."""
    shape: tuple[int, int]
    methods: MethodPoints
    used: frozenset[tuple[str, ...]]
    """The methods of each kind of visit to the group."""
    level: int
    to_common: Floats | None = None
    to_methods: Floats | None = None
    """If these points stand for others, the matrices of `Thinning`."""

    @cached_property
    def panels(self) -> Panels:
        values = {key: np.array([[value]], dtype=float) for key, value in self.certain.items()}
        for key, axis in self.axes.items():
            scores = axis.scores.reshape(self.shape)
            on_a = key in INITIATION_KEYS and self.shape[1] > 1
            values[key] = axis.prior.value(scores[:1] if on_a else scores[:, :1])
        return Panels.of(Parameters.of(values), self.methods, self.used, self.level)

    @property
    def thin(self) -> bool:
        return self.to_common is not None or self.to_methods is not None

    def thinned(self, count: int, weights: Floats, *, whole: Collection[str] = ()) -> Self:
        """With `count` nodes on each axis but those of the `whole` keys, where that saves work. `weights` is (M, P)."""
        points = self
        counts = [None if key in whole else count + _MORE_NODES.get(key, 0) for key in self.axes]
        if common := Thinning.of(list(self.axes.values()), counts, weights.sum(axis=0)):
            on_a = math.prod(n for key, n in zip(self.axes, common.counts, strict=True) if key in INITIATION_KEYS)
            shape = (common.size // on_a, on_a)
            if common.size < LEAST_SAVING * math.prod(self.shape) or shape[0] < LEAST_SAVING * self.shape[0] / 2:
                axes = {key: Axis(a.prior, at) for (key, a), at in zip(self.axes.items(), common.scores, strict=True)}
                points = replace(points, axes=axes, shape=shape, to_common=common.matrix)
        if few := thinned_methods(self.methods, count, weights.sum(axis=1), whole=whole):
            points = replace(points, methods=few[0], to_methods=few[1])
        return points

    def only(self, method_point: int, common_point: int) -> Self:
        """One of the points."""

        def at(axes: Mapping[str, Axis], index: int) -> dict[str, Axis]:
            return {key: Axis(axis.prior, axis.scores[index, None]) for key, axis in axes.items()}

        of_methods = {name: at(axes, method_point) for name, axes in self.methods.axes.items()}
        methods = MethodPoints(self.methods.methods, of_methods, np.zeros(1))
        return replace(self, axes=at(self.axes, common_point), shape=(1, 1), methods=methods)

    def spread(self, values: Floats) -> Floats:
        """From (M or 1, B or 1, A or 1, K) at these points to (M or 1, P, K) at those that they stand for."""
        methods, count = len(values), values.shape[3]
        values = np.broadcast_to(values, (methods, *self.shape, count)).reshape(methods, -1, count)
        if self.to_common is not None:
            values = np.moveaxis(np.tensordot(self.to_common, values, axes=(1, 1)), 0, 1)
        if self.to_methods is not None and methods > 1:
            values = np.tensordot(self.to_methods, values, axes=1)
        return values

    def spread_below(self, ceiling: float, values: Floats) -> Floats:
        """The same for values below a ceiling. The logarithm of the gap is interpolated, so they stay below it."""
        if not self.thin:
            return self.spread(values)
        impossible = np.isneginf(values)
        gaps = np.maximum(ceiling - np.where(impossible, values.min(where=~impossible, initial=0), values), 1e-300)
        result = ceiling - np.exp(np.minimum(self.spread(np.log(gaps)), 600))
        return np.where(self.spread(impossible.astype(float)) > 0.5, -np.inf, result) if impossible.any() else result

    def gather(self, weights: Floats) -> Floats:
        """Weights (M, B, A) of these points that give the same means as weights (M, P) of those that they stand for."""
        if self.to_common is not None:
            weights = weights @ self.to_common
        if self.to_methods is not None:
            weights = self.to_methods.T @ weights
        return weights.reshape(-1, *self.shape)
