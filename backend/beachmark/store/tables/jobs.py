"""Queued computations."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Index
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
    structure_id: Mapped[int | None] = mapped_column(ForeignKey("structures.id"))
    parameters: Mapped[dict[str, Any]]
    digest: Mapped[str]
    """The same for identical requests, which share one pending job."""
    state: Mapped[str] = mapped_column(default="queued")
    attempts: Mapped[int] = mapped_column(default=0)
    """Also fences a runner that was given up for lost: only the latest attempt may write."""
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
