"""Requesting and reading assessments."""

import datetime as dt
import functools
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inputs.shape import Shape, described
from beachmark.engine.output import RULES
from beachmark.services.assessments.latest import NEWEST_FIRST
from beachmark.services.assessments.summaries import ResultSummary
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.packing import unpack
from beachmark.services.common.runners import Queue
from beachmark.services.common.shapes import FIRST_PAGE, Page, Paging, View
from beachmark.services.jobs.jobs import Job, enqueue
from beachmark.services.structures import record
from beachmark.services.structures.record import Inputs, InputsSummary
from beachmark.services.structures.schedules import Approval, approvals
from beachmark.services.structures.sister_changes import changes_since
from beachmark.services.structures.sister_inputs import check_sisters, visible_inputs, visible_result
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.structures import StructureRow


class AssessmentRequest(Shape):
    verify: Annotated[bool, described("Second opinion", "", "Also recompute by sampling, and compare.")] = False
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    today: record.RequestedToday = None


class AssessmentInputs(Inputs):
    """Exactly what the engine was given."""

    today: dt.date | None = None
    """Null under the first release's rules, which count from the latest finding."""


class StoredAssessment(View):
    id: int
    structure_id: int
    version: str
    seed: int
    requested_by: str
    created_at: dt.datetime
    today: dt.date | None
    """The day from which its schedule counts. Null under the first release's rules."""
    findings_used: int
    next_date: dt.date | None
    """Null if the target holds through the design life."""
    breached: bool
    """The target was already breached at the latest finding."""
    converged: bool
    verdict: Literal["agree", "disagree", "inconclusive"] | None
    """Of the second opinion, if one was asked for."""
    warning_count: int
    disputed: bool
    """A second opinion of the same inputs disagrees."""
    stale: bool
    """The findings or the model have changed since. The passing of time makes nothing stale."""
    sister_changes: list[str]
    """If it is stale: which findings on which sisters have changed since, in sentences. Empty in lists."""
    outdated_rules: bool
    """It follows definitions of risk and dates that have since been corrected."""
    approval: Approval | None


def request_assessment(ctx: Context, structure_id: int, request: AssessmentRequest | None = None) -> Job:
    with ctx.writing(Permission.ENGINEER) as db:
        row, structure = record.open_for_change(db, structure_id)
        check_sisters(ctx, row, structure)
        return _enqueue(ctx, row, request or AssessmentRequest())


def update_all_stale(ctx: Context) -> list[Job]:
    """Request an assessment of every structure of the fleet that has none for its present inputs and rules."""
    fresh = exists().where(
        AssessmentRow.structure_id == StructureRow.id,
        AssessmentRow.inputs_version == StructureRow.inputs_version,
        AssessmentRow.rules >= RULES,
    )
    with ctx.writing(Permission.ENGINEER) as db:
        rows = db.scalars(select(StructureRow).where(~StructureRow.archived, ~fresh).order_by(StructureRow.id)).all()
        return [_enqueue(ctx, row, AssessmentRequest()) for row in rows]


def _enqueue(ctx: Context, row: StructureRow, request: AssessmentRequest) -> Job:
    request = request.model_copy(update={"today": record.requested_today(ctx, row, request.today)})
    queue: Queue = "long" if request.verify else "quick"
    return enqueue(ctx, "assessment", request, queue, structure_id=row.id, inputs_version=row.inputs_version)


def list_assessments(ctx: Context, structure_id: int, paging: Paging = FIRST_PAGE) -> Page[StoredAssessment]:
    """Newest first."""
    with ctx.reading() as db:
        structure = find(db, StructureRow, structure_id)
        rows, total = paging.fetch(
            db, select(AssessmentRow).filter_by(structure_id=structure_id).order_by(*NEWEST_FIRST)
        )
        return Page(items=_views(db, structure, [row for (row,) in rows]), total=total)


def get_assessment(ctx: Context, assessment_id: int) -> StoredAssessment:
    with ctx.reading() as db:
        row = find(db, AssessmentRow, assessment_id)
        structure = find(db, StructureRow, row.structure_id)
        view = _views(db, structure, [row])[0]
        if not (view.stale and structure.sister_class):
            return view
        used = get_inputs_summary(ctx, assessment_id).sisters
        return view.model_copy(update={"sister_changes": changes_since(ctx, structure, used)})


def _views(db: Session, structure: StructureRow, rows: Sequence[AssessmentRow]) -> list[StoredAssessment]:
    approved = approvals(db, "assessment", [row.id for row in rows])
    return [
        StoredAssessment.of(
            row,
            stale=row.inputs_version != structure.inputs_version,
            sister_changes=[],
            outdated_rules=row.rules < RULES,
            approval=approved.get(row.id),
        )
        for row in rows
    ]


def get_summary(ctx: Context, assessment_id: int) -> ResultSummary:
    with ctx.reading() as db:
        return visible_result(ctx, _parsed_summary(find(db, AssessmentRow, assessment_id).result_summary))


@functools.lru_cache(maxsize=32)  # Of the structures that users are working on.
def _parsed_summary(summary: bytes) -> ResultSummary:
    return unpack(ResultSummary, summary)


def get_result(ctx: Context, assessment_id: int) -> Assessment:
    with ctx.reading() as db:
        return visible_result(ctx, _parsed(find(db, AssessmentRow, assessment_id).result))


@functools.lru_cache(maxsize=4)  # A user goes from tab to tab of one result, which may hold 50,000 members.
def _parsed(result: bytes) -> Assessment:
    return unpack(Assessment, result)


def get_inputs(ctx: Context, assessment_id: int) -> AssessmentInputs:
    with ctx.reading() as db:
        return visible_inputs(ctx, unpack(AssessmentInputs, find(db, AssessmentRow, assessment_id).inputs))


def get_inputs_summary(ctx: Context, assessment_id: int) -> InputsSummary:
    with ctx.reading() as db:
        return unpack(InputsSummary, find(db, AssessmentRow, assessment_id).inputs_summary)
