"""Crack histories of an initiation group's members, for plans and simulated lives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import Life
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.cracks import RAREST, Cracks, Numbers, Renewal, pick
from beachmark.engine.models.initiation.likelihood import LifeLikelihood
from beachmark.engine.models.initiation.panels import Panels
from beachmark.engine.models.initiation.parameters import Parameters
from beachmark.engine.numerics.arrays import Floats

_FINER = 3  # Than the panels of the likelihood, because a later inspection can put a step anywhere.


@dataclass(frozen=True, eq=False)
class InitiationCracks(Cracks):
    """Besides the inputs, the columns hold when the crack `starts`, and when the member was last `seen` unfailed."""

    keeps_material: ClassVar[bool] = False

    @classmethod
    def new(cls, group: InitiationGroup, method: Method, method_scores: Floats, numbers: Numbers) -> Self:
        """Members with one draw of the priors, given the scores of the usual method's priors."""
        priors, joint = group.priors(), group.joint_correlation(method)
        own = len(priors)
        slopes = np.linalg.solve(joint[own:, own:], joint[own:, :own]).T
        root = np.linalg.cholesky(joint[:own, :own] - slopes @ joint[own:, :own])
        scores = slopes @ method_scores + root @ numbers.normals(own)[:, 0]
        values = {key: value for key, value in group if isinstance(value, int | float)}
        values |= {key: float(prior.value(score)) for (key, prior), score in zip(priors.items(), scores, strict=True)}
        columns = {key: np.full(numbers.count, float(value)) for key, value in values.items()}
        return cls(columns).renewed("replaced", numbers)

    @cached_property
    def _parameters(self) -> Parameters:
        return Parameters.of({key: column[:, None] for key, column in self.columns.items()})

    @cached_property
    def _hazard_survived(self) -> Floats:
        seen = self.columns["seen"]
        return self._parameters.hazard * seen + self._parameters.crack_hazard(seen - self.columns["starts"])

    def size_mm(self, years: Floats) -> Floats:
        grown = self._parameters.growth_rate * (years - self.columns["starts"])
        return np.where(grown >= 0, self._parameters.initial_size_mm * np.exp(grown.clip(0, 200)), 0)

    def failure_probability(self, years: Floats) -> Floats:
        hazard = self._parameters.hazard * years + self._parameters.crack_hazard(years - self.columns["starts"])
        return -np.expm1(np.minimum(self._hazard_survived - hazard, 0))

    @property
    def life_years(self) -> Floats:
        return self.columns["starts"] + self._parameters.longest_crack_years()

    def renewed(self, renewal: Renewal, numbers: Numbers, repair: Repair | None = None) -> Self:
        shares = numbers.uniforms(1)[0]
        columns = {**self.columns, **self._after(repair, numbers), "seen": np.zeros(numbers.count)}
        return replace(self, columns=columns | {"starts": _start(columns, shares)})


def _start(columns: Mapping[str, Floats], shares: Floats) -> Floats:
    """These quantiles of the time of initiation, given no crack when the member was last seen."""
    shape, scale = columns["initiation_shape"].clip(1e-3, 1e3), columns["initiation_scale_years"].clip(1e-12)
    so_far = np.exp(np.minimum(shape * np.log(np.maximum(columns["seen"], 1e-300) / scale), 600))
    return np.asarray(scale * np.exp(np.minimum(np.log(so_far - np.log1p(-shares)) / shape, 100)))


class InitiationFutures:
    """Draws a common point and a time of initiation from the terms of the life's likelihood."""

    def __init__(self, life: Life, panels: Panels, methods: MethodPoints, shape: tuple[int, int]) -> None:
        terms = LifeLikelihood([life], replace(panels, longest_years=panels.longest_years / _FINER), methods).terms
        nodes = terms.initiation.shape[3]
        self._parameters, self._shape = panels.parameters, shape
        self._times = np.broadcast_to(terms.times[0], (shape[0], nodes))
        self._initiation = np.broadcast_to(terms.initiation[0], (*shape, nodes))
        self._crack = np.broadcast_to(terms.crack[0], (shape[0], nodes, terms.crack.shape[3]))
        self._totals = np.maximum(self._initiation @ self._crack, 1e-250)
        self._seen = life.last_seen_years - life.start_years
        self._not_yet = -1 if life.cracked else nodes - 1

    def draw(self, weights: Floats, numbers: Numbers, *, common: Numbers, tail: bool) -> tuple[Cracks, Floats]:
        # B and A are the axes of the common points: what shapes a crack's growth, and what shapes its initiation.
        scales = weights.T.reshape(*self._shape, -1) / self._totals  # (B, A, M)
        crack = np.broadcast_to(self._crack, (*self._times.shape, scales.shape[2]))
        masses = self._initiation * (scales @ crack.swapaxes(1, 2))
        order = np.argsort(np.broadcast_to(self._times[:, None], masses.shape), axis=None, kind="stable")
        for_node, within, for_tail = numbers.uniforms(3)
        chosen, chances = pick(masses.ravel()[order], for_node, RAREST if tail else None)
        b, a, node = np.unravel_index(order[chosen], masses.shape)
        drawn = (scales[b, a] * crack[b, node]).T * (self._initiation[b, a, node] / chances)

        parameters = self._parameters
        on_points = {
            "initiation_shape": parameters.shape,
            "initiation_scale_years": parameters.scale_years,
            "initial_size_mm": parameters.initial_size_mm[:, None],
            "growth_rate_per_year": parameters.growth_rate[:, None],
            "log_hazard": np.log(parameters.hazard)[:, None],
            "hazard_growth_per_year": parameters.hazard_growth[:, None],
            "seen": np.full((1, 1), self._seen),
        }
        columns = {key: np.broadcast_to(values, self._shape)[b, a] for key, values in on_points.items()}
        # A crack that has started is spread about its node. The last node stands for one that is still to come.
        gaps = np.diff(self._times, prepend=self._times[:, :1], append=self._times[:, -1:])
        past = self._times[b, node] + (within - 0.5) * np.minimum(gaps[b, node], gaps[b, node + 1])
        shares, uncracked = within, node == self._not_yet
        if tail:  # Half of the cracks that are still to come are spread evenly over the decades of early starts.
            decades = math.log1p(1 / RAREST)
            shares = np.where(for_tail < 0.5, within, RAREST * np.expm1(within * decades))
            drawn = drawn / np.where(uncracked, (1 + 1 / ((RAREST + shares) * decades)) / 2, 1)
        return InitiationCracks(columns | {"starts": np.where(uncracked, _start(columns, shares), past)}), drawn
