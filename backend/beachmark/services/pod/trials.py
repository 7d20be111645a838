"""Recording trials and field records: whole, never twice, and corrected or voided with a reason."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import Name, Shape, described
from beachmark.engine.pod.field_records import FieldOptions, FieldRequest
from beachmark.engine.pod.trials import Trial
from beachmark.formats.field_records import read_field_records
from beachmark.formats.noise_file import read_noise
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading
from beachmark.formats.trials import read_trial
from beachmark.services.common import table_layouts
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.packing import pack
from beachmark.services.common.shapes import File, Id, View, checked_text, file_name
from beachmark.services.common.table_words import read_with_words
from beachmark.services.pod.studies import Content, Outline, StoredTrial, trial_contents
from beachmark.services.pod.trial_checks import cautions, check_joins, digest_of, outline_of
from beachmark.services.structures.adopted_curves import note_voided
from beachmark.store.database import take_turns
from beachmark.store.tables.base import now
from beachmark.store.tables.pod import StudyRow, TrialRow

AnyReading = Reading[Any]
"""Of one `Trial`, or of the `Indication`s of field records."""


class Placement(Shape):
    """Where a file belongs, and what it is."""

    name: Annotated[Name | None, described("Name", "", "Of a new study, which this file starts.")] = None
    study_id: Annotated[Id | None, described("Study", "", "The study to which it is added.")] = None
    corrects_id: Annotated[Id | None, described("Corrects", "", "A trial of that study, which it voids.")] = None
    reason: Annotated[str, Field(max_length=2000), described("Reason", "", "For the correction.")] = ""
    fictive: Annotated[bool, described("Fictive", "", "Earlier knowledge, written as if it had been tested.")] = False
    noise: Annotated[bool, described("Noise", "", "The file holds only signals from spots with no flaw.")] = False
    inspectors: Annotated[int | None, described("Inspectors", "", "Give it for field records only.")] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.name is None) == (self.study_id is None):
            raise ValueError("give either the name of a new study or the study_id of one that exists")
        if self.corrects_id and not self.study_id:
            raise ValueError("a correction needs the study_id of the trial that it corrects")
        if self.fictive and self.inspectors is not None:
            raise ValueError("field records cannot be fictive")
        if self.noise and (self.fictive or self.inspectors is not None):
            raise ValueError("a file of noise is neither fictive nor field records")
        return self


class TrialReceipt(View):
    trial: StoredTrial
    already_stored: bool
    """The study has these readings already, in `trial`, so nothing was stored."""
    notes: tuple[str, ...]
    """What the reader converted, assumed or left out."""


@dataclass(frozen=True)
class Preview:
    reading: AnyReading
    """Its problems and notes include those about the study's other trials."""
    options: TableOptions
    """How the file was read. Confirm with these."""
    outline: Outline | None = None
    already_stored: bool = False


def preview_trial(
    ctx: Context, data: bytes, name: str, placement: Placement, options: TableOptions | None = None
) -> Preview:
    """What `upload_trial` would do. Without options, the columns last used for a table with these headers apply."""
    ctx.require(Permission.RECORD)
    reading, options = table_layouts.read_as_before(ctx, "pod", partial(_read, data, name, placement), options)
    if reading.problems or reading.questions:
        return Preview(reading, options)
    try:
        content = _content(reading, placement)
        new = _new_row(content, data, name, options)
        with ctx.reading() as db:
            others = _others(db, _study(db, placement), placement)
            same = _same(new, others, placement)
            notes = [] if same else cautions(content, trial_contents(ctx, [other.id for other in others]))
    except InputError as error:
        return Preview(replace(reading, problems=error.problems), options)
    return Preview(replace(reading, notes=(*notes, *reading.notes)), options, Outline(**new.outline), bool(same))


