"""What users have been told, and how far each structure has been looked at."""

import datetime as dt

from sqlalchemy import ForeignKey, Index, false
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row, partial_index


class NotificationRow(Row):
    """One line of a user's inbox. While it has a `mail_at` it is in the outbox too."""

    __tablename__ = "notifications"
    __table_args__ = (
        Index(None, "user_id", "id"),
        Index(None, "structure_id", "cause"),
        partial_index("ix_notifications_unread", "user_id", where="read_at IS NULL"),
        partial_index("ix_notifications_outbox", "mail_at", where="mail_at IS NOT NULL"),
    )

    id: Mapped[Key]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    kind: Mapped[str]
    cause: Mapped[str | None]
    """That of its alert, if it has just one."""
    title: Mapped[str]
    text: Mapped[str]
    path: Mapped[str]
    created_at: Mapped[Created]
    read_at: Mapped[dt.datetime | None]
    current: Mapped[bool]
    """False once its cause has gone, as when the result was approved."""
    mail_at: Mapped[dt.datetime | None]
    """When it is to be mailed, or tried again."""
    mail_error: Mapped[str | None]


class NotificationChoiceRow(Row):
    __tablename__ = "notification_choices"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    mail: Mapped[str]
    muted: Mapped[list[str]]


class AlertRow(Row):
    """A state of a structure that has been told of, for as long as it lasts."""

    __tablename__ = "alerts"

    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), primary_key=True)
    cause: Mapped[str] = mapped_column(primary_key=True)


class WatchRow(Row):
    __tablename__ = "watches"

    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), primary_key=True)
    inputs_version: Mapped[int]
    last_finding_id: Mapped[int]
    """These two are as last seen. A structure's findings are stored under its lock, so their ids commit in order."""
    auto_update: Mapped[bool | None]
    """Null follows the installation's setting."""
    update_wanted: Mapped[bool] = mapped_column(server_default=false())
