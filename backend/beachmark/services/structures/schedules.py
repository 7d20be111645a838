"""The official schedule of a structure: dated inspections that an engineer approved, from an assessment or a plan."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import View, checked_text, printable
from beachmark.services.structures import record
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import CampaignRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow, StructureRow

Source = Literal["assessment", "plan"]

DUE_SOON = dt.timedelta(days=90)
"""Also how early a finding may be and still carry out an inspection. An earlier one calls for a new schedule."""

# Built once: each page of a structure runs them, and building takes as long as running.
_APPROVALS = (
    select(ScheduleRow)
    .where(ScheduleRow.source == bindparam("source"), ScheduleRow.source_id.in_(bindparam("ids")))
    .order_by(ScheduleRow.id)
)
_OFFICIAL = select(ScheduleRow).filter_by(structure_id=bindparam("id"), superseded_at=None)
_INSPECTIONS = (
    select(ScheduledInspectionRow.id, ScheduledInspectionRow.date, ScheduledInspectionRow.open_count)
    .add_columns(ScheduledInspectionRow.repair, ScheduledInspectionRow.survey, ScheduledInspectionRow.opens)
    .add_columns(MethodRow.name.label("method"))
    .join(MethodRow)
    .where(ScheduledInspectionRow.schedule_id == bindparam("id"))
    .order_by(ScheduledInspectionRow.date, ScheduledInspectionRow.id)
)


@dataclass(frozen=True)
class Visit:
    """An inspection or a repair to be put on a schedule."""

    date: dt.date
    method: str
    members: Sequence[str]
    repair: bool = False
    survey: str | None = None
    opens: dt.date | None = None


class Approval(View):
    source: Source
    source_id: int
    note: str
    """The approver's reason. Empty if none was given."""
    doubts: list[str] | None
    """What spoke against it at approval. Null if that was before doubts were recorded."""
    approved_by: str
    approved_at: dt.datetime
    superseded_at: dt.datetime | None
    """Null while it is the official schedule."""


class ScheduledInspection(View):
    id: int
    date: dt.date
    method: str
    repair: bool
    """Its members are to be repaired or replaced, and not only looked at."""
    open_count: int
    """Members that still wait for it."""
    survey: str | None
    opens: dt.date | None
    """These two are of an inspection at a survey, whose window ends on `date`."""


class Schedule(Approval):
    assumptions: str
    stale: bool
    """The findings or the model have changed since the approval."""
    inspections: list[ScheduledInspection]


def visits_of(inspections: Iterable[tuple[dt.date, str, str]], *, repair: bool = False) -> list[Visit]:
    """Gather dates, each with a method and a member, by date and method."""
    members: dict[tuple[dt.date, str], dict[str, None]] = defaultdict(dict)
    for date, method, name in inspections:
        members[date, method][name] = None
    return [Visit(date, method, list(names), repair) for (date, method), names in sorted(members.items())]


def require_reason(source: Source, doubts: Sequence[str], note: str) -> None:
    if doubts and not printable(note).strip():
        raise InputError([Problem(f"say why this {source} can be approved. {' '.join(doubts)}", key="note")])


def make_official(
    ctx: Context,
    structure_id: int,
    visits: Iterable[Visit],
    *,
    source: Source,
    source_id: int,
    inputs_version: int,
    assumptions: str,
    doubts: Sequence[str] = (),
    note: str = "",
) -> Schedule:
    """Approve a result that was computed from `inputs_version`. Approving the official one again changes nothing."""
    with ctx.writing(Permission.ENGINEER) as db:
        note = checked_text(note, "note", required=False)
        structure, _ = record.open_for_change(db, structure_id)
        if inputs_version != structure.inputs_version:
            raise ConflictError(f"This {source} is stale: the findings or the model have changed. Update it first.")
        old = official_row(db, structure_id)
        if old and (old.source, old.source_id) == (source, source_id):
            return _view(db, old, structure)
        if old:
            old.superseded_at = now()
            db.flush()
        newest = db.scalar(select(func.max(CampaignRow.id)).where(CampaignRow.structure_id == structure_id))
        row = ScheduleRow(
            structure_id=structure_id,
            source=source,
            source_id=source_id,
            inputs_version=inputs_version,
            last_campaign_id=newest or 0,
            assumptions=assumptions,
            note=note,
            doubts=list(doubts),
            approved_by=ctx.user.name,
        )
        db.add(row)
        db.flush()
        members, methods = (record.ids_by_name(db, table, structure_id) for table in (MemberRow, MethodRow))
        for visit in visits:
            ids = [members[name] for name in visit.members]
            inspection = ScheduledInspectionRow(schedule_id=row.id, date=visit.date, method_id=methods[visit.method])
            inspection.member_ids, inspection.open_member_ids, inspection.open_count = ids, ids, len(ids)
            inspection.repair, inspection.survey, inspection.opens = visit.repair, visit.survey, visit.opens
            db.add(inspection)
        detail = f"{source} {source_id}{': ' if note else ''}{note}"
        if doubts:
            detail += f"\n{'' if note else 'No reason was given. '}Approved despite these doubts: {' '.join(doubts)}"
        ctx.audit("schedule approved", detail, structure_id)
        return _view(db, row, structure)


def official_schedule(ctx: Context, structure_id: int) -> Schedule | None:
    with ctx.reading() as db:
        structure = find(db, StructureRow, structure_id)
        row = official_row(db, structure_id)
        return _view(db, row, structure) if row else None


def approvals(db: Session, source: Source, source_ids: Sequence[int]) -> dict[int, Approval]:
    """The latest approval of each of these results that has one."""
    return {row.source_id: Approval.of(row) for row in db.scalars(_APPROVALS, {"source": source, "ids": source_ids})}


def official_row(db: Session, structure_id: int) -> ScheduleRow | None:
    return db.scalar(_OFFICIAL, {"id": structure_id})


def _view(db: Session, row: ScheduleRow, structure: StructureRow) -> Schedule:
    return Schedule.of(
        row,
        stale=row.inputs_version != structure.inputs_version,
        inspections=[ScheduledInspection.of(each) for each in db.execute(_INSPECTIONS, {"id": row.id})],
    )
