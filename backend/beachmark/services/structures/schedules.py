"""The official schedule of a structure: dated inspections that an engineer approved, from an assessment or a plan."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session, undefer

from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import View, checked_text
from beachmark.services.structures import record
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import CampaignRow, FindingRow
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
    .add_columns(MethodRow.name.label("method"))
    .join(MethodRow)
    .where(ScheduledInspectionRow.schedule_id == bindparam("id"))
    .order_by(ScheduledInspectionRow.date, ScheduledInspectionRow.id)
)


@dataclass(frozen=True)
class Visit:
    """An inspection to be put on a schedule."""

    date: dt.date
    method: str
    members: Sequence[str]


class Approval(View):
    source: Source
    source_id: int
    note: str
    approved_by: str
    approved_at: dt.datetime
    superseded_at: dt.datetime | None
    """Null while it is the official schedule."""


class ScheduledInspection(View):
    id: int
    date: dt.date
    method: str
    open_count: int
    """Members that are still to be inspected."""


class Schedule(Approval):
    assumptions: str
    stale: bool
    """The findings or the model have changed since the approval."""
    inspections: list[ScheduledInspection]


def visits_of(inspections: Iterable[tuple[dt.date, str, str]]) -> list[Visit]:
    """Gather dates, each with a method and a member, by date and method."""
    members: dict[tuple[dt.date, str], dict[str, None]] = defaultdict(dict)
    for date, method, name in inspections:
        members[date, method][name] = None
    return [Visit(date, method, list(names)) for (date, method), names in sorted(members.items())]


def make_official(
    ctx: Context,
    structure_id: int,
    visits: Iterable[Visit],
    *,
    source: Source,
    source_id: int,
    inputs_version: int,
    assumptions: str,
    note: str = "",
) -> Schedule:
    """Approve a result that was computed from `inputs_version`. Approving the official one again changes nothing."""
    with ctx.writing(Permission.ENGINEER) as db:
        note = checked_text(note, "note", required=False)
        structure, _ = record.open_for_change(db, structure_id)
        if inputs_version != structure.inputs_version:
            raise ConflictError(f"This {source} is stale: the findings or the model have changed. Update it first.")
        old = _official(db, structure_id)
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
            approved_by=ctx.user.name,
        )
        db.add(row)
        db.flush()
        members, methods = (record.ids_by_name(db, table, structure_id) for table in (MemberRow, MethodRow))
        for visit in visits:
            ids = [members[name] for name in visit.members]
            inspection = ScheduledInspectionRow(schedule_id=row.id, date=visit.date, method_id=methods[visit.method])
            inspection.member_ids, inspection.open_member_ids, inspection.open_count = ids, ids, len(ids)
            db.add(inspection)
        ctx.audit("schedule approved", f"{source} {source_id}{': ' if note else ''}{note}", structure_id)
        return _view(db, row, structure)


def official_schedule(ctx: Context, structure_id: int) -> Schedule | None:
    with ctx.reading() as db:
        structure = find(db, StructureRow, structure_id)
        row = _official(db, structure_id)
        return _view(db, row, structure) if row else None


def approvals(db: Session, source: Source, source_ids: Sequence[int]) -> dict[int, Approval]:
    """The latest approval of each of these results that has one."""
    return {row.source_id: Approval.of(row) for row in db.scalars(_APPROVALS, {"source": source, "ids": source_ids})}


def _official(db: Session, structure_id: int) -> ScheduleRow | None:
    return db.scalar(_OFFICIAL, {"id": structure_id})


def _view(db: Session, row: ScheduleRow, structure: StructureRow) -> Schedule:
    return Schedule.of(
        row,
        stale=row.inputs_version != structure.inputs_version,
        inspections=[ScheduledInspection.of(each) for each in db.execute(_INSPECTIONS, {"id": row.id})],
    )


def update_open_members(db: Session, structure_id: int) -> None:
    """Work out afresh which members each official inspection still waits for.

    A finding carries out one inspection of its member by its method: the first open one that it is not too early for.
    """
    schedule = _official(db, structure_id)
    if schedule is None:
        return
    at_approval = (FindingRow.structure_id == structure_id, FindingRow.campaign_id <= schedule.last_campaign_id)
    known = db.scalar(select(func.max(FindingRow.day)).where(*at_approval, FindingRow.voided_at.is_(None)))
    findings = select(FindingRow.member_id, FindingRow.method_id, FindingRow.day).where(
        *record.in_force(structure_id), FindingRow.campaign_id > schedule.last_campaign_id
    )
    # A finding that only restates what the schedule was computed from carries nothing out.
    restated = select(FindingRow.member_id, FindingRow.day).where(
        *at_approval, FindingRow.voided_at > schedule.approved_at
    )
    corrected = {(member, day) for member, day in db.execute(restated)}
    days: dict[tuple[int, int], list[dt.date]] = defaultdict(list)
    for member, method, day in db.execute(findings.order_by(FindingRow.day.desc())):
        if (member, day) not in corrected and day >= (known or day):
            days[member, method].append(day)
    present = set(
        db.scalars(select(MemberRow.id).filter_by(structure_id=structure_id).where(MemberRow.group_name.is_not(None)))
    )
    inspections = (
        select(ScheduledInspectionRow).filter_by(schedule_id=schedule.id).order_by(ScheduledInspectionRow.date)
    )
    for inspection in db.scalars(inspections.options(undefer("*"))):
        waiting = []
        for member in inspection.member_ids:
            unused = days.get((member, inspection.method_id), [])
            while unused and unused[-1] < inspection.date - DUE_SOON:
                unused.pop()
            if unused:
                unused.pop()
            elif member in present:
                waiting.append(member)
        inspection.open_member_ids, inspection.open_count = waiting, len(waiting)
