"""Official schedules: what an engineer approved."""

import datetime as dt

from sqlalchemy import ForeignKey, Index, false
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row, partial_index


class ScheduleRow(Row):
    __tablename__ = "schedules"
    __table_args__ = (
        Index(None, "source", "source_id"),
        partial_index("uq_schedules_official", "structure_id", where="superseded_at IS NULL", unique=True),
    )

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    source: Mapped[str]
    """The kind of result that was approved, such as `assessment`."""
    source_id: Mapped[int]
    inputs_version: Mapped[int]
    last_campaign_id: Mapped[int]
    """The newest campaign at approval. Only later ones can carry out its inspections."""
    assumptions: Mapped[str]
    note: Mapped[str]
    doubts: Mapped[list[str] | None]
    """What spoke against it at approval. The first release did not record that."""
    approved_by: Mapped[str]
    approved_at: Mapped[Created]
    superseded_at: Mapped[dt.datetime | None]


class ScheduledInspectionRow(Row):
    """Some members, to be inspected by one method, or to be repaired, by one date."""

    __tablename__ = "scheduled_inspections"
    __table_args__ = (Index(None, "schedule_id", "date"),)

    id: Mapped[Key]
    schedule_id: Mapped[int] = mapped_column(ForeignKey("schedules.id"))
    date: Mapped[dt.date]
    method_id: Mapped[int] = mapped_column(ForeignKey("methods.id"))
    repair: Mapped[bool] = mapped_column(server_default=false())
    """Their open cracks or failures are to be mended. The method is then their own, for the record of that."""
    survey: Mapped[str | None]
    opens: Mapped[dt.date | None]
    """These two are of an inspection at a survey, whose window ends on `date`."""
    member_ids: Mapped[list[int]] = mapped_column(deferred=True)
    open_member_ids: Mapped[list[int]] = mapped_column(deferred=True)
    """Those that still wait for it."""
    open_count: Mapped[int]
