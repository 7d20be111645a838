"""True lives of a whole structure, and what inspections of them show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.histories import Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.record import Record, Visit
from beachmark.engine.models.cracks import Cracks, Futures, Numbers, pick, pick_in_rows
from beachmark.engine.models.registry import model_of
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_CANDIDATES = 32  # Weighted histories from which one is picked for a member: time against the bias of resampling.
_TIMING_STEPS = 64  # To which a failure is dated within its interval, for discounting.
_LARGEST_MM = 1e6  # That a finding can hold.

_Mask = np.typing.NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Members:
    """A group's members, each in its present life."""

    names: tuple[str, ...]
    cracks: Cracks
    start_years: Floats
    """The structure's age at the start of each life."""
    thresholds: Floats
    """Uniform random numbers. A member has failed once its failure probability reaches its own."""

    def failed(self, age_years: Floats | float) -> _Mask:
        return self.cracks.failure_probability(age_years - self.start_years) >= self.thresholds

    def mended(self, age_years: float, found: _Mask, failed: _Mask, numbers: Numbers) -> "Members":
        """With new lives for those that were found cracked, which are repaired, and those that had failed."""
        cracks = self.cracks
        if found.any():
            cracks = cracks.but_where(found, cracks.renewed("repaired", numbers))
        if failed.any():
            cracks = cracks.but_where(failed, cracks.renewed("replaced", numbers))
        starts = np.where(found | failed, age_years, self.start_years)
        return Members(self.names, cracks, starts, np.where(found | failed, numbers.uniforms(1)[0], self.thresholds))


@dataclass(frozen=True, eq=False)
class TrueStructure:
    """One structure as it really is, drawn given its findings."""

    structure: Structure
    start_years: float
    """From when it can be inspected. A member that has failed unseen by then counts as failing then."""
    groups: Mapping[str, Members]
    pod_values: Mapping[str, Mapping[str, Floats]]
    open_cracks: Mapping[str, bool]
    """The members with a crack on record that was left in place, and whether its size is on record too."""
    seed: int
    """Of all that happens later."""


def draw_structures(record: Record, level: int, rng: np.random.Generator) -> Iterator[TrueStructure]:
    """Independent structures without end: from the priors or, if there are findings, from the posterior's points."""
    structure = record.structure
    if any(history.lives[-1].failed for history in record.histories.values()):
        raise InputError("a member is on record as failed. Record its repair or replacement before simulating.")
    informed = any(life.observations for history in record.histories.values() for life in history.lives)
    draws = _from_posterior(Posterior.of(record, level=level), rng) if informed else _from_priors(structure, rng)
    lives = {member: history.lives[-1] for member, history in record.histories.items()}
    known = {member: any(seen.size_mm for seen in life.observations) for member, life in lives.items() if life.cracked}
    for cracks, pod_values in draws:
        groups = {
            name: Members(
                names,
                own,
                np.array([lives[member].start_years for member in names]),
                1 - rng.random(len(names)),
            )
            for name, (names, own) in cracks.items()
        }
        yield TrueStructure(structure, record.latest_years, groups, pod_values, known, int(rng.integers(2**62)))


_Groups = dict[str, tuple[tuple[str, ...], Cracks]]
_Draw = tuple[_Groups, dict[str, dict[str, Floats]]]


def _from_priors(structure: Structure, rng: np.random.Generator) -> Iterator[_Draw]:
    while True:
        scores, values = {}, {}
        groups: _Groups = {}
        for name, method in structure.methods.items():
            priors = method.priors()
            root = np.linalg.cholesky(correlation_matrix(list(priors), method.correlations))
            scores[name] = root @ rng.standard_normal(len(priors))
            values[name] = {key: priors[key].value(score) for key, score in zip(priors, scores[name], strict=True)}
        for name, group in structure.groups.items():
            names, method = group.member_names(name), structure.methods[group.method]
            groups[name] = (
                names,
                model_of(group).new_cracks(name, method, scores[group.method], Numbers(rng, len(names))),
            )
        yield groups, values


def _from_posterior(posterior: Posterior, rng: np.random.Generator) -> Iterator[_Draw]:
    futures = {
        cohort: state.model.futures(cohort.history) for state in posterior.groups.values() for cohort in state.cohorts
    }
    while True:
        values = {}
        groups: _Groups = {}
        for cluster in posterior.clusters.values():
            row = int(pick(cluster.method_weights, rng.random(1))[0][0])
            for name in cluster.methods.axes:
                values[name] = {key: array[row] for key, array in cluster.methods.values(name).items()}
            groups |= {state.name: _group_at(state, row, futures, rng) for state in cluster.groups}
        yield groups, values


def _group_at(
    state: GroupState, row: int, futures: Mapping[Cohort, Futures], rng: np.random.Generator
) -> tuple[tuple[str, ...], Cracks]:
    """The members and one history of each, at the method point `row` and one draw of the group's common point."""
    point = np.zeros(state.weights.shape)
    point[row, pick(state.weights[row], rng.random(1))[0]] = 1
    common_seed, parts = rng.integers(2**62), []
    for cohort in state.cohorts:
        count, common = len(cohort.members), Numbers(np.random.default_rng(common_seed), 1)
        cracks, weights = futures[cohort].draw(point, Numbers(rng, count * _CANDIDATES), common=common, tail=False)
        chosen = pick_in_rows(weights[row].reshape(count, -1), rng.random(count))[0]
        parts.append(cracks.take(np.arange(count) * _CANDIDATES + chosen))
    return tuple(member for cohort in state.cohorts for member in cohort.members), parts[0].joined(parts[1:])


