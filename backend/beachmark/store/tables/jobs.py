"""Queued computations."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Index, false
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row, partial_index


class JobRow(Row):
    __tablename__ = "jobs"
    __table_args__ = (
        Index(None, "state", "queue"),
        Index(None, "structure_id", "kind", "id"),
        partial_index("uq_jobs_pending", "digest", where="state IN ('queued', 'running')", unique=True),
    )

    id: Mapped[Key]
    kind: Mapped[str]
    queue: Mapped[str]
    overtakes: Mapped[bool] = mapped_column(server_default=false())
    """A long job that takes minutes at most, such as a plan, and so need not wait for a simulation to end."""
    structure_id: Mapped[int | None] = mapped_column(ForeignKey("structures.id"))
    parameters: Mapped[dict[str, Any]]
    digest: Mapped[str]
    """The same for identical requests, which share one pending job."""
    state: Mapped[str] = mapped_column(default="queued")
    attempts: Mapped[int] = mapped_column(default=0)
    """An orderly stop of its runner takes one back. With `runner` it fences one that was given up for lost."""
    runner: Mapped[str | None]
    progress: Mapped[float] = mapped_column(default=0.0)
    step: Mapped[str] = mapped_column(default="")
    error: Mapped[str | None]
    result_id: Mapped[int | None]
    """In the table of its kind's results."""
    requested_by: Mapped[str]
    requested_at: Mapped[Created]
    sent_at: Mapped[dt.datetime | None]
    started_at: Mapped[dt.datetime | None]
    heartbeat_at: Mapped[dt.datetime | None]
    finished_at: Mapped[dt.datetime | None]


class ServerMarkRow(Row):
    """What a server has lately told its broker, for workers to look up. It is no record, and backups leave it out."""

    __tablename__ = "server_marks"

    mark: Mapped[str] = mapped_column(primary_key=True)
    made_at: Mapped[Created]
