"""What the pages of one structure share: its status, its definition and its assessments."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Response

from beachmark.engine.assessment.results import Assessment, MemberResult
from beachmark.engine.inputs.structure import Structure
from beachmark.services.assessments import assessments, statuses, summaries
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotFoundError
from beachmark.services.jobs import jobs
from beachmark.services.structures import structures
from beachmark.services.structures.record import Inputs
from beachmark.web.common.lazy import lazy
from beachmark.web.common.routing import Visit, Visitor
from beachmark.web.structures.target_scale import TargetScale, scale_of

Ranked = tuple[int, str, MemberResult]
"""A member's rank by risk, its name and its result."""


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
    def scale(self) -> TargetScale:
        return scale_of(self.structure.target)

    @lazy
    def governing_scale(self) -> TargetScale:
        """Of the target that sets the next inspection."""
        if self.summary.governing is None:
            return self.scale
        consequence = self.structure.members[self.summary.governing.member].consequence
        return scale_of(self.structure.class_targets[str(consequence)])

    @lazy
    def doubts(self) -> list[str]:
        """Why its date is not to be relied on."""
        reasons = {
            "The findings or the model have changed since this assessment.": self.stored.stale,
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
        return _ranked(summaries.members_by_risk(self.result))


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

    def assessed(self, assessment_id: int) -> Assessed:
        present = self.stored.definition
        stored = assessments.get_assessment(self.ctx, assessment_id)
        if stored.structure_id != self.id:
            raise NotFoundError(f"This structure has no assessment {assessment_id}.")
        return Assessed(self.ctx, stored, present)

    def render(self, template: str, *, status: int = 200, **values: Any) -> Response:
        return super().render(template, status=status, visit=self, base=self.path, **values)


def _structure_visit(visit: Visit, structure_id: int) -> StructureVisitor:
    return StructureVisitor(visit.request, visit.ctx, statuses.structure_status(visit.ctx, structure_id))


StructureVisit = Annotated[StructureVisitor, Depends(_structure_visit)]
