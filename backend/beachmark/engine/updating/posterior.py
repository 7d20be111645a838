"""The joint posterior of a whole structure: its groups, tied together by uncertain methods and common causes."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.interface import GroupPosterior
from beachmark.engine.models.registry import model_of
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Region, log_sum_exp
from beachmark.engine.updating.batches import Batches
from beachmark.engine.updating.clusters import LinkedGroups, Links, LogLikelihood, linked_groups, sisters_likelihoods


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
    """Groups that share uncertain methods or common causes. Clusters are independent."""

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
    clusters: Mapping[Links, Cluster]
    sisters: dict[int, Mapping[str, LogLikelihood]]
    """What the sisters say of each common cause, at the levels so far. Posteriors that start from this one share it."""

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

        `method_level` gives the uncertain POD parameters and the common causes a resolution of their own.
        """
        horizon_years = max(horizon_years, record.structure.design_life_years, record.latest_years)
        models = {name: state.model for name, state in near.groups.items()} if near else {}
        sisters = near.sisters if near and near.record.sisters is record.sisters else {}
        if level not in sisters:
            sisters[level] = sisters_likelihoods(record, level)
        clusters = {}
        for links, names in linked_groups(record).items():
            start = near.clusters[links].region if near and links in near.clusters else None
            groups = LinkedGroups(record, links, names, level, horizon_years, models)
            clusters[links] = _cluster(groups, level if method_level is None else method_level, start, sisters[level])
        return cls(record, level, horizon_years, clusters, sisters)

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

    def common_axes(self) -> Iterator[tuple[str, Axis, Floats]]:
        """Each common cause, with its stress factor and the posterior weights of that."""
        for cluster in self.clusters.values():
            for name, axis in cluster.methods.common.items():
                yield name, axis, cluster.method_weights


def _cluster(groups: LinkedGroups, level: int, start: Region | None, sisters: Mapping[str, LogLikelihood]) -> Cluster:
    (rule, points, log_weights), record = groups.fitted(level, start, sisters), groups.record
    weights = np.exp(log_weights - log_sum_exp(log_weights, 0))
    states = tuple(
        GroupState(name, record.structure.groups[name], groups.models[name], _cohorts(record, name), weights)
        for name in groups.names
    )
    return Cluster(points, weights, states, rule.region)


def _cohorts(record: Record, group_name: str) -> tuple[Cohort, ...]:
    group = record.structure.groups[group_name]
    model = model_of(group)
    alike: dict[Hashable, list[str]] = {}
    for member in group.member_names(group_name):
        alike.setdefault(model.future_key(record.histories[member]), []).append(member)
    return tuple(Cohort(record.histories[names[0]], tuple(names)) for names in alike.values())
