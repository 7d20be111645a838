"""POD studies with their trials, fits and adoptions. Nothing here is ever deleted."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class StudyRow(Row):
    __tablename__ = "studies"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    job_id: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"))
    """The latest request for a fit."""


class TrialRow(Row):
    __tablename__ = "trials"

    id: Mapped[Key]
    study_id: Mapped[int] = mapped_column(ForeignKey("studies.id"), index=True)
    file_name: Mapped[str]
    file: Mapped[bytes] = mapped_column(deferred=True)
    file_digest: Mapped[str]
    options: Mapped[dict[str, Any]]
    """How the file was read."""
    content: Mapped[bytes] = mapped_column(deferred=True)
    """What was read from it: JSON, compressed with zlib."""
    digest: Mapped[str]
    """Of the readings, by which a second upload of them is known."""
    outline: Mapped[dict[str, Any]]
    corrects_id: Mapped[int | None] = mapped_column(ForeignKey("trials.id"))
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]
    voided_by: Mapped[str | None]
    voided_at: Mapped[dt.datetime | None]
    void_reason: Mapped[str | None]


class FitRow(Row):
    __tablename__ = "fits"

    id: Mapped[Key]
    study_id: Mapped[int] = mapped_column(ForeignKey("studies.id"), index=True)
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    trial_ids: Mapped[list[int]]
    options: Mapped[dict[str, Any]]
    version: Mapped[str]
    requested_by: Mapped[str]
    created_at: Mapped[Created]

    # What lists need, so that they never load the result.
    title: Mapped[str]
    a90_95: Mapped[float | None]
    unit: Mapped[str | None]
    warning_count: Mapped[int]

    result: Mapped[bytes] = mapped_column(deferred=True)
    """JSON, compressed with zlib."""


class AdoptionRow(Row):
    __tablename__ = "adoptions"

    id: Mapped[Key]
    fit_id: Mapped[int] = mapped_column(ForeignKey("fits.id"), index=True)
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), index=True)
    method: Mapped[str]
    """Its name at the time."""
    pod: Mapped[dict[str, Any]]
    """The curve as it was adopted. A method comes from this fit for as long as it has this curve."""
    adopted_by: Mapped[str]
    adopted_at: Mapped[Created]
    in_use: Mapped[bool] = mapped_column(default=True)
    """The structure has this curve now, and no later adoption gave it the same."""
    trial_voided: Mapped[bool] = mapped_column("undermined", default=False)
    """A trial of its fit has been voided or corrected since."""
