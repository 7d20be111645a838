"""Assessments, which never change once they are stored."""

import datetime as dt
from typing import TYPE_CHECKING, Any

from sqlalchemy import ForeignKey, Index, exists
from sqlalchemy.orm import Mapped, column_property, mapped_column, relationship

from beachmark.store.tables.base import Created, Key, Row


class MemberAdviceRow(Row):
    """A member that an assessment wants repaired, or that its method does not hold. It repeats a part of the result."""

    __tablename__ = "member_advice"

    assessment_id: Mapped[int] = mapped_column(ForeignKey("assessments.id"), primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    """`open_crack` or `not_held`."""
    member_id: Mapped[int] = mapped_column(ForeignKey("members.id"), primary_key=True)
    rank: Mapped[int]
    found_on: Mapped[dt.date | None]
    """Tells this crack from a later one on the same member."""
    due_date: Mapped[dt.date | None]
    """When it must be repaired, or reaches its target."""
    breached: Mapped[bool]
    """That was so already at the latest finding."""
    detail: Mapped[dict[str, Any]]


class AssessmentRow(Row):
    __tablename__ = "assessments"
    __table_args__ = (Index(None, "structure_id", "inputs_version", "id"),)

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    inputs_version: Mapped[int]
    version: Mapped[str]
    seed: Mapped[int]
    rules: Mapped[int] = mapped_column(server_default="1")
    """The edition of the definitions of risk and dates."""
    today: Mapped[dt.date | None]
    """When action could first be taken. Results of the first edition count from the latest finding."""
    requested_by: Mapped[str]
    created_at: Mapped[Created]

    # What lists need, so that they never load the result.
    findings_used: Mapped[int]
    next_date: Mapped[dt.date | None]
    breached: Mapped[bool]
    """The target was already breached at the latest finding."""
    campaign_date: Mapped[dt.date | None]
    campaign_size: Mapped[int | None]
    """Of the first entry of its schedule: the day, and the number of members."""
    converged: Mapped[bool]
    verdict: Mapped[str | None]
    warning_count: Mapped[int]
    target_limit: Mapped[float]
    forecast: Mapped[bytes]
    """The risk by day, for the margin to the target."""

    # JSON, compressed with zlib. Each summary repeats what most pages need of the whole, which can be megabytes.
    inputs_summary: Mapped[bytes] = mapped_column("inputs_head", deferred=True)
    result_summary: Mapped[bytes] = mapped_column("result_head", deferred=True)
    inputs: Mapped[bytes] = mapped_column(deferred=True)
    result: Mapped[bytes] = mapped_column(deferred=True)

    advice: Mapped[list[MemberAdviceRow]] = relationship(lazy="raise")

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
