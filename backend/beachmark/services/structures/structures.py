"""Creating, reading and editing structures."""

import datetime as dt
from typing import Annotated

from sqlalchemy import select
from sqlalchemy.orm import Session

from beachmark.engine.inputs.shape import Shape, described
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.structure_file import read_structure, write_structure
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import File, View
from beachmark.services.structures import record
from beachmark.services.structures.adopted_curves import note_curves
from beachmark.services.structures.differences import structure_differences
from beachmark.services.structures.identities import Renames, move_commissioning, sync_identities
from beachmark.services.structures.open_work import update_open_members
from beachmark.services.structures.sister_inputs import concerns_sisters, make_sisters_stale
from beachmark.store.bundled import bundled_folder
from beachmark.store.database import take_turns
from beachmark.store.tables.base import now
from beachmark.store.tables.structures import StructureRow
from beachmark.store.visibility import EVERY_STRUCTURE


class StoredStructure(View):
    id: int
    revision: int
    archived: bool
    edited_by: str
    edited_at: dt.datetime
    definition: Structure


class Edit(Shape):
    definition: Structure
    revision: Annotated[int, described("Revision", "", "The one that this edit started from.")]
    renamed: Renames = Renames()
    move_commissioning: Annotated[
        bool, described("Move the commissioning date", "", "Needed to change that date once there are findings.")
    ] = False


def create_structure(ctx: Context, definition: Structure) -> StoredStructure:
    with ctx.writing(Permission.ENGINEER) as db:
        ctx.require_whole_fleet("add a structure")
        row = StructureRow()
        _define(ctx, db, row, definition)
        db.add(row)
        db.flush()
        sync_identities(db, row.id, definition, definition, Renames())
        ctx.audit("structure created", definition.name, row.id)
        return StoredStructure.of(row, definition=definition)


def get_structure(ctx: Context, structure_id: int) -> StoredStructure:
    with ctx.reading() as db:
        return StoredStructure.of(find(db, StructureRow, structure_id, also=StructureRow.definition))


def update_structure(ctx: Context, structure_id: int, edit: Edit) -> StoredStructure:
    """Refuses an edit that would overwrite someone else's, or would orphan or quietly reinterpret a finding."""
    with ctx.writing(Permission.ENGINEER) as db:
        row, old = record.open_for_change(db, structure_id)
        new = edit.definition
        if edit.revision != row.revision:
            raise ConflictError(
                f"{row.edited_by} saved this structure at {row.edited_at:%Y-%m-%d %H:%M} UTC, after you opened it. "
                "Nothing was saved. Open the present version and make your change again."
            )
        if new.model_dump_json() == old.model_dump_json() and edit.renamed == Renames():
            return StoredStructure.of(row, definition=old)
        renames = sync_identities(db, row.id, old, new, edit.renamed)
        if new.commissioned != old.commissioned:
            move_commissioning(db, row.id, new, confirmed=edit.move_commissioning)
        _define(ctx, db, row, new)
        note_curves(db, row)
        row.revision += 1
        note_change(db, row, sisters_too=concerns_sisters(db, row, old, new))
        ctx.audit("structure edited", "\n".join([*renames, *map(str, structure_differences(old, new))]), row.id)
        return StoredStructure.of(row, definition=new)


def _define(ctx: Context, db: Session, row: StructureRow, definition: Structure) -> None:
    if definition.name != row.name:
        take_turns(db, "structure names")
        same_name = select(StructureRow.archived).where(StructureRow.name == definition.name)
        if namesake := db.execute(same_name, execution_options=EVERY_STRUCTURE).first():
            kind = "an archived structure" if namesake.archived else "a structure"
            raise ConflictError(f"There is already {kind} named '{definition.name}'. Choose another name.")
    row.name, row.simulated, row.member_count = definition.name, definition.simulated, len(definition.member_groups())
    row.has_surveys = definition.surveys is not None
    row.definition = definition.model_dump(mode="json")
    row.edited_by, row.edited_at = ctx.user.name, now()


def note_change(db: Session, structure: StructureRow, *, sisters_too: bool = True) -> None:
    """After any change of the findings or the definition: results are stale, and the work list moves on."""
    structure.inputs_version += 1
    if sisters_too:
        make_sisters_stale(db, structure)
    update_open_members(db, structure)


def archive_structure(ctx: Context, structure_id: int, *, archived: bool = True) -> StoredStructure:
    """Take a structure out of the fleet and the work list, or bring it back. Its records stay."""
    with ctx.writing(Permission.ENGINEER) as db:
        row = find(db, StructureRow, structure_id, lock=True)
        if row.archived != archived:
            row.archived = archived
            ctx.audit("structure archived" if archived else "structure restored", row.name, row.id)
        return StoredStructure.of(row)


def export_structure(ctx: Context, structure_id: int) -> File:
    definition = get_structure(ctx, structure_id).definition
    return File(f"{definition.name}.toml", "application/toml", write_structure(definition).encode())


def list_templates(ctx: Context) -> dict[str, Structure]:
    """The examples, by folder name, as starting points for real structures."""
    ctx.require(Permission.READ)
    return {
        path.parent.name: _as_template(read_structure(path.read_bytes(), source=path.name))
        for path in sorted(bundled_folder("examples").glob("*/structure.toml"))
    }


def _as_template(example: Structure) -> Structure:
    return without_surveys(example).model_copy(update={"simulated": False})


def without_surveys(structure: Structure) -> Structure:
    """To start another structure from: the days of these surveys are not its own."""
    members = {name: member.model_copy(update={"least_scope": None}) for name, member in structure.members.items()}
    return structure.model_copy(update={"surveys": None, "members": members})