def upload_trial(
    ctx: Context, data: bytes, name: str, placement: Placement, options: TableOptions | None = None
) -> TrialReceipt:
    """Store a file's readings, and the file with them. Any problem or open question raises `InputError`."""
    ctx.require(Permission.RECORD)
    reason = checked_text(placement.reason, "reason", required=placement.corrects_id is not None)
    # Before the lock: a large workbook takes seconds.
    reading, options = read_with_words(ctx, "pod", partial(_read, data, name, placement), options or TableOptions())
    row = _new_row(_content(reading, placement), data, name, options)
    with ctx.writing(Permission.RECORD) as db:
        take_turns(db, "study names")
        study = _study(db, placement, lock=True)
        if same := _same(row, _others(db, study, placement), placement):
            return TrialReceipt(trial=StoredTrial.of(same), already_stored=True, notes=reading.notes)
        if placement.corrects_id:
            void_trial(ctx, placement.corrects_id, reason)
        study = study or StudyRow(name=placement.name)
        study.kind = row.outline["kind"]
        db.add(study)
        db.flush()
        row.study_id, row.corrects_id, row.recorded_by = study.id, placement.corrects_id, ctx.user.name
        db.add(row)
        db.flush()
        table_layouts.remember(ctx, "pod", reading, options, None)
        ctx.audit("trial recorded", f"trial {row.id} of '{study.name}': {row.file_name}")
        return TrialReceipt(trial=StoredTrial.of(row), already_stored=False, notes=reading.notes)


def void_trial(ctx: Context, trial_id: int, reason: str) -> StoredTrial:
    """Fits of it become stale. Methods keep the curves that they have adopted."""
    with ctx.writing(Permission.RECORD) as db:
        reason = checked_text(reason, "reason")
        study = find(db, StudyRow, find(db, TrialRow, trial_id).study_id, lock=True)
        row = find(db, TrialRow, trial_id, lock=True)
        if row.voided_at:
            raise ConflictError(f"{row.voided_by} has already voided this trial.")
        row.voided_by, row.voided_at, row.void_reason = ctx.user.name, now(), reason
        note_voided(db, row)
        ctx.audit("trial voided", f"trial {row.id} of '{study.name}': {reason}")
        return StoredTrial.of(row)


def original_file(ctx: Context, trial_id: int) -> File:
    with ctx.reading() as db:
        row = find(db, TrialRow, trial_id)
        return File(row.file_name, "application/octet-stream", row.file)


def _read(data: bytes, name: str, placement: Placement, options: TableOptions) -> AnyReading:
    if placement.noise:
        return read_noise(data, source=file_name(name), options=options)
    if placement.inspectors is None:
        return read_trial(data, source=file_name(name), options=options)
    inspectors = FieldOptions.parse({"inspectors": placement.inspectors}).inspectors
    return read_field_records(data, source=file_name(name), inspectors=inspectors, options=options)


def _content(reading: AnyReading, placement: Placement) -> Content:
    rows = reading.valid_rows()
    if rows and isinstance(rows[0], Trial):
        return rows[0].model_copy(update={"fictive": placement.fictive})
    options = {"inspectors": placement.inspectors}
    return FieldRequest.parse({"indications": rows, "options": options, "name": reading.source})


def _new_row(content: Content, data: bytes, name: str, options: TableOptions) -> TrialRow:
    return TrialRow(
        file_name=file_name(name),
        file=data,
        file_digest=hashlib.sha256(data).hexdigest(),
        options=options.model_dump(exclude_defaults=True),
        content=pack(content),
        digest=digest_of(content),
        outline=outline_of(content).model_dump(),
    )


def _study(db: Session, placement: Placement, *, lock: bool = False) -> StudyRow | None:
    if not placement.study_id:
        return db.scalar(select(StudyRow).filter_by(name=placement.name))
    study = find(db, StudyRow, placement.study_id, lock=lock)
    if placement.corrects_id and find(db, TrialRow, placement.corrects_id).study_id != study.id:
        raise InputError(f"trial {placement.corrects_id} is not one of the study '{study.name}'")
    return study


def _others(db: Session, study: StudyRow | None, placement: Placement) -> list[TrialRow]:
    """The trials beside which a new one would stand."""
    if study is None:
        return []
    rows = db.scalars(select(TrialRow).filter_by(study_id=study.id, voided_at=None).order_by(TrialRow.id))
    return [row for row in rows if row.id != placement.corrects_id]


def _same(new: TrialRow, others: list[TrialRow], placement: Placement) -> TrialRow | None:
    """The trial with these readings, if there is one. Raises `InputError` if the new one cannot join the others."""
    for other in others:
        if (other.digest, Outline(**other.outline)) == (
            new.digest,
            Outline(**new.outline),
        ) and not placement.corrects_id:
            return other
    if others and placement.name:
        raise InputError(f"there is already a study named '{placement.name}'. Add the file to it, or change the name")
    check_joins(new, others)
    return None
