"""The branch of a plan's event tree on which no inspection finds anything, and its risk against the targets."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.results import PlannedInspection
from beachmark.engine.planning.scope import earliest_look_years
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.due_dates import next_inspection
from beachmark.engine.reliability.governing import governing_risks
from beachmark.engine.reliability.members import member_sets
from beachmark.engine.reliability.results import Curve, Risk
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

AT_TARGET = 1 + 1e-3
"""The risk over its target that still meets it: a date is found to minutes, and the risk then is this close."""

_POINTS = 18  # Of an interval. An annual probability can peak within it, and more points miss less of the peak.


def methods_by_member(structure: Structure, inspection: PlannedInspection) -> dict[str, str]:
    """The inspector's work list for one inspection."""
    usual = structure.member_methods()
    return {member: inspection.method or usual[member] for member in inspection.members}


@dataclass(frozen=True, eq=False)
class Interval:
    """The time from one inspection to the next, given all that was seen before it."""

    posterior: Posterior
    first_years: float
    last_years: float

    @cached_property
    def ages_years(self) -> Floats:
        """With the corner that an annual probability has one year after a look."""
        corner = np.clip(self.posterior.record.latest_years + 1, self.first_years, self.last_years)
        return np.unique(np.append(np.linspace(self.first_years, self.last_years, _POINTS), corner))

    @cached_property
    def curve(self) -> Curve:
        return curve(self.posterior, self.ages_years)

    @cached_property
    def risks(self) -> list[Risk]:
        """Against the target that governs at each age."""
        return self.risks_without(())

    def risks_without(self, members: Collection[str]) -> list[Risk]:
        """The same, but for the class targets of these members."""
        record = self.posterior.record
        others = record.histories.keys() - members if members else None
        return governing_risks(self.posterior, self.ages_years, self.curve if record.structure.target else None, others)

    def breach_years(self) -> float | None:
        """The first age in it at which a target is breached."""
        over = next((risk.age_years for risk in self.risks if risk.over_target > AT_TARGET), None)
        if over is None:
            return None
        due = next_inspection(self.posterior, over)
        return float(np.clip(due.age_years if due else over, self.first_years, over))

    def over_class_target(self) -> set[str]:
        return {
            member
            for each in member_sets(self.posterior)
            for cohort, risks in zip(each.cohorts, each.risk(self.ages_years), strict=True)
            if risks.max() > AT_TARGET * each.target.limit
            for member in cohort.members
        }


class NoFindBranch:
    """Inspections that find nothing new, one after the other. One that takes an open crack or failure mends it.

    `repairs` are the ages by which members are mended even if no inspection takes them.
    """

    def __init__(self, posterior: Posterior, start_years: float, repairs: Mapping[str, float] | None = None) -> None:
        self.inspections: list[PlannedInspection] = []
        self.intervals: list[Interval] = []
        self.repairs = dict(repairs or {})
        self.ruled_out: list[PlannedInspection] = []
        """Those that cannot find nothing, says the model. They earn no credit."""
        self.repeats: list[str] = []
        """The members that were left out of an inspection, which would have repeated a method within one visit."""
        self._posterior, self._record, self._age_years = posterior, posterior.record, start_years
        self._usual = posterior.record.structure.member_methods()
        self._unweighed: list[PlannedInspection] = []

    @classmethod
    def through(
        cls,
        posterior: Posterior,
        start_years: float,
        inspections: Sequence[tuple[float, str | None, Iterable[str]]],
        end_years: float,
        *,
        repairs: Mapping[str, float] | None = None,
        progress: Progress = silent,
    ) -> Self:
        """Each of the `inspections` is the arguments of `inspect`."""
        branch = cls(posterior, start_years, repairs)
        for done, inspection in enumerate(inspections):
            progress(done / len(inspections), "Checking the plan against the target")
            branch.inspect(*inspection)
        branch.wait(end_years)
        return branch

    @property
    def posterior(self) -> Posterior:
        """After the inspections so far."""
        while self._unweighed:
            inspection, record = self._unweighed.pop(0), self._posterior.record
            methods = methods_by_member(record.structure, inspection)
            try:
                self._posterior = self._posterior.given(record.after_clear_inspection(inspection.age_years, methods))
            except ImpossibleFindingError:
                self.ruled_out.append(inspection)
        return self._posterior

    @property
    def answerable(self) -> list[Interval]:
        """The intervals that the plan can change: not the moment before a catch-up, unless there is no other."""
        return [each for each in self.intervals if each.last_years > each.first_years] or self.intervals

    def worst(self, without: Collection[str] = ()) -> Risk | None:
        """The largest risk against its target, but for the class targets of these members. None if no other is left."""
        risks = (risk for each in self.answerable for risk in (each.risks_without(without) if without else each.risks))
        return max(risks, key=lambda risk: risk.over_target, default=None)

    def keeps_targets(self) -> bool:
        return all(risk.over_target <= AT_TARGET for each in self.answerable for risk in each.risks)

    def inspect(self, age_years: float, method: str | None, members: Iterable[str]) -> None:
        """With no `method`, by the members' usual ones. Repairs that are due on that day join it."""
        self._repair_before(age_years)
        taken = {member for member, age in self.repairs.items() if age <= age_years}
        for member in members:
            earliest = earliest_look_years(self._record, member, method or self._usual[member])
            if age_years >= earliest or not self._record.histories[member].lives[-1].clear:
                taken.add(member)
            else:
                self.repeats.append(member)
        if not taken:
            return
        self._advance(age_years)
        methods = {member: method or usual for member, usual in self._usual.items() if member in taken}
        used = set(methods.values())
        inspection = PlannedInspection(
            age_years=age_years,
            date=self._record.structure.date_at(age_years),
            method=used.pop() if len(used) == 1 else None,
            members=list(methods),
            repairs=[member for member in methods if not self._record.histories[member].lives[-1].clear],
        )
        self.inspections.append(inspection)
        self._unweighed.append(inspection)
        self._record = self._record.after_clear_inspection(age_years, methods)
        self.repairs = {member: age for member, age in self.repairs.items() if member not in taken}

    def wait(self, age_years: float) -> None:
        self._repair_before(age_years)
        self._advance(age_years)

    def _repair_before(self, age_years: float) -> None:
        while (first := min(self.repairs.values(), default=math.inf)) < age_years:
            self.inspect(first, None, ())

    def _advance(self, age_years: float) -> None:
        if age_years > self._age_years or not self.intervals:
            self.intervals.append(Interval(self.posterior, self._age_years, age_years))
            self._age_years = age_years
