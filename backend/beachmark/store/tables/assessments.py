"""Assessments, which never change once they are stored."""

import datetime as dt
from typing import TYPE_CHECKING

from sqlalchemy import ForeignKey, Index, exists
from sqlalchemy.orm import Mapped, column_property, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class AssessmentRow(Row):
    __tablename__ = "assessments"
    __table_args__ = (Index(None, "structure_id", "inputs_version", "id"),)

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    inputs_version: Mapped[int]
    version: Mapped[str]
    seed: Mapped[int]
    requested_by: Mapped[str]
    created_at: Mapped[Created]

    # What lists need, so that they never load the result.
    findings_used: Mapped[int]
    next_date: Mapped[dt.date | None]
    breached: Mapped[bool]
    """The target was already breached at the latest finding."""
    converged: Mapped[bool]
    verdict: Mapped[str | None]
    warning_count: Mapped[int]
    target_limit: Mapped[float]
    forecast: Mapped[bytes]
    """Little-endian 32-bit floats: days since 1970, then the probability that the target limits on each."""

    # JSON, compressed with zlib. Each summary repeats what most pages need of the whole, which can be megabytes.
    inputs_summary: Mapped[bytes] = mapped_column("inputs_head", deferred=True)
    result_summary: Mapped[bytes] = mapped_column("result_head", deferred=True)
    inputs: Mapped[bytes] = mapped_column(deferred=True)
    result: Mapped[bytes] = mapped_column(deferred=True)

    if TYPE_CHECKING:
        disputed: Mapped[bool]
        """Its own second opinion disagrees, or that of another assessment of the same inputs does."""


_same = AssessmentRow.__table__.alias("same_inputs")
AssessmentRow.disputed = column_property(
    exists()
    .where(_same.c.structure_id == AssessmentRow.structure_id, _same.c.inputs_version == AssessmentRow.inputs_version)
    .where(_same.c.verdict == "disagree")
    .correlate_except(_same)
)
