"""Reading stored findings, and mending them: a mistake is corrected or voided with a reason, never erased."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import ColumnElement, Select, bindparam, func, select, update
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Action, Finding, Result, finding_problems
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.engine.inputs.surveys import lies_in, walking_order
from beachmark.formats.findings_file import write_findings
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import File, Id, Page, Paging, SearchText, View, checked_text
from beachmark.services.findings.merging import merge
from beachmark.services.findings.photos import Photo, WithdrawnPhoto
from beachmark.services.structures import record
from beachmark.services.structures.structures import note_change
from beachmark.store.database import in_batches
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import FindingRow, PhotoRow
from beachmark.store.tables.structures import MemberRow, StructureRow


class StoredFinding(View):
    id: int
    structure_id: int
    campaign_id: int
    member: str
    group: str | None
    """Null if the member has left the structure."""
    location: str | None
    date: dt.date
    age_years: float | None
    """Set if the finding was given by age."""
    method: str
    result: Result
    size_mm: float | None
    action: Action
    inspector: str
    note: str
    implied: bool
    """It comes from a '*'."""
    corrects_id: int | None
    recorded_by: str
    recorded_at: dt.datetime
    voided_by: str | None
    voided_at: dt.datetime | None
    void_reason: str | None
    photos: list[Photo]
    withdrawn_photos: list[WithdrawnPhoto]


class FindingQuery(Paging):
    member: SearchText = ""
    """The whole name."""
    search: SearchText = ""
    """A part of the member's name."""
    result: Result | None = None
    campaign_id: Id | None = None
    include_voided: bool = False
    location: Annotated[str, Field(max_length=1000)] = ""
    """With all that is inside it."""
    sort: Literal["date", "location", "-location"] = "date"


def list_findings(ctx: Context, structure_id: int, query: FindingQuery) -> Page[StoredFinding]:
    """The latest day first, or else in walking order. Within a day, members' own findings come before implied ones."""
    findings = _located().where(FindingRow.structure_id == structure_id)
    for wanted, condition in (
        (query.member, MemberRow.name == query.member),
        (query.search, MemberRow.name.icontains(query.search, autoescape=True)),
        (query.result, FindingRow.result == query.result),
        (query.campaign_id, FindingRow.campaign_id == query.campaign_id),
        (not query.include_voided, FindingRow.voided_at.is_(None)),
    ):
        if wanted:
            findings = findings.where(condition)
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        if query.location:
            places = db.execute(select(MemberRow.id, MemberRow.location).filter_by(structure_id=structure_id))
            findings = findings.where(_of_members([key for key, own in places if lies_in(own or "", query.location)]))
        findings = findings.order_by(FindingRow.day.desc(), FindingRow.implied, FindingRow.id)
        rows, total = query.fetch(db, findings) if query.sort == "date" else _page_by_location(db, findings, query)
        return Page(items=_views(db, rows), total=total)


def _located() -> Select[*tuple[Any, ...]]:
    return record.named_findings().add_columns(MemberRow.location)


def _of_members(ids: list[int]) -> ColumnElement[bool]:
    # Written out, because there may be more than a statement can have parameters.
    return FindingRow.member_id.in_(bindparam(None, ids, expanding=True, literal_execute=True, type_=MemberRow.id.type))


def _page_by_location(db: Session, findings: Select[*tuple[Any, ...]], query: FindingQuery) -> tuple[list[Any], int]:
    """No database sorts 'Fr.9' before 'Fr.10'. So the members are sorted here, and only those of the page are read."""
    chosen = findings.order_by(None).subquery()
    member = chosen.c.member_id, chosen.c.member, chosen.c.location
    counts = db.execute(select(*member, func.count().label("number")).group_by(*member)).all()
    places: dict[int, int] = {}
    total = skipped = 0
    for row in sorted(
        counts, key=lambda r: walking_order(r.location or "", r.member), reverse=query.sort != "location"
    ):
        if total + row.number <= query.offset:
            skipped += row.number
        elif total < query.offset + query.per_page:
            places[row.member_id] = total
        total += row.number
    rows = sorted(db.execute(findings.where(_of_members(list(places)))), key=lambda row: places[row.member_id])
    return rows[query.offset - skipped :][: query.per_page], total


