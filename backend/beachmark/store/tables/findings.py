"""The inspection record. Nothing here is ever deleted."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row, partial_index


class CampaignRow(Row):
    __tablename__ = "campaigns"
    __table_args__ = (Index(None, "structure_id", "digest"),)

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    digest: Mapped[str]
    """Of the findings as they were given, by which a second upload of them is known."""
    file_name: Mapped[str | None]
    file: Mapped[bytes | None] = mapped_column(deferred=True)
    options: Mapped[dict[str, Any]]
    """How the file was read."""
    finding_count: Mapped[int]
    first_date: Mapped[dt.date]
    last_date: Mapped[dt.date]
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]
    voided_by: Mapped[str | None]
    voided_at: Mapped[dt.datetime | None]
    void_reason: Mapped[str | None]


class FindingRow(Row):
    __tablename__ = "findings"
    __table_args__ = (
        Index(None, "structure_id", "day"),
        partial_index("uq_findings_in_force", "member_id", "day", "method_id", where="voided_at IS NULL", unique=True),
        partial_index("ix_findings_damage", "structure_id", "day", where="result IN ('crack', 'failed')"),
    )

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"), index=True)
    member_id: Mapped[int] = mapped_column(ForeignKey("members.id"))
    method_id: Mapped[int] = mapped_column(ForeignKey("methods.id"))
    day: Mapped[dt.date]
    age_years: Mapped[float | None]
    """Set if the finding was given by age. `day` then follows from it."""
    result: Mapped[str]
    size_mm: Mapped[float | None]
    action: Mapped[str]
    inspector: Mapped[str]
    note: Mapped[str]
    row: Mapped[int | None]
    implied: Mapped[bool]
    """It comes from a row for all other members."""
    corrects_id: Mapped[int | None] = mapped_column(ForeignKey("findings.id"))
    recorded_by: Mapped[str]
    recorded_at: Mapped[dt.datetime]
    voided_by: Mapped[str | None]
    voided_at: Mapped[dt.datetime | None]
    void_reason: Mapped[str | None]


class PhotoRow(Row):
    __tablename__ = "photos"

    id: Mapped[Key]
    finding_id: Mapped[int] = mapped_column(ForeignKey("findings.id"), index=True)
    file_name: Mapped[str]
    media_type: Mapped[str]
    digest: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    """As it came, with any position data."""
    served: Mapped[bytes | None] = mapped_column(deferred=True)
    """Null if `content` holds nothing but the upright picture."""
    thumbnail: Mapped[bytes | None] = mapped_column(deferred=True)
    """Null, like `served`, for a photo that the first release stored."""
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]
    withdrawn_by: Mapped[str | None]
    withdrawn_at: Mapped[dt.datetime | None]
    withdrawal_reason: Mapped[str | None]


class LayoutRow(Row):
    """How tables with these headers were last read."""

    __tablename__ = "layouts"

    digest: Mapped[str] = mapped_column(primary_key=True)
    options: Mapped[dict[str, Any]]
