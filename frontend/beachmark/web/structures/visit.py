"""What the pages of one structure share: its status, its definition and its assessments."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Response

from beachmark.engine.assessment.results import Assessment, MemberResult
from beachmark.engine.inputs.structure import Structure
from beachmark.services.assessments import assessments, statuses, summaries
from beachmark.services.assessments.next_steps import NextSteps, next_steps
from beachmark.services.assessments.not_held import MemberNotHeld, members_not_held
from beachmark.services.assessments.open_cracks import OpenCrack, open_cracks
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotFoundError
from beachmark.services.jobs import jobs
from beachmark.services.structures import structures
from beachmark.services.structures.record import Inputs
from beachmark.web.common.lazy import lazy
from beachmark.web.common.routing import Visit, Visitor
from beachmark.web.common.wording import counted
from beachmark.web.structures.target_scale import TargetScale, governing_target, has_classes, scale_of

Ranked = tuple[int, str, MemberResult]
"""A member's rank, its name and its result."""
Row = TypeVar("Row", bound=tuple[Any, str, Any])


def _ranked(members: Iterable[tuple[str, MemberResult]]) -> list[Ranked]:
    return [(rank, name, member) for rank, (name, member) in enumerate(members, start=1)]


@dataclass(frozen=True)
class Assessed:
    """An assessment. Its parts are loaded when a page first uses them."""

    ctx: Context
    stored: assessments.StoredAssessment
    present: Structure
    """The definition as it was before `stored` was read, so that it is the assessed one unless that is stale."""

    @lazy
    def summary(self) -> summaries.ResultSummary:
        return assessments.get_summary(self.ctx, self.stored.id)

    @lazy
    def result(self) -> Assessment:
        """Slow to read where there are many members, so use `summary` for all that it holds."""
        return assessments.get_result(self.ctx, self.stored.id)

    @lazy
    def inputs(self) -> Inputs:
        return assessments.get_inputs(self.ctx, self.stored.id)

    @lazy
    def structure(self) -> Structure:
        """As it was assessed."""
        return assessments.get_inputs_summary(self.ctx, self.stored.id).structure if self.stored.stale else self.present

    @lazy
    def steps(self) -> NextSteps:
        return next_steps(self.structure, self.summary, self.ctx.today)

    @lazy
    def governing_member(self) -> str | None:
        """The member whose class target is used up most on the day of reading. None for the structure's own."""
        if risk := self.steps.risk:
            return risk.member
        return self.summary.governing.member if self.summary.governing else None

    @lazy
    def scale(self) -> TargetScale:
        """Of the target that governs."""
        return scale_of(governing_target(self.structure, self.governing_member))

    @lazy
    def curve_title(self) -> str:
        """What its main plot shows."""
        if has_classes(self.structure) and self.summary.risk_ahead:
            left_out = sum(not each.scheduled for each in self.summary.not_held) if self.summary.schedule else 0
            about = "Failure probability over what the target allows, for whichever target is used up most on each day."
            note = f" The schedule's curve leaves out what it does not hold: {counted(left_out, 'member')}."
            return about + note * bool(left_out)
        member = self.governing_member
        return f"{self.scale.title}{f' of {member}' if member else ''} over time. Target: {self.scale.requirement}."

    @lazy
    def doubts(self) -> list[str]:
        """Why its date is not to be relied on."""
        reasons = {
            "The findings or the model have changed since this assessment.": self.stored.stale,
            "It follows rules for risk and dates that have since been corrected.": self.stored.outdated_rules,
            "It was asked for a later day, and schedules nothing before then.": statuses.for_a_later_day(
                self.stored.today, self.ctx.today
            ),
            "The computation did not converge.": not self.stored.converged,
            "A second opinion disagrees with it.": self.stored.disputed,
        }
        return [reason for reason, holds in reasons.items() if holds]

    @lazy
    def riskiest_members(self) -> list[Ranked]:
        """The first few of `ranked_members`, from the summary."""
        return _ranked(self.summary.riskiest.items())

    @lazy
    def ranked_members(self) -> list[Ranked]:
        return _ranked(summaries.members_by_rank(self.result))


@dataclass(frozen=True)
class StructureVisitor(Visitor):
    """A request for a page under /structures/{structure_id}. Its template extends structures/layout.html."""

    status: statuses.Status

    @property
    def id(self) -> int:
        return self.status.id

    @property
    def path(self) -> str:
        return f"/structures/{self.id}"

    @property
    def assessment_path(self) -> str:
        """A structure that has surveys opens on its programme instead."""
        return f"{self.path}/assessment" if self.status.has_surveys else self.path

    @lazy
    def stored(self) -> structures.StoredStructure:
        return structures.get_structure(self.ctx, self.id)

    @lazy
    def job(self) -> jobs.Job | None:
        """The latest request for an assessment, unless it is done."""
        job_id = self.status.job_id
        return jobs.get_job(self.ctx, job_id) if job_id and self.status.job_state != "done" else None

    @lazy
    def latest(self) -> Assessed | None:
        return self.assessed(self.status.assessment_id) if self.status.assessment_id else None

    @lazy
    def open_cracks(self) -> list[OpenCrack]:
        return open_cracks(self.ctx, self.id) if self.status.open_crack_count else []

    @lazy
    def cracks_by_member(self) -> dict[str, OpenCrack]:
        return {crack.member: crack for crack in self.open_cracks}

    def cracks_first(self, rows: Sequence[Row]) -> list[Row]:
        """Rows like `Ranked`. Cracks that were found since the assessment come first too."""
        places = {name: place for place, name in enumerate(self.cracks_by_member)}
        return sorted(rows, key=lambda row: places.get(row[1], len(places)))

    @lazy
    def not_held(self) -> list[MemberNotHeld]:
        return members_not_held(self.ctx, self.id) if self.status.not_held_count or self.status.has_surveys else []

    def assessed(self, assessment_id: int) -> Assessed:
        present = self.stored.definition
        stored = assessments.get_assessment(self.ctx, assessment_id)
        if stored.structure_id != self.id:
            raise NotFoundError(f"This structure has no assessment {assessment_id}.")
        return Assessed(self.ctx, stored, present)

    def render(self, template: str, *, status: int = 200, **values: Any) -> Response:
        return super().render(template, status=status, visit=self, base=self.path, **values)


def structure_visit(visit: Visit, structure_id: int) -> StructureVisitor:
    return StructureVisitor(visit.request, visit.ctx, statuses.structure_status(visit.ctx, structure_id))


StructureVisit = Annotated[StructureVisitor, Depends(structure_visit)]
