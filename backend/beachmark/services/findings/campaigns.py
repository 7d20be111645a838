"""Recording findings, uploaded or typed: all of them or none, and never twice."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding, finding_problems
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings.history import OnRecord
from beachmark.formats.findings.together import read_together
from beachmark.formats.findings_file import read_findings
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading
from beachmark.services.common import table_layouts
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.common.shapes import FIRST_PAGE, File, Page, Paging, View, checked_text, file_name
from beachmark.services.findings.findings import void_rows, void_where
from beachmark.services.findings.large_sheets import read_with_care
from beachmark.services.findings.merging import Merge, merge
from beachmark.services.structures import record
from beachmark.services.structures.structures import get_structure, note_change
from beachmark.store.database import insert_many
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import CampaignRow, FindingRow
from beachmark.store.tables.structures import StructureRow

MOST_SHEETS = 20
"""In one upload."""


class Campaign(View):
    id: int
    structure_id: int
    file_name: str | None
    """Null for typed findings."""
    finding_count: int
    first_date: dt.date
    last_date: dt.date
    recorded_by: str
    recorded_at: dt.datetime
    voided_by: str | None
    voided_at: dt.datetime | None
    void_reason: str | None


class Effect(View):
    """What findings do to the record."""

    added: int = 0
    implied: int = 0
    """Of those added, how many come from a '*'."""
    superseded: int = 0
    """Stored findings from an earlier '*' that give way to a member's own."""
    repeated: int = 0
    """Left out, because they are on record already."""
    already_stored: bool = False
    """There is nothing new, so nothing is stored."""

    @staticmethod
    def total(effects: "Sequence[Effect]") -> "Effect":
        counts = ("added", "implied", "superseded", "repeated")
        return Effect(
            **{key: sum(getattr(effect, key) for effect in effects) for key in counts},
            already_stored=all(effect.already_stored for effect in effects),
        )


class Receipt(Effect):
    campaign: Campaign | None
    """The new campaign, or the earlier one with the same findings. Null if several earlier ones hold them."""
    notes: tuple[str, ...] = ()
    """What the reader of a file converted, assumed or left out."""


@dataclass(frozen=True)
class Preview:
    reading: Reading[Finding]
    """Its problems include those with stored findings."""
    options: TableOptions
    """How the file was read. Confirm with these."""
    effect: Effect


@dataclass(frozen=True)
class SurveySheet:
    data: bytes
    name: str
    options: TableOptions | None = None


def preview_upload(
    ctx: Context, structure_id: int, data: bytes, name: str, options: TableOptions | None = None
) -> Preview:
    return preview_uploads(ctx, structure_id, [SurveySheet(data, name, options)])[0]


def preview_uploads(ctx: Context, structure_id: int, sheets: Sequence[SurveySheet]) -> list[Preview]:
    """What `upload_all` would do. Without options, those last used for a table with the same headers apply."""
    ctx.require(Permission.RECORD)
    structure = get_structure(ctx, structure_id).definition
    read = _read(ctx, structure, sheets, partial(_on_record, ctx, structure_id))
    return [_preview(ctx, structure_id, structure, reading, options) for reading, options in read]


def _preview(
    ctx: Context, structure_id: int, structure: Structure, reading: Reading[Finding], options: TableOptions
) -> Preview:
    if reading.problems or reading.questions:
        return Preview(reading, options, Effect())
    with ctx.reading() as db:
        if not reading.rows or _same_campaign(db, structure_id, _digest(reading.rows)):
            return Preview(reading, options, Effect(repeated=len(reading.rows), already_stored=True))
        merged = merge(db, structure_id, structure, reading.rows, from_file=True)
    return Preview(replace(reading, problems=tuple(merged.problems)), options, _effect(merged))


def upload(ctx: Context, structure_id: int, data: bytes, name: str, options: TableOptions | None = None) -> Receipt:
    return upload_all(ctx, structure_id, [SurveySheet(data, name, options)])[0]


