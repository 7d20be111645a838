"""A true structure in service: what its inspections show, what is mended, and what fails."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from beachmark.engine.inspection.histories import Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.record import Visit
from beachmark.engine.models.cracks import Numbers
from beachmark.engine.numerics.arrays import Flags
from beachmark.engine.planning.simulator.lives import Members, TrueStructure

_TIMING_STEPS = 64  # To which a failure is dated within its interval, for discounting.
_LARGEST_MM = 1e6  # That a finding can hold.


class GroupInterval(NamedTuple):
    """One group from an inspection to the next."""

    group: str
    first_years: float
    last_years: float
    failures: list[float]
    """The ages at which its members failed, in order."""


@dataclass(eq=False)
class ServiceLife:
    """A look repairs what it finds and a crack that is on record, seen again or not, and replaces a failed member.

    In a group with a cost of collapse, a look at one member shows every failed one.
    """

    truth: TrueStructure
    method: str | None
    """In place of the groups' usual ones."""
    inspections: list[float] = field(default_factory=list)
    prices: list[float] = field(default_factory=list)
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
        self._open_cracks = dict(self.truth.open_cracks)
        self._counted_until: dict[str, float] = {}
        self._unreplaced = {name: np.zeros(len(each.names), dtype=bool) for name, each in self.groups.items()}
        usual = self.truth.structure.member_methods()
        self.methods = {member: self.method or method for member, method in usual.items()}

    def inspect(
        self, age_years: float, looks: Mapping[str, str] | None = None, price: float | None = None
    ) -> dict[str, Visit]:
        """`looks` has each member's method; by default all are looked at. The `price` is by default the methods'."""
        looks, visits = self.methods if looks is None else looks, dict[str, Visit]()
        for name, members in self.groups.items():
            if not looks.keys().isdisjoint(members.names):
                visits |= self._inspect(name, age_years, looks)
        methods = self.truth.structure.methods
        self.inspections.append(age_years)
        self.prices.append(sum(methods[name].cost for name in looks.values()) if price is None else price)
        self.without_failure.append(all(visit.action != "replaced" for visit in visits.values()))
        return visits

    def _inspect(self, group_name: str, age_years: float, looks: Mapping[str, str]) -> dict[str, Visit]:
        members, structure = self.groups[group_name], self.truth.structure
        numbers = Numbers(self._rng, len(members.names))
        used = [looks.get(member, self.methods[member]) for member in members.names]
        looked = np.array([member in looks for member in members.names])
        broken = self._note_failures(group_name, age_years)
        failed = broken & (looked | (structure.groups[group_name].collapse_cost is not None))
        self._unreplaced[group_name] = broken & ~failed
        sizes = members.cracks.size_mm(age_years - members.start_years)
        (pod, sd_mm, measurable), clear = np.zeros((3, len(used))), {}
        likelihood = FindingLikelihood(structure.methods_for(group_name), self.truth.pod_values)
        for key in set(used):
            mine = np.array(used) == key
            pod[mine], sd_mm[mine] = likelihood.pod(key, sizes[mine]), likelihood.methods[key].sizing_sd_mm
            measurable[mine] = members.cracks.measurable_mm(age_years - members.start_years, likelihood.methods[key])[
                mine
            ]
            clear[key] = Visit((Observation(age_years, key, "no_crack"),))
        found = (numbers.uniforms(1)[0] < pod) & (sizes > 0) & looked & ~failed
        sd_mm[:] = members.cracks.measuring_sd_mm(measurable, sd_mm)
        measured = measurable + sd_mm * numbers.normals(1)[0]
        visits = {member: clear[looks[member]] for member in members.names if member in looks}
        repaired = found | (np.array([member in self._open_cracks for member in members.names]) & looked & ~failed)
        for i in np.flatnonzero(failed | repaired):
            member = members.names[i]
            label, sized_before = f"{member} at {age_years:.2f} years (simulated)", self._open_cracks.pop(member, False)
            if failed[i]:
                visits[member] = Visit((Observation(age_years, used[i], "failed", label=label),), "replaced")
                continue
            # The models refuse a second exact size of one crack.
            sized = 0 < measured[i] <= _LARGEST_MM and (sd_mm[i] or not sized_before)
            size_mm = float(measured[i]) if sized else None
            seen = (
                (Observation(age_years, used[i], "crack", size_mm, label),) if found[i] else clear[used[i]].observations
            )
            visits[member] = Visit(seen, "repaired")
            self.finds.append((age_years, float(likelihood.methods[used[i]].model_size_mm(measured[i]))))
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

    def _note_failures(self, group_name: str, age_years: float) -> Flags:
        """Count those since the group was last looked at, and give all its failed members."""
        members, known = self.groups[group_name], len(self.failures)
        since = self._counted_until.get(group_name, self.truth.start_years)
        failed, standing = members.failed(age_years), ~self._unreplaced[group_name]
        years = np.array([[self._counted_until.get(group_name, -1.0)], [age_years]]) - members.start_years
        before, now = members.cracks.failure_probability(years) * (years > 0)
        self.expected_failures += float(((now - before) / np.maximum(1 - before, 1e-300))[standing].sum())
        if (index := np.flatnonzero(failed & standing)).size:
            ages = np.linspace(since, age_years, _TIMING_STEPS)
            lost = Members((), members.cracks.take(index), members.start_years[index], members.thresholds[index])
            self.failures += ages[lost.failed(ages[:, None]).argmax(axis=0)].tolist()
        if self.truth.structure.groups[group_name].collapse_cost is not None:
            self.intervals.append(GroupInterval(group_name, since, age_years, sorted(self.failures[known:])))
        self._counted_until[group_name] = age_years
        return failed
