"""What calendars have been told."""

import datetime as dt

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Row


class CalendarEventRow(Row):
    """An event as it was last published. Its row stays, so that its number is never given to another."""

    __tablename__ = "calendar_events"

    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    state: Mapped[str]
    """`open`, `done` or `cancelled`."""
    sequence: Mapped[int]
    changed_at: Mapped[dt.datetime]
    date: Mapped[dt.date]
    repair: Mapped[bool]
    method: Mapped[str | None]
    """Null for a date that is not approved."""
    survey: Mapped[str | None]
    summary: Mapped[str]
    description: Mapped[str]