class GroupInterval(NamedTuple):
    """One group from an inspection to the next."""

    group: str
    first_years: float
    last_years: float
    failures: list[float]
    """The ages at which its members failed, in order."""


@dataclass(eq=False)
class ServiceLife:
    """One true structure in service. Each inspection covers all members, repairs every find and replaces every failure.

    The first also repairs the cracks that are on record, whether or not it sees them again.
    """

    truth: TrueStructure
    method: str | None
    """In place of the groups' usual ones."""
    inspections: list[float] = field(default_factory=list)
    without_failure: list[bool] = field(default_factory=list)
    """Whether each inspection found no member failed."""
    finds: list[tuple[float, float]] = field(default_factory=list)
    """The age, and the measured size."""
    failures: list[float] = field(default_factory=list)
    """The age at which each happened, or at the start if it was before."""

    intervals: list[GroupInterval] = field(default_factory=list)
    """Of the groups with a cost of collapse."""
    expected_failures: float = 0.0
    """Given the true cracks, which leaves out the luck of when a member fails."""

    def __post_init__(self) -> None:
        self.groups, self._rng = dict(self.truth.groups), np.random.default_rng(self.truth.seed)
        self._open_cracks = self.truth.open_cracks
        usual = self.truth.structure.member_methods()
        self.methods = {member: self.method or method for member, method in usual.items()}

    def inspect(self, age_years: float) -> dict[str, Visit]:
        failures_before = len(self.failures)
        visits = {member: visit for name in self.groups for member, visit in self._inspect(name, age_years).items()}
        self._open_cracks = {}
        self.inspections.append(age_years)
        self.without_failure.append(len(self.failures) == failures_before)
        return visits

    def _inspect(self, group_name: str, age_years: float) -> dict[str, Visit]:
        members = self.groups[group_name]
        numbers, used = Numbers(self._rng, len(members.names)), [self.methods[member] for member in members.names]
        failed = self._note_failures(group_name, age_years)
        sizes = members.cracks.size_mm(age_years - members.start_years)
        pod, sd_mm, clear = np.zeros(len(used)), np.zeros(len(used)), {}
        likelihood = FindingLikelihood(self.truth.structure.methods_for(group_name), self.truth.pod_values)
        for key in set(used):
            mine = np.array(used) == key
            pod[mine], sd_mm[mine] = likelihood.pod(key, sizes[mine]), likelihood.methods[key].sizing_sd_mm
            clear[key] = Visit((Observation(age_years, key, "no_crack"),))
        found = (numbers.uniforms(1)[0] < pod) & (sizes > 0) & ~failed
        sd_mm[:] = members.cracks.measuring_sd_mm(sizes, sd_mm)
        measured = sizes + sd_mm * numbers.normals(1)[0]
        visits = {member: clear[key] for member, key in zip(members.names, used, strict=True)}
        repaired = found | (np.array([member in self._open_cracks for member in members.names]) & ~failed)
        for i in np.flatnonzero(failed | repaired):
            member = members.names[i]
            label = f"{member} at {age_years:.2f} years (simulated)"
            if failed[i]:
                visits[member] = Visit((Observation(age_years, used[i], "failed", label=label),), "replaced")
                continue
            # The models refuse a second exact size of one crack.
            sized = 0 < measured[i] <= _LARGEST_MM and (sd_mm[i] or not self._open_cracks.get(member))
            size_mm = float(measured[i]) if sized else None
            seen = (
                (Observation(age_years, used[i], "crack", size_mm, label),) if found[i] else clear[used[i]].observations
            )
            visits[member] = Visit(seen, "repaired")
            self.finds.append((age_years, float(measured[i])))
        self.groups[group_name] = members.mended(age_years, repaired, failed, numbers)
        return visits

    def true_value(self, owner: str, key: str) -> float:
        """Of a method's parameter, or of a group's input in the present life of its first member."""
        of_method = self.truth.pod_values.get(owner, {})
        return float(of_method[key] if key in of_method else self.groups[owner].cracks.columns[key][0])

    def end(self) -> None:
        """Count the failures between the last inspection and the end of the design life."""
        for name in self.groups:
            self._note_failures(name, self.truth.structure.design_life_years)

    def _note_failures(self, group_name: str, age_years: float) -> _Mask:
        members, known = self.groups[group_name], len(self.failures)
        since = self.inspections[-1] if self.inspections else self.truth.start_years
        failed = members.failed(age_years)
        years = np.array([[self.inspections[-1] if self.inspections else -1.0], [age_years]]) - members.start_years
        before, now = members.cracks.failure_probability(years) * (years > 0)
        self.expected_failures += float(((now - before) / np.maximum(1 - before, 1e-300)).sum())
        if (index := np.flatnonzero(failed)).size:
            ages = np.linspace(since, age_years, _TIMING_STEPS)
            lost = Members((), members.cracks.take(index), members.start_years[index], members.thresholds[index])
            self.failures += ages[lost.failed(ages[:, None]).argmax(axis=0)].tolist()
        if self.truth.structure.groups[group_name].collapse_cost is not None:
            self.intervals.append(GroupInterval(group_name, since, age_years, sorted(self.failures[known:])))
        return failed
