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
from beachmark.engine.models.cracks import RAREST, Cracks, Numbers, Renewal, pick, pick_in_rows
from beachmark.engine.models.initiation.integrals import LifeIntegrals
from beachmark.engine.models.initiation.life_sets import LifeSet
from beachmark.engine.models.initiation.parameters import GROWTH_KEYS, HAZARD_KEYS, INITIATION_KEYS, Parameters
from beachmark.engine.models.initiation.points import RulePoints
from beachmark.engine.numerics.arrays import Floats

_FINER = 3  # Than the panels of the likelihood, because a later inspection can put a step anywhere.


@dataclass(frozen=True, eq=False)
class InitiationCracks(Cracks):
    """Besides the inputs, the columns hold when the crack `starts`, and when the member was last `seen` unfailed."""

    keeps_material: ClassVar[bool] = False

    @classmethod
    def new(cls, group: InitiationGroup, method: Method, method_scores: Floats, numbers: Numbers) -> Self:
        """Members with one draw of the priors, given the scores of the usual method's priors."""
        priors, (slopes, covariance) = group.priors(), group.given_method(method)
        scores = slopes @ method_scores + np.linalg.cholesky(covariance) @ numbers.normals(len(priors))[:, 0]
        values = {key: value for key, value in group if isinstance(value, int | float)}
        values |= {key: float(prior.value(score)) for (key, prior), score in zip(priors.items(), scores, strict=True)}
        columns = {key: np.full(numbers.count, float(value)) for key, value in values.items()}
        return cls(columns).renewed("replaced", numbers)

    @cached_property
    def _parameters(self) -> Parameters:
        return Parameters.of(self.columns)

    @cached_property
    def _hazard_survived(self) -> Floats:
        seen = self.columns["seen"]
        return self._parameters.hazard * seen + self._parameters.crack_hazard(seen - self.columns["starts"])

    def size_mm(self, years: Floats) -> Floats:
        return self._parameters.size_mm(years - self.columns["starts"])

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
    return Parameters.of(columns).initiation_years(columns["seen"], -np.log1p(-shares))


class InitiationFutures:
    """Draws a growth point and a node from the terms of a life's likelihood, and then the other parameters."""

    def __init__(self, life: Life, points: RulePoints) -> None:
        _, growths, others = points.shape
        values, places = dict[str, Floats](), []
        for pair in (HAZARD_KEYS, INITIATION_KEYS):
            pairs = np.array([np.broadcast_to(points.values[key], others) for key in pair])
            distinct, own = np.unique(pairs, axis=1, return_inverse=True)
            values |= dict(zip(pair, distinct, strict=True))
            places.append(own)
        quadrature = points.quadrature(values, points.pod_values())
        integrals = LifeIntegrals(LifeSet.alone(life), replace(quadrature, panel_years=quadrature.panel_years / _FINER))
        nodes = integrals.times.shape[2]
        self._points, self._seen = points, life.last_seen_years - life.start_years
        self._times = np.broadcast_to(integrals.times[0].clip(max=self._seen), (growths, nodes))
        prior = integrals.survival[0][:, places[0]] * integrals.initiation[0][:, places[1]]
        self._prior = np.broadcast_to(prior, (growths, others, nodes))
        self._findings = integrals.findings[0, :, 0]  # (G, M or 1, n)
        self._totals = self._findings @ self._prior.swapaxes(1, 2)  # (G, M or 1, R)

    def draw(self, weights: Floats, numbers: Numbers, *, common: Numbers, tail: bool) -> tuple[Cracks, Floats]:
        growths, others, nodes = self._prior.shape
        shares = weights.reshape(-1, growths, others).swapaxes(0, 1) / self._totals
        findings = np.broadcast_to(self._findings, (*shares.shape[:2], nodes))
        masses = ((shares @ self._prior) * findings).sum(axis=1)
        order = np.argsort(self._times, axis=None, kind="stable")
        for_node, within, for_tail, for_others = numbers.uniforms(4)
        chosen, chances = pick(masses.ravel()[order], for_node, RAREST if tail else None)
        growth, node = np.unravel_index(order[chosen], masses.shape)
        other = np.empty_like(growth)
        for point in np.unique(growth).tolist():
            own = np.flatnonzero(growth == point)
            distinct, rows = np.unique(node[own], return_inverse=True)
            given_node = findings[point][:, distinct].T @ shares[point] * self._prior[point][:, distinct].T
            other[own], conditional = pick_in_rows(given_node, for_others[own], rows)
            chances[own] *= conditional
        drawn = (shares[growth, :, other] * findings[growth, :, node]).T * (self._prior[growth, other, node] / chances)

        columns = {"seen": np.full(numbers.count, self._seen)}
        for key, values in self._points.values.items():
            columns[key] = values.take(growth if key in GROWTH_KEYS else other, mode="clip")
        # A crack that has started is spread about its node. The last node stands for one that is still to come.
        gaps = np.diff(self._times, prepend=self._times[:, :1], append=self._times[:, -1:])
        past = self._times[growth, node] + (within - 0.5) * np.minimum(gaps[growth, node], gaps[growth, node + 1])
        quantiles, uncracked = within, node == nodes - 1
        if tail:  # Half of the cracks that are still to come are spread evenly over the decades of early starts.
            decades = math.log1p(1 / RAREST)
            quantiles = np.where(for_tail < 0.5, within, RAREST * np.expm1(within * decades))
            drawn = drawn / np.where(uncracked, (1 + 1 / ((RAREST + quantiles) * decades)) / 2, 1)
        return InitiationCracks(columns | {"starts": np.where(uncracked, _start(columns, quantiles), past)}), drawn