def upload_all(ctx: Context, structure_id: int, sheets: Sequence[SurveySheet]) -> list[Receipt]:
    """Store each file with its findings as a campaign: all, or none. A problem or a question raises `InputError`."""
    ctx.require(Permission.RECORD)
    stored, consulted = get_structure(ctx, structure_id), []

    def on_record() -> list[Finding]:
        consulted.append(_on_record(ctx, structure_id))
        return consulted[0]

    sheets = [replace(sheet, options=sheet.options or TableOptions()) for sheet in sheets]
    # Before the lock: a large workbook takes seconds.
    read = _read(ctx, stored.definition, sheets, on_record)
    findings = [reading.valid_rows() for reading, _ in read]
    with ctx.writing(Permission.RECORD) as db:
        row, structure = record.open_for_change(db, structure_id)
        if row.revision != stored.revision or (consulted and consulted[0] != _on_record(ctx, structure_id)):
            raise ConflictError(
                "The structure was edited during the upload. Nothing was stored; upload the file again."
            )
        receipts = []
        for sheet, (reading, options), own in zip(sheets, read, findings, strict=True):
            table_layouts.remember(ctx, "findings", reading, options, structure_id)
            campaign = CampaignRow(file_name=reading.source, file=sheet.data)
            campaign.options = options.model_dump(exclude_defaults=True)
            receipt = (
                _store(ctx, db, row, structure, own, campaign) if own else Receipt(campaign=None, already_stored=True)
            )
            receipts.append(receipt.model_copy(update={"notes": reading.notes}))
        return receipts


def record_findings(ctx: Context, structure_id: int, findings: Sequence[Finding]) -> Receipt:
    """Store typed findings. A '*' with a `group` says that all other members of that group were clear."""
    numbered = [finding.model_copy(update={"row": finding.row or n}) for n, finding in enumerate(findings, start=1)]
    with ctx.writing(Permission.RECORD) as db:
        row, structure = record.open_for_change(db, structure_id)
        if problems := finding_problems(structure, numbered, today=record.latest_date_on_earth()):
            raise InputError(problems)
        return _store(ctx, db, row, structure, numbered, CampaignRow(options={}))


def _on_record(ctx: Context, structure_id: int) -> list[Finding]:
    with ctx.reading() as db:
        return list(record.load_findings(db, structure_id).values())


def _read(
    ctx: Context, structure: Structure, sheets: Sequence[SurveySheet], on_record: OnRecord
) -> list[tuple[Reading[Finding], TableOptions]]:
    """Each reading, with the options that gave it."""
    if not 1 <= len(sheets) <= MOST_SHEETS:
        raise InputError(f"choose 1 to {MOST_SHEETS} files")
    today, used = record.latest_date_on_earth(), {}

    def read_one(index: int, others: OnRecord) -> Reading[Finding]:
        sheet = sheets[index]

        def read(options: TableOptions) -> Reading[Finding]:
            of_bytes = partial(
                read_findings,
                source=file_name(sheet.name),
                structure=structure,
                options=options,
                today=today,
                on_record=others,
            )
            return read_with_care(sheet.data, of_bytes)

        reading, used[index] = table_layouts.read_as_before(ctx, "findings", read, sheet.options)
        return reading

    readings = read_together(structure, [partial(read_one, index) for index in range(len(sheets))], on_record)
    return [(reading, used[index]) for index, reading in enumerate(readings)]


def _digest(findings: Sequence[Finding]) -> str:
    lines = sorted(finding.model_dump_json(exclude={"row"}, exclude_defaults=True) for finding in findings)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _same_campaign(db: Session, structure_id: int, digest: str) -> CampaignRow | None:
    """The campaign with these findings, unless all are voided, or an earlier one that may have held some of them is."""
    earlier = aliased(CampaignRow)
    stands = exists().where(FindingRow.campaign_id == CampaignRow.id, FindingRow.voided_at.is_(None))
    undercut = exists().where(
        earlier.structure_id == structure_id, earlier.id < CampaignRow.id, earlier.voided_at > CampaignRow.recorded_at
    )
    same = select(CampaignRow).filter_by(structure_id=structure_id, digest=digest)
    return db.scalar(same.where(stands, ~undercut).limit(1))


