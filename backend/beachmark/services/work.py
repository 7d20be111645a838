"""The inspector's work list: what is due by the official schedules, on which members, by which method."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select, tuple_
from sqlalchemy.orm import Session

from beachmark.formats.findings_file import write_work_sheet
from beachmark.services.context import Context
from beachmark.services.shapes import File, Id, Page, Paging, View
from beachmark.services.standings import Standing, standing, standings
from beachmark.services.structures import get_structure
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow


class Task(View):
    group: str
    method: str
    members: list[str]
    """Those that are still to be inspected."""


class Work(View):
    """A structure's next official inspection."""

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
        chosen = [standing(ctx, query.structure_id)] if query.structure_id else standings(ctx)
        due = sorted((each for each in chosen if each.official_date), key=lambda each: (each.due_date, each.name))
        shown = due[query.offset : query.offset + query.per_page]
        tasks = _tasks(db, shown)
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


def _tasks(db: Session, structures: Sequence[Standing]) -> dict[int, list[Task]]:
    inspection = ScheduledInspectionRow
    members = select(MemberRow.id, MemberRow.group_name, MemberRow.name)
    names = {
        row.id: row for row in db.execute(members.where(MemberRow.structure_id.in_(each.id for each in structures)))
    }
    tasks: dict[int, list[Task]] = defaultdict(list)
    for structure_id, method, member_ids in db.execute(
        select(ScheduleRow.structure_id, MethodRow.name, inspection.open_member_ids)
        .select_from(inspection)
        .join(ScheduleRow)
        .join(MethodRow, MethodRow.id == inspection.method_id)
        .where(ScheduleRow.superseded_at.is_(None))
        .where(tuple_(ScheduleRow.structure_id, inspection.date).in_([(s.id, s.official_date) for s in structures]))
        .order_by(inspection.id)
    ):
        groups: dict[str, list[str]] = defaultdict(list)
        for member in map(names.__getitem__, member_ids):
            groups[member.group_name].append(member.name)
        tasks[structure_id] += [Task(group=group, method=method, members=named) for group, named in groups.items()]
    return tasks


def work_sheet(ctx: Context, structure_id: int) -> File:
    """A findings file to fill in and upload: the members that are due or, if none is, all by their usual method."""
    with ctx.reading():
        structure = get_structure(ctx, structure_id).definition
        due = work_list(ctx, WorkQuery(structure_id=structure_id)).items
    rows = [(member, task.method) for work in due for task in work.tasks for member in task.members] or [
        (member, structure.groups[group].method) for member, group in structure.member_groups().items()
    ]
    return File(f"{structure.name} work sheet.csv", "text/csv", write_work_sheet(rows))
