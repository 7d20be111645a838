"""From findings to the history of each member."""

import copy
import datetime as dt
import functools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from beachmark.engine.errors import ImpossibleFindingError, InputError
from beachmark.engine.inputs.findings import Action, Finding, expand_wildcards, finding_problems
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.pod_curves import ThroughWallPod
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.inspection.visits import VISIT_YEARS, once_per_visit


class Visit(NamedTuple):
    """What happened to one member on one day: everything was observed first, and then the action was taken."""

    observations: tuple[Observation, ...]
    action: Action = "none"


@dataclass(frozen=True, eq=False)
class InspectionDay:
    """The visits of one day, by member."""

    age_years: float
    visits: Mapping[str, Visit]


def inspection_days(structure: Structure, findings: Sequence[Finding]) -> list[InspectionDay]:
    """Check the findings and gather them by day, in order."""
    if problems := finding_problems(structure, findings):
        raise InputError(problems)
    by_day: dict[dt.date, list[Finding]] = defaultdict(list)
    for finding in expand_wildcards(structure, findings):
        by_day[finding.day_in(structure)].append(finding)
    days = []
    groups = structure.member_groups()
    size_factor = functools.cache(structure.size_factor)
    failing_length = functools.cache(lambda group: structure.groups[group].failing_length_mm() or math.inf)

    def observation(finding: Finding, age_years: float) -> Observation:
        group, method = groups[finding.member], structure.methods[finding.method]
        if finding.result == "crack" and _has_failed(structure.groups[group], method, finding, failing_length(group)):
            label = _observation(finding, age_years, 1.0).label
            return Observation(age_years, finding.method, "failed", label=f"{label}, which is through the wall")
        factor = 1.0 if finding.result == "failed" else size_factor(group, finding.method)
        return _observation(finding, age_years, factor)

    for _, found in sorted(by_day.items()):
        age = max(finding.age_in(structure) for finding in found)
        by_member: dict[str, list[Finding]] = defaultdict(list)
        for finding in sorted(found, key=lambda finding: (finding.member, finding.method)):
            by_member[finding.member].append(finding)
        days.append(InspectionDay(age, {member: _visit(own, age, observation) for member, own in by_member.items()}))
    return days


def _has_failed(group: Group, method: Method, crack: Finding, failing_length_mm: float) -> bool:
    """Whether a crack is too long for a member that stands, or leaks where that is failure."""
    if isinstance(method.pod, ThroughWallPod) and not (isinstance(group, ParisGroup) and group.critical_length_mm):
        return True
    return method.measured == "length" and (crack.size_mm or 0) > failing_length_mm


def _visit(
    findings: Sequence[Finding], age_years: float, observation: Callable[[Finding, float], Observation]
) -> Visit:
    actions = {finding.action for finding in findings}
    observations = [observation(finding, age_years) for finding in findings]
    failures = [seen for seen in observations if seen.result == "failed"]
    return Visit(
        tuple(failures[:1] or observations),
        "replaced" if "replaced" in actions else "repaired" if "repaired" in actions else "none",
    )


def _observation(finding: Finding, age_years: float, size_factor: float) -> Observation:
    """With its size in the dimension of the member's model."""
    result = "no_crack" if finding.result == "false_call" else finding.result
    size_mm = finding.size_mm if result == "crack" else None
    what = finding.result + (f" of {size_mm:g} mm" if size_mm else "")
    if size_mm and size_factor != 1:
        size_mm *= size_factor
        what += f", which is {size_mm:.3g} mm in the model's dimension"
    when = f"on {finding.date}" if finding.date else f"at {age_years:g} years"
    row = f", row {finding.row}" if finding.row is not None else ""
    return Observation(age_years, finding.method, result, size_mm, f"{finding.member} {when} ({what}{row})")


