"""The inspector's work list: what is due by the official schedules, on which members, by which method."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Row, or_, select, tuple_
from sqlalchemy.orm import Session

from beachmark.formats.findings_file import write_work_sheet
from beachmark.services.assessments.statuses import Status, fleet_status, structure_status
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import File, Id, Page, Paging, View
from beachmark.services.structures.structures import get_structure
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow

_MEMBER = MemberRow.id, MemberRow.name, MemberRow.group_name, MemberRow.location, MemberRow.consequence


class Task(View):
    group: str
    method: str
    members: list[str]
    """Those that are still to be inspected."""
    locations: dict[str, str]
    consequences: dict[str, str]
    """These two are by member, for those that have one."""


class Work(View):
    """A structure's next official inspection, with any later ones that are overdue too."""

    structure_id: int
    structure: str
    simulated: bool
    date: dt.date
    days_left: int
    """Negative once it is overdue."""
    doubts: list[str]
    tasks: list[Task]


class WorkQuery(Paging):
    structure_id: Id | None = None


def work_list(ctx: Context, query: WorkQuery) -> Page[Work]:
    """The most urgent first. An earlier date that still awaits approval counts for the order, and is in `doubts`."""
    with ctx.reading() as db:
        chosen = [structure_status(ctx, query.structure_id)] if query.structure_id else fleet_status(ctx)
        due = sorted((each for each in chosen if each.official_date), key=lambda each: (each.due_date, each.name))
        shown = due[query.offset : query.offset + query.per_page]
        tasks = _tasks(db, shown, ctx.today)
    items = [
        Work.of(
            each,
            structure_id=each.id,
            structure=each.name,
            date=date,
            days_left=(date - ctx.today).days,
            tasks=tasks[each.id],
        )
        for each in shown
        if (date := each.official_date)
    ]
    return Page(items=items, total=len(due))


def _tasks(db: Session, structures: Sequence[Status], today: dt.date) -> dict[int, list[Task]]:
    inspection, ids = ScheduledInspectionRow, [each.id for each in structures]
    members = {row.id: row for row in db.execute(select(*_MEMBER).where(MemberRow.structure_id.in_(ids)))}
    first_dates = [(each.id, each.official_date) for each in structures]
    due: dict[int, set[tuple[int, str]]] = defaultdict(set)
    for structure_id, method, member_ids in db.execute(
        select(ScheduleRow.structure_id, MethodRow.name, inspection.open_member_ids)
        .select_from(inspection)
        .join(ScheduleRow)
        .join(MethodRow, MethodRow.id == inspection.method_id)
        .where(ScheduleRow.superseded_at.is_(None), ScheduleRow.structure_id.in_(ids))
        .where(or_(tuple_(ScheduleRow.structure_id, inspection.date).in_(first_dates), inspection.date <= today))
    ):
        due[structure_id].update((member, method) for member in member_ids)
    return {each: _gathered((members[member], method) for member, method in sorted(due[each])) for each in ids}


def _gathered(due: Iterable[tuple[Row[*tuple[Any, ...]], str]]) -> list[Task]:
    """Of pairs of a member's row and a method."""
    alike = defaultdict(list)
    for member, method in due:
        alike[member.group_name, method].append(member)
    return [
        Task(
            group=group,
            method=method,
            members=[member.name for member in members],
            locations={member.name: member.location for member in members if member.location},
            consequences={member.name: member.consequence for member in members if member.consequence},
        )
        for (group, method), members in alike.items()
    ]


def sheet_tasks(ctx: Context, structure_id: int) -> tuple[Work | None, list[Task]]:
    """The work that is due with its tasks or, if none is, all members by their usual methods."""
    with ctx.reading() as db:
        if due := work_list(ctx, WorkQuery(structure_id=structure_id)).items:
            return due[0], due[0].tasks
        methods = get_structure(ctx, structure_id).definition.member_methods()
        members = {row.name: row for row in db.execute(select(*_MEMBER).where(MemberRow.structure_id == structure_id))}
    return None, _gathered((members[name], method) for name, method in methods.items())


def work_sheet(ctx: Context, structure_id: int) -> File:
    """A findings file to fill in and upload."""
    with ctx.reading():
        structure, (_, tasks) = get_structure(ctx, structure_id).definition, sheet_tasks(ctx, structure_id)
    rows = [(member, task.method) for task in tasks for member in task.members]
    locations = {member: location for task in tasks for member, location in task.locations.items()}
    sizes = {structure.methods[task.method].measured for task in tasks if task.method in structure.methods}
    content = write_work_sheet(rows, locations, sizes.pop() if len(sizes) == 1 else None)
    return File(f"{structure.name} work sheet.csv", "text/csv", content)
