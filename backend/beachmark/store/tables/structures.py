"""Structures, and the identities of their members and methods, to which findings and schedules refer."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class StructureRow(Row):
    __tablename__ = "structures"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    simulated: Mapped[bool]
    member_count: Mapped[int]
    has_surveys: Mapped[bool] = mapped_column(server_default=false())
    definition: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    """The content of the structure file. The four columns above repeat it for lists."""
    revision: Mapped[int] = mapped_column(default=1)
    """Counts edits of the definition. An edit must name the revision that it started from."""
    inputs_version: Mapped[int] = mapped_column(default=1)
    """Counts changes of the definition and of the findings, its sisters' too. A result for a lower count is stale."""
    sister_class: Mapped[str | None] = mapped_column(index=True)
    """A random key that sisters share."""
    archived: Mapped[bool] = mapped_column(default=False)
    edited_by: Mapped[str]
    edited_at: Mapped[dt.datetime]


class MemberRow(Row):
    __tablename__ = "members"
    __table_args__ = (UniqueConstraint("structure_id", "name"),)

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    name: Mapped[str]
    group_name: Mapped[str | None]
    """Null once the member has left the definition. The row stays for its voided findings."""
    added_at: Mapped[Created]
    location: Mapped[str | None]
    consequence: Mapped[str | None]
    """These two repeat the definition for the work list."""


class MethodRow(Row):
    __tablename__ = "methods"
    __table_args__ = (UniqueConstraint("structure_id", "name"),)

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    name: Mapped[str]
