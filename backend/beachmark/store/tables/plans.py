"""Plans, which never change once they are stored."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from beachmark.store.tables.base import Created, Key, Row


class PlannedSurveyRow(Row):
    """The totals of one survey of a programme, or of what it has to do now."""

    __tablename__ = "planned_surveys"

    plan_id: Mapped[int] = mapped_column(ForeignKey("programmes.plan_id"), primary_key=True)
    closes: Mapped[dt.date] = mapped_column(primary_key=True)
    name: Mapped[str]
    looks: Mapped[int]
    inspection_cost: Mapped[float]
    access_cost: Mapped[float]
    expected_finds: Mapped[float]
    expected_repair_cost: Mapped[float | None]


class ProgrammeRow(Row):
    """What the fleet's lists need of a plan that is a survey programme."""

    __tablename__ = "programmes"
    __table_args__ = (Index(None, "structure_id", "inputs_version", "job_id"),)

    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id"), primary_key=True)
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"))
    inputs_version: Mapped[int]
    job_id: Mapped[int]
    """These three repeat the plan's, to find a structure's latest by the index alone."""
    not_held_count: Mapped[int]
    surveys: Mapped[list[PlannedSurveyRow]] = relationship(lazy="raise")


class PlanRow(Row):
    __tablename__ = "plans"

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), index=True)
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    objective: Mapped[str]
    inputs_versions: Mapped[dict[str, Any]]
    """By structure id. Only the value of a POD trial has several."""
    version: Mapped[str]
    seed: Mapped[int]
    rules: Mapped[int] = mapped_column(server_default="1")
    """The edition of the definitions of risk and dates."""
    today: Mapped[dt.date | None]
    """When action could first be taken. Results of the first edition count from the latest finding."""
    requested_by: Mapped[str]
    created_at: Mapped[Created]

    # What lists need, so that they never load the result.
    first_date: Mapped[dt.date | None]
    inspection_count: Mapped[int]
    breach_date: Mapped[dt.date | None]
    converged: Mapped[bool]
    expected_cost: Mapped[float | None]
    warning_count: Mapped[int]
    programme: Mapped[ProgrammeRow | None] = relationship(lazy="raise")

    # JSON, compressed with zlib. The summary repeats the inputs without their findings.
    inputs_summary: Mapped[bytes] = mapped_column("inputs_head", deferred=True)
    inputs: Mapped[bytes] = mapped_column(deferred=True)
    result: Mapped[bytes] = mapped_column(deferred=True)
