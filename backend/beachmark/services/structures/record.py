"""A structure's inspection record in the database, for services that are already in a transaction."""

import datetime as dt
import functools
from collections.abc import Sequence
from typing import Annotated, Any

from sqlalchemy import ColumnElement, Select, TextClause, exists, func, select, text
from sqlalchemy.orm import Session, aliased

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import WRITTEN_DATE, described
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, OLDEST_YEARS, Structure
from beachmark.services.common.context import Context, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import View
from beachmark.store.database import take_turns
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.structures import MemberRow, MethodRow, StructureRow

_OLDEST_DAYS = OLDEST_YEARS * DAYS_PER_YEAR

RequestedToday = Annotated[
    dt.date | None,
    WRITTEN_DATE,
    described("Today", "", "When action can first be taken. By default, the server's day."),
]


class SisterSummary(View):
    """The state of a sister when a result used it."""

    id: int
    revision: int
    finding_ids: list[int]


class SisterInputs(SisterSummary):
    structure: Structure
    findings: list[Finding]


class InputsSummary(View):
    """A result's inputs without the findings themselves, which are slow to load."""

    structure: Structure
    finding_ids: list[int]
    sisters: tuple[SisterSummary, ...] = ()


class Inputs(InputsSummary):
    """Exactly what the engine was given."""

    findings: list[Finding]
    sisters: tuple[SisterInputs, ...] = ()
    """Those that had findings. A user who is limited to some structures gets only those that they may see."""


def latest_date_on_earth() -> dt.date:
    """An inspector's today may be the server's tomorrow."""
    return (now() + dt.timedelta(hours=14)).date()


def not_before_findings(db: Session, structure_ids: Sequence[int], today: dt.date) -> dt.date:
    """Today, or the day of these structures' latest finding if an inspector's calendar is ahead."""
    latest = select(func.max(FindingRow.day)).where(FindingRow.structure_id.in_(structure_ids))
    return max(today, db.scalar(latest.where(FindingRow.voided_at.is_(None))) or today)


def requested_today(ctx: Context, structure: StructureRow, given: dt.date | None) -> dt.date:
    """The day from which a requested result counts. One that was given must fit the record."""
    with ctx.reading() as db:
        today = not_before_findings(db, [structure.id], given or ctx.today)
    if given and given < today:
        raise InputError([Problem(f"must not be before the latest finding, of {today}", key="today")])
    if given and (given - dt.date.fromisoformat(structure.definition["commissioned"])).days > _OLDEST_DAYS:
        raise InputError([Problem(f"must be within {OLDEST_YEARS:g} years of commissioning", key="today")])
    return today


def lock_class(db: Session, sister_class: str | None) -> None:
    """Before any structure of it is locked. A change writes to all sisters, so two would each wait for the other."""
    if sister_class:
        take_turns(db, f"sisters {sister_class}")


def open_for_change(db: Session, structure_id: int) -> tuple[StructureRow, Structure]:
    """Lock a structure, so that changes of its definition, findings and schedule happen one at a time."""
    lock_class(db, find(db, StructureRow, structure_id).sister_class)
    row = find(db, StructureRow, structure_id, lock=True)
    if row.archived:
        raise ConflictError(f"'{row.name}' is archived. Restore it first.")
    return row, Structure.parse(row.definition)


def in_force(structure_id: int) -> tuple[ColumnElement[bool], ...]:
    return FindingRow.structure_id == structure_id, FindingRow.voided_at.is_(None)


@functools.cache
def unrepaired() -> tuple[ColumnElement[bool] | TextClause, ...]:
    """The conditions on a find that no action of its day or a later one has closed."""
    found, mending = FindingRow, aliased(FindingRow)
    mended = exists().where(
        mending.member_id == found.member_id,
        mending.day >= found.day,
        mending.voided_at.is_(None),
        mending.action != "none",
    )
    # Written out, because a prepared statement cannot use the partial index if these are parameters.
    return text("findings.result IN ('crack', 'failed')"), found.action == "none", found.voided_at.is_(None), ~mended


def ids_by_name(db: Session, table: type[MemberRow | MethodRow], structure_id: int) -> dict[str, int]:
    return dict(db.execute(select(table.name, table.id).where(table.structure_id == structure_id)).all())


def named_findings() -> Select[*tuple[Any, ...]]:
    """Every column of the findings, with `member`, `group` and `method` by name."""
    names = MemberRow.name.label("member"), MemberRow.group_name.label("group"), MethodRow.name.label("method")
    return select(*FindingRow.__table__.columns, *names).select_from(FindingRow).join(MemberRow).join(MethodRow)


def as_finding(row: Any) -> Finding:
    """A row of `named_findings` as it was given. Without its file, a row number in a message would point nowhere."""
    return Finding(
        member=row.member,
        date=row.day if row.age_years is None else None,
        age_years=row.age_years,
        method=row.method,
        result=row.result,
        size_mm=row.size_mm,
        action=row.action,
        inspector=row.inspector,
        note=row.note,
    )


def load_findings(db: Session, structure_id: int) -> dict[int, Finding]:
    """The findings in force, by id, in the order in which they were recorded."""
    rows = db.execute(named_findings().where(*in_force(structure_id)).order_by(FindingRow.id))
    return {row.id: as_finding(row) for row in rows}


def load_inputs(db: Session, row: StructureRow) -> Inputs:
    """The structure's own, without its sisters."""
    findings = load_findings(db, row.id)
    structure = Structure.parse(row.definition)
    return Inputs(structure=structure, finding_ids=list(findings), findings=list(findings.values()))


def as_rows(
    db: Session, structure_id: int, structure: Structure, findings: Sequence[Finding], **common: Any
) -> list[dict[str, Any]]:
    """The column values of valid findings of named members."""
    members, methods = ids_by_name(db, MemberRow, structure_id), ids_by_name(db, MethodRow, structure_id)
    return [
        {
            "structure_id": structure_id,
            "member_id": members[finding.member],
            "method_id": methods[finding.method],
            "day": finding.day_in(structure),
            "age_years": finding.age_years,
            "result": finding.result,
            "size_mm": finding.size_mm,
            "action": finding.action,
            "inspector": finding.inspector,
            "note": finding.note,
            "row": finding.row,
            **common,
        }
        for finding in findings
    ]
