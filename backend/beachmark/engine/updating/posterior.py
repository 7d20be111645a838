"""The joint posterior of a whole structure: its groups, tied together by the uncertain parameters of their methods."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.priors import Axis, correlation_matrix
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.interface import Evidence, GroupPosterior
from beachmark.engine.models.registry import model_of
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Region, Rule, fit_rule, log_sum_exp, normal_log_density
from beachmark.engine.updating.batches import Batches

_METHOD_COUNTS = {1: (11, 14, 21, 32, 48), 2: (4, 5, 7, 9, 12), 3: (3, 4, 5, 6, 7), 4: (3, 4, 5, 6, 7)}
"""Points along each axis at each level, by the number of uncertain POD parameters."""


@dataclass(frozen=True, eq=False)
class Cohort:
    """The members of a group that have the same future."""

    history: History
    members: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GroupState:
    """One group within the structure's posterior."""

    name: str
    group: Group
    model: GroupPosterior
    cohorts: tuple[Cohort, ...]
    method_weights: Floats
    """The posterior of the method points, given all groups' findings: (M,)."""

    @cached_property
    def conditional_weights(self) -> Floats:
        """The weights of the common points at each method point, (M or 1, P). A row sums to 1, or is impossible."""
        log_weights = self.model.log_weights
        total = log_sum_exp(log_weights, 1)[:, None]
        return np.exp(log_weights - np.where(np.isfinite(total), total, 0))

    @cached_property
    def weights(self) -> Floats:
        """The joint posterior weights, (M, P)."""
        return self.method_weights[:, None] * self.conditional_weights

    @cached_property
    def batches(self) -> Batches:
        return Batches(self.model, {cohort.history: len(cohort.members) for cohort in self.cohorts}, self.weights)

    def members_failure(self, cohorts: Sequence[Cohort], ages_years: Floats) -> Floats:
        """The posterior probability that one member of each cohort is in a failed state, (cohorts, ages).

        The ages are (ages,), or a row for each cohort.
        """
        return self.batches.failure_probability([cohort.history for cohort in cohorts], ages_years)


@dataclass(frozen=True, eq=False)
class Cluster:
    """Groups that depend on each other because they share uncertain methods. Clusters are independent."""

    methods: MethodPoints
    method_weights: Floats
    groups: tuple[GroupState, ...]
    region: Region


@dataclass(frozen=True, eq=False)
class Posterior:
    """What is known of a structure after the findings in `record`, at one resolution."""

    record: Record
    level: int
    horizon_years: float
    clusters: Mapping[tuple[str, ...], Cluster]
    """By the names of their uncertain methods."""

    @classmethod
    def of(
        cls,
        record: Record,
        *,
        level: int = 1,
        horizon_years: float = 0.0,
        near: "Posterior | None" = None,
        method_level: int | None = None,
    ) -> Self:
        """`near`, a posterior of the same structure, is a place to start. Forecasts reach the design life at least.

        `method_level` gives the uncertain POD parameters a resolution of their own.
        """
        levels = level, level if method_level is None else method_level
        horizon_years = max(horizon_years, record.structure.design_life_years, record.latest_years)
        models = {name: state.model for name, state in near.groups.items()} if near else {}
        clusters = {}
        for methods, groups in _linked(record).items():
            start = near.clusters[methods].region if near and methods in near.clusters else None
            clusters[methods] = _update_cluster(record, methods, groups, levels, horizon_years, start, models)
        return cls(record, level, horizon_years, clusters)

    def given(self, record: Record, *, finest_level: int = 1) -> "Posterior":
        """The posterior for a record that is only supposed, of the same structure. It need not be as fine."""
        level = min(self.level, finest_level)
        return self.of(record, level=level, horizon_years=self.horizon_years, near=self)

    @cached_property
    def groups(self) -> dict[str, GroupState]:
        states = {state.name: state for cluster in self.clusters.values() for state in cluster.groups}
        return {name: states[name] for name in self.record.structure.groups}

    def method_axes(self) -> Iterator[tuple[str, Mapping[str, Axis], Floats]]:
        """Each uncertain method, with its parameters and their posterior weights."""
        for cluster in self.clusters.values():
            for name, axes in cluster.methods.axes.items():
                yield name, axes, cluster.method_weights


