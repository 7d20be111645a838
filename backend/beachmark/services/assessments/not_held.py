"""The members that their method does not keep within the target, and giving them one that would."""

import datetime as dt

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, aliased

from beachmark.engine.assessment.results import NotHeld, Remedy
from beachmark.engine.inputs.member import Member
from beachmark.engine.inputs.structure import Structure
from beachmark.services.assessments import assessments
from beachmark.services.assessments.latest import latest_assessment_id
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import View
from beachmark.services.jobs.jobs import Job
from beachmark.services.structures import record, structures
from beachmark.store.tables.assessments import AssessmentRow, MemberAdviceRow
from beachmark.store.tables.structures import MemberRow, StructureRow


class MemberNotHeld(View):
    """By its structure's latest assessment."""

    structure_id: int
    structure: str
    simulated: bool
    member: str
    location: str | None
    consequence: str | None
    method: str
    """The one that is not enough."""
    since: dt.date
    """When it reaches its target."""
    overdue: bool
    risk_over_target: float
    """Its failure probability over the most that its target allows, on `risk_date`."""
    risk_date: dt.date
    scheduled: bool
    """It has a better method already, and the schedule takes it."""
    remedies: list[Remedy]
    """For each method that sees more, those that hold first. If none does, it takes a repair or modification."""
    suggested_method: str | None
    """The one that it should be given, if any holds it."""
    stale: bool


def members_not_held(ctx: Context, structure_id: int | None = None) -> list[MemberNotHeld]:
    """Of one structure or of the fleet: the overdue ones by their risk, then the others by date."""
    if structure_id is None:
        return list(ctx.shared("not held", lambda db: _load(db, ctx.today, ~StructureRow.archived)))
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        return _load(db, ctx.today, StructureRow.id == structure_id)


def _load(db: Session, today: dt.date, wanted: ColumnElement[bool]) -> list[MemberNotHeld]:
    advice, assessment = MemberAdviceRow, aliased(AssessmentRow)
    rows = db.execute(
        select(StructureRow.id.label("structure_id"), StructureRow.name.label("structure"), StructureRow.simulated)
        .add_columns(MemberRow.name.label("member"), MemberRow.location, MemberRow.consequence)
        .add_columns(advice.breached, advice.detail, assessment.today.label("risk_date"))
        .add_columns((assessment.inputs_version != StructureRow.inputs_version).label("stale"))
        .select_from(StructureRow)
        .join(assessment, assessment.id == latest_assessment_id())
        .join(advice, (advice.assessment_id == assessment.id) & (advice.kind == "not_held"))
        .join(MemberRow, MemberRow.id == advice.member_id)
        .where(wanted, MemberRow.group_name.is_not(None))
        .order_by(StructureRow.id, advice.rank)
    )
    members = []
    for row in rows:
        entry = NotHeld.model_validate(row.detail)
        members.append(
            MemberNotHeld.of(
                row,
                method=entry.method,
                since=entry.since.date,
                overdue=row.breached or entry.since.date < today,
                risk_over_target=entry.risk.over_target,
                scheduled=entry.scheduled,
                remedies=entry.remedies,
                suggested_method=_suggested(entry),
            )
        )
    return sorted(members, key=lambda each: (dt.date.min if each.overdue else each.since, -each.risk_over_target))


def _suggested(entry: NotHeld) -> str | None:
    return None if entry.scheduled else next((each.method for each in entry.remedies if each.holds), None)


def adopt_remedies(ctx: Context, assessment_id: int) -> Job:
    """Give each member that is not held its suggested method, and request a new assessment."""
    with ctx.writing(Permission.ENGINEER) as db:
        assessed = find(db, AssessmentRow, assessment_id)
        row, structure = record.open_for_change(db, assessed.structure_id)
        if assessed.inputs_version != row.inputs_version:
            raise ConflictError("This assessment is stale: the findings or the model have changed. Update it first.")
        changed = {
            entry.member: structure.members.get(entry.member, Member()).model_copy(update={"method": method})
            for entry in assessments.get_summary(ctx, assessment_id).not_held
            if (method := _suggested(entry))
        }
        if not changed:
            raise ConflictError("This assessment suggests another method for no member.")
        definition = Structure.parse({**dict(structure), "members": structure.members | changed})
        structures.update_structure(ctx, row.id, structures.Edit(definition=definition, revision=row.revision))
        return assessments.request_assessment(ctx, row.id)
