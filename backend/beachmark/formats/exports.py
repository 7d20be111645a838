"""Files for other programs: CSV for spreadsheets, and iCalendar."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import icalendar

from beachmark.formats.tables.cells import neutralised

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """CSV in UTF-8, with the byte-order mark that Excel needs. None is a blank cell.

    Text that a spreadsheet would run as a formula gets an apostrophe, which the table reader takes off again.
    """
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(map(_written, header))
    writer.writerows(map(_written, row) for row in rows)
    return file.getvalue().encode("utf-8-sig")


def _written(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return repr(float(value)).removesuffix(".0")
        case int():
            return str(value)
        case dt.date():
            return value.isoformat()
    return neutralised(str(value))


@dataclass(frozen=True)
class CalendarEvent:
    """An all-day event. Keep `uid` when its date changes, so that a calendar moves the event and adds no second one."""

    uid: str
    date: dt.date
    summary: str
    description: str = ""
    sequence: int = 0
    """Counts its changes. Some calendars ignore a version whose count is not higher."""
    cancelled: bool = False


def write_calendar(events: Iterable[CalendarEvent], *, name: str, now: dt.datetime) -> bytes:
    """An iCalendar file (RFC 5545). `now` stamps the events, which tells a calendar the newer of two versions."""
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Beachmark//Inspections//EN")
    calendar.add("version", "2.0")
    for key in ("name", "x-wr-calname"):
        calendar.add(key, " ".join(_printable(name).split()))
    calendar.add_component(_utc())
    for event in events:
        entry = icalendar.Event()
        entry.add("uid", _printable(event.uid))
        entry.add("dtstamp", now.astimezone(dt.UTC))
        entry.add("dtstart", event.date)
        entry.add("dtend", event.date + dt.timedelta(days=1))
        entry.add("summary", _printable(event.summary))
        if event.description:
            entry.add("description", _printable(event.description))
        entry.add("sequence", event.sequence)
        if event.cancelled:
            entry.add("status", "CANCELLED")
        entry.add("transp", "TRANSPARENT")
        calendar.add_component(entry)
    return bytes(calendar.to_ical())


def _utc() -> icalendar.Timezone:
    """A calendar must have a component, even when it has no event."""
    zone, standard = icalendar.Timezone(), icalendar.TimezoneStandard()
    zone.add("tzid", "UTC")
    standard.add("dtstart", dt.datetime.combine(dt.date(1970, 1, 1), dt.time()))
    for key in ("tzoffsetfrom", "tzoffsetto"):
        standard.add(key, dt.timedelta())
    zone.add_component(standard)
    return zone


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", "\n".join(text.splitlines()))