class Record:
    """The history of every member of a structure, up to `latest_years`."""

    def __init__(
        self, structure: Structure, findings: Sequence[Finding] = (), sisters: Sequence["Record"] = ()
    ) -> None:
        """`sisters` are the records of other structures, whose findings inform the common causes of the same names."""
        _check_sisters(structure, [sister.structure for sister in sisters])
        self.structure: Structure = structure
        self.sisters = sisters
        self.latest_years = 0.0
        new = Life(0.0, "new", ())
        self.histories = {
            member: History((new,), group.stress_factor(member))
            for name, group in structure.groups.items()
            for member in group.member_names(name)
        }
        self._groups = structure.member_groups()
        self.methods_used = {name: frozenset([group.method]) for name, group in structure.groups.items()}
        """By group: its members' own methods, and those that have inspected it."""
        self._note_methods((name, member.method) for name, member in structure.members.items())
        self._counted: dict[str, Counter[History]] = {}
        if findings:
            self._add(inspection_days(structure, findings))

    def members_by_history(self, group_name: str) -> Mapping[History, int]:
        """It is the same object each time, by which a model knows that it has met these histories before."""
        if group_name not in self._counted:
            names = self.structure.groups[group_name].member_names(group_name)
            self._counted[group_name] = Counter(self.histories[name] for name in names)
        return self._counted[group_name]

    def under(self, structure: Structure) -> Self:
        """The same histories, for a structure that differs only in the values of its models' inputs."""
        record = copy.copy(self)
        record.structure = structure
        return record

    def after(self, *days: InspectionDay) -> Self:
        """The record with these later days added."""
        record = copy.copy(self)
        record.histories, record._counted = dict(self.histories), {}
        record._add(days)
        return record

    def after_clear_inspection(self, age_years: float, methods: Mapping[str, str] | None = None) -> Self:
        """The record after an inspection that finds nothing new, and renews the members with a known crack or failure.

        `methods` gives the members to inspect, each with its method. By default all are, each by its own.
        """
        if methods is None:
            methods = self.structure.member_methods()
        visits = {}
        for member, method in methods.items():
            life = self.histories[member].lives[-1]
            if life.failed or life.cracked:
                seen = Observation(age_years, None, "failed" if life.failed else "no_crack")
                visits[member] = Visit((seen,), "replaced" if life.failed else "repaired")
            else:
                label = f"{member} at {age_years:.2f} years (no_crack, as the schedule assumes)"
                visits[member] = Visit((Observation(age_years, method, "no_crack", label=label),))
        return self.after(InspectionDay(age_years, visits))

    def _note_methods(self, uses: Iterable[tuple[str, str | None]]) -> None:
        """Of pairs of a member and a method."""
        self.methods_used = dict(self.methods_used)
        for group, method in {(self._groups[member], method) for member, method in uses if method}:
            self.methods_used[group] |= {method}

    def _add(self, days: Sequence[InspectionDay]) -> None:
        visits: dict[str, list[Visit]] = defaultdict(list)
        for day in days:
            for member, visit in day.visits.items():
                visits[member].append(visit)
            self.latest_years = day.age_years
        extended: dict[tuple[History, tuple[Visit, ...]], History] = {}
        for member, own in visits.items():
            step = self.histories[member], tuple(own)
            if (history := extended.get(step)) is None:
                history = extended[step] = _extend(*step, independent_looks=self.structure.independent_looks)
            self.histories[member] = history
        self._note_methods((name, s.method) for name, own in visits.items() for v in own for s in v.observations)


def _check_sisters(structure: Structure, sisters: Sequence[Structure]) -> None:
    names = [structure.name]
    for sister in sisters:
        if sister.name in names:
            raise InputError(f"sister '{sister.name}' has the name of another structure: findings would count twice")
        names.append(sister.name)
        if not (shared := sorted(structure.common.keys() & sister.common.keys())):
            raise InputError(f"sister '{sister.name}' has no common cause that '{structure.name}' has too")
        for name in shared:
            if not structure.common[name].same_as(sister.common[name]):
                raise InputError(
                    f"sister '{sister.name}' has another prior for common.{name}.stress_factor than "
                    f"'{structure.name}'. Sisters must agree on it: change one, or rename it"
                )


def _extend(history: History, visits: Sequence[Visit], *, independent_looks: bool) -> History:
    *lives, life = history.lives
    start, began, seen = life.start_years, life.began, life.observations
    for visit in visits:
        first = visit.observations[0]
        if seen and seen[-1].result == "failed":
            if first.result != "failed":
                raise ImpossibleFindingError(
                    f"The finding for {first.label} cannot follow the failure found at {seen[-1].age_years:g} years, "
                    "which has no repair or replacement on record. "
                    "Record the action on that failure, or correct this finding."
                )
        elif first.result == "failed" and first.age_years <= start:
            raise ImpossibleFindingError(
                f"The finding for {first.label} is a failure on the member's first day in service, which no "
                "deterioration model can produce. Correct its date or the commissioning date."
            )
        else:
            again = len(visit.observations) > 1 or (seen and first.age_years <= seen[-1].age_years + VISIT_YEARS)
            seen += visit.observations
            seen = once_per_visit(seen) if again and not independent_looks else seen
        if visit.action != "none":
            lives.append(Life(start, began, seen))
            start, began, seen = first.age_years, visit.action, ()
    return History((*lives, Life(start, began, seen)), history.stress_factor)
