"""Comparisons with changed inputs. Nothing else refers to them."""

import datetime as dt

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class WhatIfRow(Row):
    __tablename__ = "what_ifs"

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), index=True)
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    """Its parameters hold the changes."""
    inputs_version: Mapped[int]
    version: Mapped[str]
    rules: Mapped[int]
    today: Mapped[dt.date]
    requested_by: Mapped[str]
    created_at: Mapped[Created]
    adopted_by: Mapped[str | None]
    adopted_at: Mapped[dt.datetime | None]
    result: Mapped[bytes] = mapped_column(deferred=True)
    """JSON, compressed with zlib."""
