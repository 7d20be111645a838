"""Importing a hot-spot register into a new structure or an existing one, and calibrating it again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sqlalchemy import select

from beachmark.engine.calibration.building import build_structure
from beachmark.engine.calibration.report import CalibrationReport, calibration_report
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.member import Member
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.wording import listed
from beachmark.formats.register_file import RegisterRow, offered_settings, read_register
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading
from beachmark.services.common import table_layouts
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.shapes import View, file_name
from beachmark.services.common.table_words import read_with_words
from beachmark.services.structures import record, structures
from beachmark.services.structures.structures import Edit, StoredStructure
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.registers import RegisterFileRow
from beachmark.store.tables.structures import MemberRow


@dataclass(frozen=True)
class RegisterUpload:
    data: bytes
    name: str
    settings: Settings
    options: TableOptions | None = None
    structure_id: int | None = None
    """None makes a new structure."""
    drop_unlisted: bool = False
    """Remove the members of an earlier register that this file does not list, unless they have findings."""


class MemberChanges(View):
    added: list[str]
    changed: list[str]
    removed: list[str]


class ImportedStructure(StoredStructure):
    notes: list[str]
    """What the reader and the calibration converted, assumed or left out."""


@dataclass(frozen=True)
class Outcome:
    structure: Structure
    changes: MemberChanges


@dataclass(frozen=True)
class RegisterPreview:
    reading: Reading[RegisterRow]
    """Its problems and notes include those of the calibration."""
    options: TableOptions
    outcome: Outcome | None
    """None while there is a problem or a question."""
    report: CalibrationReport | None


def with_offered(
    ctx: Context, given: Mapping[str, Any], data: bytes, name: str, options: TableOptions | None
) -> dict[str, Any]:
    """A new structure's settings, with the file's name, commissioning date and design life where they have none."""
    ctx.require(Permission.ENGINEER)
    offered: dict[str, Any] = {}
    if not {"name", "commissioned", "design_life_years"} <= given.keys():
        with suppress(InputError):  # The preview says why the file cannot be read.
            offered = offered_settings(data, source=file_name(name), options=options)
    return offered | dict(given)


def preview_register(ctx: Context, upload: RegisterUpload) -> RegisterPreview:
    """What `import_register` would do. Without options, those last used for a table with the same headers apply."""
    ctx.require(Permission.ENGINEER)
    old = _present(ctx, upload)
    reading, options = table_layouts.read_as_before(ctx, "register", partial(_read, upload, old), upload.options)
    if reading.problems or reading.questions:
        return RegisterPreview(reading, options, None, None)
    try:
        outcome, notes = _outcome(ctx, upload, old, reading)
    except InputError as error:
        return RegisterPreview(replace(reading, problems=error.problems), options, None, None)
    reading = replace(reading, notes=(*reading.notes, *notes))
    return RegisterPreview(reading, options, outcome, calibration_report(outcome.structure))


def import_register(ctx: Context, upload: RegisterUpload, *, revision: int | None = None) -> ImportedStructure:
    """All rows or none. `revision` is the one of the existing structure that the user saw."""
    ctx.require(Permission.ENGINEER)
    old = _present(ctx, upload)
    reading, options = read_with_words(ctx, "register", partial(_read, upload, old), upload.options or TableOptions())
    outcome, notes = _outcome(ctx, upload, old, reading)  # Before the lock: a calibration can take seconds.
    with ctx.writing(Permission.ENGINEER) as db:
        if old is None:
            stored = structures.create_structure(ctx, outcome.structure)
        else:
            edit = Edit(definition=outcome.structure, revision=old.revision if revision is None else revision)
            stored = structures.update_structure(ctx, old.id, edit)
        if old is None or stored.revision != old.revision:
            kept = RegisterFileRow(structure_id=stored.id, revision=stored.revision, recorded_by=ctx.user.name)
            kept.file_name, kept.file = reading.source, upload.data
            kept.options = options.model_dump(exclude_defaults=True)
            db.add(kept)
        table_layouts.remember(ctx, "register", reading, options, stored.id)
        ctx.audit("register imported", f"{reading.source}: {len(reading.rows):,} rows", stored.id)
        return ImportedStructure.of(stored, notes=[*reading.notes, *notes])


def recalibrate(ctx: Context, structure_id: int, settings: Settings, *, revision: int) -> StoredStructure:
    """Fit the stored register again, with these settings."""
    ctx.require(Permission.ENGINEER)
    old = _with_register(ctx, structure_id)
    edit = Edit(definition=build_structure({}, settings, into=old).structure, revision=revision)
    return structures.update_structure(ctx, structure_id, edit)


def get_calibration(ctx: Context, structure_id: int) -> CalibrationReport:
    return calibration_report(_with_register(ctx, structure_id))


def _with_register(ctx: Context, structure_id: int) -> Structure:
    structure = structures.get_structure(ctx, structure_id).definition
    if not structure.details():
        raise NotFoundError(f"'{structure.name}' has no hot-spot register.")
    return structure


def _present(ctx: Context, upload: RegisterUpload) -> StoredStructure | None:
    return None if upload.structure_id is None else structures.get_structure(ctx, upload.structure_id)


def _read(upload: RegisterUpload, old: StoredStructure | None, options: TableOptions) -> Reading[RegisterRow]:
    into = old.definition if old else None
    return read_register(
        upload.data, source=file_name(upload.name), settings=upload.settings, into=into, options=options
    )


def _outcome(
    ctx: Context, upload: RegisterUpload, old: StoredStructure | None, reading: Reading[RegisterRow]
) -> tuple[Outcome, list[str]]:
    rows = {row.name: row.member for row in reading.valid_rows()}
    into, drop, notes = old.definition if old else None, [], []
    if old and upload.drop_unlisted:
        with ctx.reading() as db:
            inspected = set(
                db.scalars(select(MemberRow.name).join(FindingRow).where(*record.in_force(old.id)).distinct())
            )
        unlisted = [name for name in old.definition.details() if name not in rows]
        drop = [name for name in unlisted if name not in inspected]
        if kept := [name for name in unlisted if name in inspected]:
            notes.append(f"These members have findings on record, so they are not removed: {listed(kept)}.")
    built = build_structure(rows, upload.settings, into=into, drop=drop)
    before = _as_rows(into) if into else {}
    changes = MemberChanges(
        added=[name for name in rows if name not in before],
        changed=[name for name, member in rows.items() if before.get(name, member) != member],
        removed=drop,
    )
    return Outcome(built.structure, changes), [*built.notes, *notes]


def _as_rows(structure: Structure) -> dict[str, Member]:
    return {
        name: structure.members.get(name, Member()).model_copy(update={"method": method, "least_scope": None})
        for name, method in structure.member_methods().items()
    }