def get_finding(ctx: Context, finding_id: int) -> StoredFinding:
    with ctx.reading() as db:
        find(db, FindingRow, finding_id)
        return _views(db, db.execute(_located().where(FindingRow.id == finding_id)).all())[0]


def _views(db: Session, rows: Sequence[Any]) -> list[StoredFinding]:
    photos: dict[int, list[Photo]] = {row.id: [] for row in rows}
    withdrawn: dict[int, list[WithdrawnPhoto]] = {row.id: [] for row in rows}
    for photo in db.scalars(select(PhotoRow).where(PhotoRow.finding_id.in_(photos)).order_by(PhotoRow.id)):
        if photo.withdrawn_at:
            withdrawn[photo.finding_id].append(WithdrawnPhoto.of(photo))
        else:
            photos[photo.finding_id].append(Photo.of(photo))
    return [
        StoredFinding.of(row, date=row.day, photos=photos[row.id], withdrawn_photos=withdrawn[row.id]) for row in rows
    ]


def export_findings(ctx: Context, structure_id: int) -> File:
    """The findings in force, as a file that `beachmark assess` reads."""
    with ctx.reading() as db:
        name = find(db, StructureRow, structure_id).name
        findings = list(record.load_findings(db, structure_id).values())
    return File(f"{name} findings.csv", "text/csv", write_findings(findings))


def void_finding(ctx: Context, finding_id: int, reason: str) -> StoredFinding:
    """The member then counts as not inspected on that day."""
    with ctx.writing(Permission.RECORD) as db:
        structure, _, _ = _void(ctx, db, finding_id, reason)
        note_change(db, structure)
        voided = get_finding(ctx, finding_id)
        ctx.audit("finding voided", f"{voided.member} on {voided.date}: {voided.void_reason}", structure.id)
        return voided


def correct_finding(ctx: Context, finding_id: int, finding: Finding, reason: str) -> StoredFinding:
    """Void a finding and record the right one in its campaign. Its photos go to the new one, which is returned."""
    with ctx.writing(Permission.RECORD) as db:
        row, structure, old = _void(ctx, db, finding_id, reason)
        if finding.member == EVERY_OTHER_MEMBER:
            raise InputError([Problem("a correction must name its member", key="member")])
        finding = finding.model_copy(update={"row": None})
        if problems := finding_problems(structure, [finding], today=record.latest_date_on_earth()):
            raise InputError(problems)
        merged = merge(db, row.id, structure, [finding])
        if not merged.named:
            raise InputError(merged.problems or "that finding is on record already. Void this one instead.")
        void_rows(ctx, db, merged.superseded_ids, f"Superseded by the correction of finding {old.id}.")
        (values,) = record.as_rows(db, row.id, structure, [finding], campaign_id=old.campaign_id, corrects_id=old.id)
        new = FindingRow(**values, implied=False, recorded_by=ctx.user.name, recorded_at=now())
        db.add(new)
        db.flush()
        db.execute(update(PhotoRow).where(PhotoRow.finding_id == old.id).values(finding_id=new.id))
        note_change(db, row)
        ctx.audit("finding corrected", f"{finding.member} on {new.day}: {old.void_reason}", row.id)
        return get_finding(ctx, new.id)


def _void(ctx: Context, db: Session, finding_id: int, reason: str) -> tuple[StructureRow, Structure, FindingRow]:
    reason = checked_text(reason, "reason")
    row, structure = record.open_for_change(db, find(db, FindingRow, finding_id).structure_id)
    finding = find(db, FindingRow, finding_id, lock=True)
    if finding.voided_at:
        raise ConflictError(f"{finding.voided_by} has already voided or corrected this finding: {finding.void_reason}")
    finding.voided_by, finding.voided_at, finding.void_reason = ctx.user.name, now(), reason
    db.flush()
    return row, structure, finding


def void_where(ctx: Context, db: Session, condition: ColumnElement[bool], reason: str) -> None:
    voiding = update(FindingRow).where(condition, FindingRow.voided_at.is_(None))
    db.execute(voiding.values(voided_by=ctx.user.name, voided_at=now(), void_reason=reason))


def void_rows(ctx: Context, db: Session, finding_ids: Collection[int], reason: str) -> None:
    for ids in in_batches(finding_ids):
        void_where(ctx, db, FindingRow.id.in_(ids), reason)
