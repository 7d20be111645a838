"""The timeline as a calendar file, whose events keep their identity from one edition to the next.

Schedules are replaced whole, so nothing in them says that a new date is the old inspection moved. Each export
therefore matches the timeline with what was last published, and stores the difference.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, Self

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from beachmark.formats.exports import CalendarEvent, write_calendar
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.shapes import File
from beachmark.services.fleet.fleet import ComingInspection, timeline
from beachmark.store.database import take_turns
from beachmark.store.tables.base import now
from beachmark.store.tables.calendars import CalendarEventRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MethodRow

_DAYS_AHEAD = 3653
_ENDED_STAY = dt.timedelta(days=365)
"""After its date, or after it ended if that is later: long enough for a calendar that is seldom imported."""


class _Entry(NamedTuple):
    """The columns of `CalendarEventRow` that the timeline gives."""

    date: dt.date
    repair: bool
    method: str | None
    survey: str | None
    summary: str
    description: str

    @classmethod
    def stored(cls, row: CalendarEventRow) -> Self:
        return cls(*(getattr(row, key) for key in cls._fields))

    @classmethod
    def of(cls, each: ComingInspection) -> Self:
        labels = {"simulated": each.simulated, "not approved": not each.official, "in doubt": bool(each.doubts)}
        summary = (
            f"{'Repair' if each.repair else 'Inspect'} {each.structure}{f': {each.survey}' if each.survey else ''}"
        )
        summary += "".join(f" ({label})" for label, holds in labels.items() if holds)
        how = "Repair or replace them." if each.repair else f"Method: {each.method or 'the usual one of each member'}."
        what = f"Members: {each.member_count:,}. {how}"
        if each.opens and each.opens < each.date:
            what += f" This is the last day of the survey's window, which opens on {each.opens}."
        return cls(each.date, each.repair, each.method, each.survey, summary, " ".join([what, *each.doubts]))


_LIKENESS: tuple[Callable[[_Entry | CalendarEventRow], Hashable], ...] = (
    lambda each: (each.repair, each.survey, each.method, each.date),
    lambda each: each.survey and (each.repair, each.survey, each.method),
    lambda each: (each.repair, each.survey, each.date),
    lambda each: each.survey and (each.repair, each.survey),
    lambda each: not each.survey and (each.repair, each.method),
    lambda each: not each.survey and (each.repair,),
)
"""When an old and a new event are the same, the surest first. Those equally alike pair off in order of date."""


def fleet_calendar(ctx: Context) -> File:
    """The next ten years. An event moves with its inspection, and is cancelled if that is dropped."""
    ctx.require(Permission.READ)
    _publish(ctx)
    with ctx.reading() as db:
        row, long_ago = CalendarEventRow, now() - _ENDED_STAY
        shown = (row.state == "open") | (row.changed_at > long_ago) | (row.date > long_ago.date())
        rows = db.scalars(select(row).where(shown).order_by(row.state != "open", row.date, row.summary, row.number))
        events = [_event(each) for each in rows]
    return File("inspections.ics", "text/calendar", write_calendar(events, name="Beachmark inspections", now=now()))


def _event(row: CalendarEventRow) -> CalendarEvent:
    return CalendarEvent(
        f"structure-{row.structure_id}-inspection-{row.number}@beachmark",
        row.date,
        row.summary if row.state == "open" else f"{row.state.capitalize()}: {row.summary}",
        row.description if row.state == "open" else "",
        sequence=row.sequence,
        cancelled=row.state == "cancelled",
    )


def _publish(reader: Context) -> None:
    """For the whole fleet and in the installation's own name, because the reader may be allowed to change nothing."""
    ctx = Context(reader.backend)
    ctx.today = reader.today
    with ctx.reading() as db:
        if not any(_changed(ctx, db)):
            return
    with ctx.writing(Permission.READ) as db:
        take_turns(db, "calendar")
        for structure_id, old, new in list(_changed(ctx, db)):
            _revise(db, structure_id, old, new)


def _changed(ctx: Context, db: Session) -> Iterator[tuple[int, list[CalendarEventRow], list[_Entry]]]:
    """Each structure whose open events are not those of its timeline, with both by date."""
    old, new = defaultdict(list), defaultdict(list)
    for row in db.scalars(select(CalendarEventRow).filter_by(state="open").order_by(CalendarEventRow.date)):
        old[row.structure_id].append(row)
    for each in timeline(ctx, days=_DAYS_AHEAD):
        new[each.structure_id].append(_Entry.of(each))
    for key in old.keys() | new.keys():
        if len(old[key]) != len(new[key]) or set(map(_Entry.stored, old[key])) != set(new[key]):
            yield key, old[key], new[key]


def _revise(db: Session, structure_id: int, old: Sequence[CalendarEventRow], new: Sequence[_Entry]) -> None:
    def change(row: CalendarEventRow, **values: object) -> None:
        for key, value in (values | {"sequence": row.sequence + 1, "changed_at": now()}).items():
            setattr(row, key, value)

    done = _carried_out(db, structure_id) - {(each.date, each.repair, each.method) for each in new}
    unmatched, fresh = [], list(new)
    for row in old:
        if (row.date, row.repair, row.method) in done:
            change(row, state="done")
        else:
            unmatched.append(row)
    for likeness in _LIKENESS:
        for entry in list(fresh):
            alike = likeness(entry)
            if same := next((row for row in unmatched if alike and likeness(row) == alike), None):
                unmatched.remove(same)
                fresh.remove(entry)
                if _Entry.stored(same) != entry:
                    change(same, **entry._asdict())
    for row in unmatched:
        change(row, state="cancelled")
    last = db.scalar(select(func.max(CalendarEventRow.number)).filter_by(structure_id=structure_id)) or 0
    for number, entry in enumerate(fresh, start=last + 1):
        key = {"structure_id": structure_id, "number": number}
        db.add(CalendarEventRow(**key, state="open", sequence=0, changed_at=now(), **entry._asdict()))


def _carried_out(db: Session, structure_id: int) -> set[tuple[dt.date, bool, str | None]]:
    inspection = ScheduledInspectionRow
    rows = db.execute(
        select(inspection.date, inspection.repair, MethodRow.name)
        .join(ScheduleRow)
        .join(MethodRow, MethodRow.id == inspection.method_id)
        .where(ScheduleRow.structure_id == structure_id, inspection.open_count == 0)
    )
    return {(date, repair, method) for date, repair, method in rows}
