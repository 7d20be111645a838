"""The cracks and failures with no repair on record, as they stand on the day of reading.

The findings say which are open, so one shows as soon as it is stored. The latest assessment adds dates and sizes.
"""

import datetime as dt
import functools
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any, Literal

from sqlalchemy import ColumnElement, Row, Select, and_, select
from sqlalchemy.orm import Session, aliased

from beachmark.engine.assessment import results
from beachmark.formats.exports import write_csv
from beachmark.services.assessments.latest import FLEET, ONE_STRUCTURE, latest_assessment_id
from beachmark.services.common.context import Context, find
from beachmark.services.common.shapes import File, View
from beachmark.services.structures import record
from beachmark.store.tables.assessments import AssessmentRow, MemberAdviceRow
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.structures import MemberRow, StructureRow


class PredictedSize(View):
    """As the method of the latest measurement would measure it. Null where the member has failed by then."""

    p05_mm: float | None
    median_mm: float | None
    p95_mm: float | None


class OpenCrack(View):
    structure_id: int
    structure: str
    simulated: bool
    member: str
    location: str | None
    consequence: str | None
    state: Literal["cracked", "failed"]
    finding_id: int
    """The latest finding of it."""
    found_on: dt.date
    measured_mm: float | None
    """The latest size on record."""
    measured_on: dt.date | None
    assessed: bool
    """The latest assessment knows this crack, and follows the present rules."""
    stale: bool
    """The findings or the model have changed since that assessment."""
    repair_by: dt.date | None
    """Null until it is assessed, or if it never reaches its limit. For a failure, the day it was found."""
    overdue: bool
    size_today: PredictedSize | None
    next_inspection: dt.date | None
    """The assessment's next look at any member, or today if that day has passed."""
    size_at_next_inspection: PredictedSize | None


def open_cracks(ctx: Context, structure_id: int | None = None) -> list[OpenCrack]:
    """Of one structure or of the fleet: the overdue ones, then those that await a date, then the others by date."""
    if structure_id is None:
        return list(ctx.shared("open cracks", lambda db: load_open_cracks(db, ctx.today, FLEET, False)))
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        return load_open_cracks(db, ctx.today, ONE_STRUCTURE, structure_id)


def open_cracks_csv(ctx: Context) -> File:
    own = ["structure", "simulated", "member", "location", "consequence", "state", "found_on", "measured_mm"]
    own += ["measured_on", "repair_by", "overdue", "assessed", "stale"]
    sizes = PredictedSize.model_fields
    rows = [
        [_cell(getattr(crack, key)) for key in own] + [getattr(crack.size_today, key, None) for key in sizes]
        for crack in open_cracks(ctx)
    ]
    content = write_csv([*own, *(f"today_{key}" for key in sizes)], rows)
    return File(f"open cracks {ctx.today}.csv", "text/csv", content)


def _cell(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def load_open_cracks(db: Session, today: dt.date, which: ColumnElement[bool], value: int) -> list[OpenCrack]:
    """Of `ONE_STRUCTURE` by its id, or of the `FLEET` that is archived or not, in one query."""
    rows = db.execute(_unrepaired_of(which), {"value": value})
    finds = sorted((list(own) for _, own in groupby(rows, lambda row: row.member_id)), key=lambda own: own[0].rank or 0)
    cracks = [_open_crack(own, today) for own in finds]
    return sorted(cracks, key=lambda each: (not each.overdue, each.assessed, each.repair_by or dt.date.max))


@functools.cache
def _unrepaired() -> Select[*tuple[Any, ...]]:
    """Each find that no action of that day or a later one has closed, by member and day."""
    found, advice, assessment = FindingRow, MemberAdviceRow, aliased(AssessmentRow)
    return (
        select(found.id, found.member_id, found.day, found.result, found.size_mm, found.structure_id)
        .add_columns(StructureRow.name.label("structure"), StructureRow.simulated)
        .add_columns(MemberRow.name.label("member"), MemberRow.location, MemberRow.consequence)
        .add_columns(advice.rank, advice.found_on, advice.due_date, advice.breached, advice.detail)
        .add_columns((assessment.inputs_version != StructureRow.inputs_version).label("stale"))
        .select_from(found)
        .join(StructureRow, StructureRow.id == found.structure_id)
        .join(MemberRow, MemberRow.id == found.member_id)
        .outerjoin(assessment, assessment.id == latest_assessment_id())
        .outerjoin(
            advice,
            and_(
                advice.assessment_id == assessment.id, advice.kind == "open_crack", advice.member_id == found.member_id
            ),
        )
        .where(*record.unrepaired())
        .order_by(found.member_id, found.day, found.id)
    )


@functools.cache
def _unrepaired_of(which: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    return _unrepaired().where(which)


def _open_crack(finds: Sequence[Row[*tuple[Any, ...]]], today: dt.date) -> OpenCrack:
    first = finds[0]
    failed_on = next((each.day for each in finds if each.result == "failed"), None)
    measured = next((each for each in reversed(finds) if each.size_mm), None)
    advised = results.OpenCrack.model_validate(first.detail) if first.found_on == first.day else None
    if advised and advised.failed != bool(failed_on):
        advised = None
    repair_by = failed_on or (first.due_date if advised else None)
    at_next = advised.size_at_next_inspection if advised else None
    size_today = _size_on(today, advised.sizes) if advised else None
    return OpenCrack.of(
        first,
        state="failed" if failed_on else "cracked",
        finding_id=finds[-1].id,
        found_on=first.day,
        measured_mm=measured and measured.size_mm,
        measured_on=measured and measured.day,
        assessed=advised is not None,
        stale=bool(advised and first.stale),
        repair_by=repair_by,
        overdue=bool(failed_on or (repair_by and (first.breached or repair_by < today))),
        size_today=size_today,
        next_inspection=at_next and max(at_next.date, today),
        size_at_next_inspection=at_next and (PredictedSize.of(at_next) if at_next.date > today else size_today),
    )


def _size_on(day: dt.date, sizes: Sequence[results.CrackSize]) -> PredictedSize | None:
    """None outside the days that were predicted. Between two, each quantile grows by a steady factor."""
    for before, after in pairwise(sizes):
        if before.date == day:
            return PredictedSize.of(before)
        if before.date < day <= after.date:
            share = (day - before.date) / (after.date - before.date)
            ends = {key: (getattr(before, key), getattr(after, key)) for key in PredictedSize.model_fields}
            return PredictedSize(
                **{key: a and b and float(f"{a * (b / a) ** share:.3g}") for key, (a, b) in ends.items()}
            )
    return None
