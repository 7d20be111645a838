"""The inspector's work list: what is due by the official schedules, on which members, by which method.

A repair is not a look, so repairs are listed apart.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, func, or_, select
from sqlalchemy.orm import Session, aliased

from beachmark.engine.inputs.surveys import location_order
from beachmark.formats.findings_file import write_work_sheet
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.assessments.statuses import Status, fleet_status, structure_status
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.shapes import File, Id, Page, Paging, View, printable
from beachmark.services.structures.structures import get_structure
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow

_Row = Row[*tuple[Any, ...]]
_MEMBER = MemberRow.id, MemberRow.name, MemberRow.group_name, MemberRow.location, MemberRow.consequence


class Task(View):
    group: str
    method: str
    members: list[str]
    """Those that are still to be inspected."""
    locations: dict[str, str]
    consequences: dict[str, str]
    """These two are by member, for those that have one."""


class Repair(View):
    """An open crack or failure, which waits until a finding says that it was repaired or replaced."""

    member: str
    group: str
    location: str | None
    method: str
    """The member's own."""
    date: dt.date | None
    """Null only on a sheet, for a crack that has no date yet."""


class Work(View):
    """A structure's next official inspection, with any later ones that are overdue too, and its official repairs."""

    structure_id: int
    structure: str
    simulated: bool
    date: dt.date
    """Of that inspection or, if only repairs are left, of the first of those."""
    days_left: int
    """Negative once it is overdue."""
    survey: str | None
    opens: dt.date | None
    """These two are of an inspection at a survey, whose window ends on `date`."""
    doubts: list[str]
    tasks: list[Task]
    repairs: list[Repair]


class WorkQuery(Paging):
    structure_id: Id | None = None


def work_list(ctx: Context, query: WorkQuery) -> Page[Work]:
    """The most urgent first. An earlier date that still awaits approval counts for the order, and is in `doubts`."""
    with ctx.reading() as db:
        chosen = [structure_status(ctx, query.structure_id)] if query.structure_id else fleet_status(ctx)
        due = sorted((each for each in chosen if each.official_date), key=lambda each: (each.due_date, each.name))
        shown = due[query.offset : query.offset + query.per_page]
        ids = [each.id for each in shown]
        members = {row.id: row for row in db.execute(select(*_MEMBER).where(MemberRow.structure_id.in_(ids)))}
        entries = _open_entries(db, ids, ctx.today)
    return Page(
        items=[_work(each, entries[each.id], members, ctx.today) for each in shown if entries[each.id]], total=len(due)
    )


def _open_entries(
    db: Session, structure_ids: Sequence[int], today: dt.date, survey: str | None = None
) -> dict[int, list[_Row]]:
    """By structure, in order of date: its repairs, and that survey's looks or else the first and any that are due."""
    entry, look = ScheduledInspectionRow, aliased(ScheduledInspectionRow)
    first_look = select(func.min(look.date)).where(
        look.schedule_id == ScheduleRow.id, look.open_count > 0, ~look.repair
    )
    looks = entry.survey == survey if survey else or_(entry.date == first_look.scalar_subquery(), entry.date <= today)
    entries = defaultdict(list)
    for row in db.execute(
        select(
            ScheduleRow.structure_id, MethodRow.name.label("method"), entry.date, entry.repair, entry.open_member_ids
        )
        .add_columns(entry.survey, entry.opens)
        .select_from(entry)
        .join(ScheduleRow)
        .join(MethodRow, MethodRow.id == entry.method_id)
        .where(ScheduleRow.superseded_at.is_(None), ScheduleRow.structure_id.in_(structure_ids), entry.open_count > 0)
        .where(or_(entry.repair, looks))
        .order_by(entry.date, entry.id)
    ):
        entries[row.structure_id].append(row)
    return entries


def _work(status: Status, entries: Sequence[_Row], members: Mapping[int, _Row], today: dt.date) -> Work:
    looks = [entry for entry in entries if not entry.repair]
    due = {(member, entry.method) for entry in looks for member in entry.open_member_ids}
    first = (looks or entries)[0]
    return Work.of(
        status,
        structure_id=status.id,
        structure=status.name,
        date=first.date,
        days_left=(first.date - today).days,
        survey=first.survey,
        opens=first.opens,
        tasks=_gathered((members[member], method) for member, method in sorted(due)),
        repairs=[
            _repair(members[member], entry.method, entry.date)
            for entry in entries
            if entry.repair
            for member in entry.open_member_ids
        ],
    )


def _repair(member: _Row, method: str, date: dt.date | None) -> Repair:
    return Repair(member=member.name, group=member.group_name, location=member.location, method=method, date=date)


def _gathered(due: Iterable[tuple[_Row, str]]) -> list[Task]:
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


@dataclass(frozen=True)
class Sheet:
    """What to take along."""

    due: Work | None
    repairs: list[Repair]
    """Every open crack and failure, by the earlier of its official date and its repair-by date."""
    tasks: list[Task]
    """Those that are due or, if none is, all other members by their usual methods."""

    def looks(self) -> list[tuple[str, Task]]:
        """Each member with its task, in order of location."""
        rows = [(member, task) for task in self.tasks for member in task.members]
        return sorted(rows, key=lambda row: location_order(row[1].locations.get(row[0], "")))


def sheet(ctx: Context, structure_id: int, survey: str | None = None) -> Sheet:
    """For what is due next, or for a survey of the official programme, by its name."""
    with ctx.reading() as db:
        status = structure_status(ctx, structure_id)
        entries = _open_entries(db, [structure_id], ctx.today, survey and printable(survey))[structure_id]
        if survey and all(entry.repair for entry in entries):
            raise NotFoundError(
                f"The official schedule has no open inspection at a survey named '{printable(survey)}'."
            )
        methods = get_structure(ctx, structure_id).definition.member_methods()
        members = {row.name: row for row in db.execute(select(*_MEMBER).where(MemberRow.structure_id == structure_id))}
        cracks = {crack.member: crack.repair_by for crack in open_cracks(ctx, structure_id)}
    due = _work(status, entries, {row.id: row for row in members.values()}, ctx.today) if entries else None
    official = {repair.member: repair.date for repair in due.repairs} if due else {}
    repairs = [
        _repair(members[name], methods[name], min(filter(None, [date, official.get(name)]), default=None))
        for name, date in cracks.items()
    ]
    others = ((members[name], method) for name, method in methods.items() if name not in cracks)
    return Sheet(due, repairs, due.tasks if due and due.tasks else _gathered(others))


def work_sheet(ctx: Context, structure_id: int, survey: str | None = None) -> File:
    """A findings file to fill in and upload."""
    with ctx.reading():
        structure, found = get_structure(ctx, structure_id).definition, sheet(ctx, structure_id, survey)
    rows = [(each.member, each.method) for each in found.repairs]
    rows += [(member, task.method) for member, task in found.looks()]
    locations = {name: member.location for name, member in structure.members.items() if member.location}
    sizes = {structure.methods[method].measured for _, method in rows if method in structure.methods}
    to_do = {each.member: f"Repair by {each.date}" if each.date else "Repair" for each in found.repairs}
    content = write_work_sheet(dict.fromkeys(rows), locations, sizes.pop() if len(sizes) == 1 else None, to_do)
    return File(" ".join(filter(None, [structure.name, survey, "work sheet.csv"])), "text/csv", content)
