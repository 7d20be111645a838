"""Entries made on a checklist. Each is kept as it was sent, whatever became of it."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row, partial_index


class EntryRow(Row):
    __tablename__ = "entries"
    __table_args__ = (
        UniqueConstraint("structure_id", "key"),
        partial_index("ix_entries_conflicts", "structure_id", where="state = 'conflict'"),
    )

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    key: Mapped[str]
    """Chosen by the device, so that an entry that is sent again is known."""
    member_id: Mapped[int] = mapped_column(ForeignKey("members.id"))
    method_id: Mapped[int | None] = mapped_column(ForeignKey("methods.id"))
    day: Mapped[dt.date]
    answer: Mapped[str]
    given: Mapped[dict[str, Any]]
    state: Mapped[str]
    finding_id: Mapped[int | None] = mapped_column(ForeignKey("findings.id"), index=True)
    """The finding that it became, or the one of that member, day and method that was there first."""
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]
    settled_by: Mapped[str | None]
    settled_at: Mapped[dt.datetime | None]
    settlement_reason: Mapped[str | None]
    """These three are of a conflict."""