def _linked(record: Record) -> dict[tuple[str, ...], list[str]]:
    """Sets of uncertain methods, each with the groups that they link. The empty set has the groups that use none."""
    structure = record.structure
    linked: dict[tuple[str, ...], list[str]] = {(name,): [] for name, m in structure.methods.items() if m.priors()}
    if not linked:
        return {(): list(structure.groups)}
    for group in structure.groups:
        used = record.methods_used[group]
        joined = [methods for methods in linked if used.intersection(methods)]
        groups = [name for methods in joined for name in linked.pop(methods)]
        linked.setdefault(tuple(sorted(name for methods in joined for name in methods)), []).extend([*groups, group])
    return linked


def _update_cluster(
    record: Record,
    method_names: Sequence[str],
    group_names: Sequence[str],
    levels: tuple[int, int],
    horizon_years: float,
    start: Region | None,
    near: Mapping[str, GroupPosterior],
) -> Cluster:
    structure, (level, method_level) = record.structure, levels
    priors = {name: structure.methods[name].priors() for name in method_names}
    blocks = [correlation_matrix(list(priors[name]), structure.methods[name].correlations) for name in method_names]
    correlation = np.asarray(linalg.block_diag(*blocks)) if blocks else np.eye(0)
    converted = {name: structure.methods_for(name) for name in group_names}
    models = dict(near)

    def make(region: Region) -> Rule:
        return _method_rule(region, method_level)

    def evaluate(rule: Rule) -> tuple[tuple[MethodPoints, Floats], Floats]:
        index = iter(range(len(correlation)))
        axes = {name: {key: Axis.on(rule, next(index), p) for key, p in priors[name].items()} for name in method_names}
        points = MethodPoints(structure.methods, axes, rule.log_volumes + normal_log_density(rule.scores, correlation))
        log_weights = points.log_weights
        for name in group_names:
            evidence = Evidence(
                name, record.members_by_history(name), replace(points, methods=converted[name]), horizon_years
            )
            models[name] = model_of(structure.groups[name]).update(evidence, level=level, near=models.get(name))
            log_weights = log_weights + log_sum_exp(models[name].log_weights, 1)
            if np.isneginf(log_weights).all():
                raise ImpossibleFindingError(
                    f"No one POD curve of {', '.join(method_names)} explains the findings of group {name} together "
                    "with those of the other groups. Widen the curve's priors, or lower its ceiling."
                )
        return (points, log_weights), log_weights

    rule, (points, log_weights) = fit_rule(make, evaluate, correlation=correlation, start=start, level=method_level)
    weights = np.exp(log_weights - log_sum_exp(log_weights, 0))
    states = tuple(
        GroupState(name, structure.groups[name], models[name], _cohorts(record, name), weights) for name in group_names
    )
    return Cluster(points, weights, states, rule.region)


def _method_rule(region: Region, level: int) -> Rule:
    """Over uncertain POD parameters. Every group is integrated at each point, so there are few."""
    dimensions = region.dimensions
    if dimensions <= 1:
        return Rule.grid(region, [_METHOD_COUNTS[1][level]] * dimensions)
    if dimensions in _METHOD_COUNTS:
        return Rule.hermite(region, _METHOD_COUNTS[dimensions][level])
    return Rule.lattice(region, 64 * 2**level)


def _cohorts(record: Record, group_name: str) -> tuple[Cohort, ...]:
    group = record.structure.groups[group_name]
    model = model_of(group)
    alike: dict[Hashable, list[str]] = {}
    for member in group.member_names(group_name):
        alike.setdefault(model.future_key(record.histories[member]), []).append(member)
    return tuple(Cohort(record.histories[names[0]], tuple(names)) for names in alike.values())