def _effect(merged: Merge) -> Effect:
    added = len(merged.named) + len(merged.implied)
    return Effect(
        added=added,
        implied=len(merged.implied),
        superseded=len(merged.superseded_ids),
        repeated=merged.repeated,
        already_stored=not added and not merged.problems and merged.repeated > 0,
    )


def _store(
    ctx: Context,
    db: Session,
    row: StructureRow,
    structure: Structure,
    findings: Sequence[Finding],
    campaign: CampaignRow,
) -> Receipt:
    if not findings:
        raise InputError("there are no findings to store", campaign.file_name)
    campaign.digest = _digest(findings)
    if same := _same_campaign(db, row.id, campaign.digest):
        return Receipt(campaign=Campaign.of(same), repeated=len(findings), already_stored=True)
    merged = merge(db, row.id, structure, findings, from_file=campaign.file is not None)
    if merged.problems:
        raise InputError(merged.problems, campaign.file_name)
    effect = _effect(merged)
    if effect.already_stored:
        return Receipt(**dict(effect), campaign=None)
    if not effect.added:
        raise InputError(
            "'*' covers no member here: it passes over those whose finding of that day was voided, and those added to "
            "the structure since it was first recorded. Name the members.",
            campaign.file_name,
        )

    days = {finding.day_in(structure) for finding in (*merged.named, *merged.implied)}
    campaign.structure_id, campaign.finding_count = row.id, effect.added
    campaign.first_date, campaign.last_date = min(days), max(days)
    campaign.recorded_by, campaign.recorded_at = ctx.user.name, now()
    db.add(campaign)
    db.flush()
    void_rows(ctx, db, merged.superseded_ids, f"Superseded by the member's own finding in campaign {campaign.id}.")
    common = {"campaign_id": campaign.id, "recorded_by": campaign.recorded_by, "recorded_at": campaign.recorded_at}
    for implied, new in ((False, merged.named), (True, merged.implied)):
        insert_many(db, FindingRow, record.as_rows(db, row.id, structure, new, implied=implied, **common))
    note_change(db, row)
    origin = f"from {campaign.file_name}" if campaign.file_name else "typed"
    ctx.audit("findings recorded", f"campaign {campaign.id}: {effect.added:,} new, {origin}", row.id)
    return Receipt(**dict(effect), campaign=Campaign.of(campaign))


def list_campaigns(ctx: Context, structure_id: int, paging: Paging = FIRST_PAGE) -> Page[Campaign]:
    """Newest first."""
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        campaigns = select(CampaignRow).filter_by(structure_id=structure_id).order_by(CampaignRow.id.desc())
        rows, total = paging.fetch(db, campaigns)
        return Page(items=[Campaign.of(row) for (row,) in rows], total=total)


def original_file(ctx: Context, campaign_id: int) -> File:
    with ctx.reading() as db:
        row = find(db, CampaignRow, campaign_id)
        if row.file is None or row.file_name is None:
            raise NotFoundError(f"Campaign {campaign_id} was typed, so it has no file.")
        return File(row.file_name, "application/octet-stream", row.file)


def void_campaign(ctx: Context, campaign_id: int, reason: str) -> Campaign:
    """Void all its findings and their corrections, as after an upload to the wrong structure."""
    with ctx.writing(Permission.RECORD) as db:
        reason = checked_text(reason, "reason")
        structure, _ = record.open_for_change(db, find(db, CampaignRow, campaign_id).structure_id)
        row = find(db, CampaignRow, campaign_id, lock=True)
        if row.voided_at:
            raise ConflictError(f"{row.voided_by} has already voided this campaign.")
        row.voided_by, row.voided_at, row.void_reason = ctx.user.name, now(), reason
        void_where(ctx, db, FindingRow.campaign_id == row.id, reason)
        note_change(db, structure)
        ctx.audit("campaign voided", f"campaign {row.id}: {reason}", structure.id)
        return Campaign.of(row)
