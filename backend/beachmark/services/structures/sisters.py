"""Classes of sister structures. Only those that an engineer has put in one class learn from each other."""

import datetime as dt
import uuid
from typing import Annotated

from sqlalchemy import func, select

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import WRITTEN_DATE, Shape, described
from beachmark.engine.inputs.structure import Structure
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError, ForbiddenError
from beachmark.services.common.shapes import Id, View
from beachmark.services.structures import record, structures
from beachmark.services.structures.sister_inputs import (
    check_sisters,
    has_findings,
    make_sisters_stale,
    may_see,
    mismatch,
    sister_rows,
)
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.structures import StructureRow


class NewSister(Shape):
    sister_id: Annotated[Id, described("Sister", "", "The structure whose model it takes.")]
    name: str
    commissioned: Annotated[dt.date, WRITTEN_DATE, described("Commissioned")]


class Joining(Shape):
    sister_id: Annotated[Id, described("Sister", "", "Any structure of the class. It need have no sister yet.")]


class Sister(View):
    id: int
    name: str
    archived: bool
    findings: int
    """In force."""
    finds: int
    """The cracks and failures among them."""
    mismatch: str | None
    """How its model disagrees with this structure's. Until that is mended, neither can be assessed."""


class SisterClass(View):
    sisters: list[Sister]
    unseen: int
    """The number of further sisters, which the user may not see. Results use those too."""


def list_sisters(ctx: Context, structure_id: int) -> SisterClass:
    visible = ctx.visible_structures()
    with ctx.reading() as db:
        row = find(db, StructureRow, structure_id)
        if not (others := sister_rows(db, row)):
            return SisterClass(sisters=[], unseen=0)
        structure, sisters = Structure.parse(row.definition), []
        counts = select(func.count(), func.count().filter(FindingRow.result.in_(("crack", "failed"))))
        for other in others:
            if may_see(visible, other.id):
                findings, finds = db.execute(counts.where(*record.in_force(other.id))).one()
                sisters.append(Sister.of(other, findings=findings, finds=finds, mismatch=mismatch(structure, other)))
        return SisterClass(sisters=sisters, unseen=len(others) - len(sisters))


def create_sister(ctx: Context, new: NewSister) -> structures.StoredStructure:
    """A copy of a structure's model, in its class. Findings and surveys are each structure's own."""
    with ctx.writing(Permission.ENGINEER) as db:
        ctx.require_whole_fleet("add a structure")
        row, model = record.open_for_change(db, new.sister_id)
        _require_common_cause(model)
        own = new.model_dump(mode="json", exclude={"sister_id"})
        whole = structures.without_surveys(model).model_dump(mode="json") | own
        stored = structures.create_structure(ctx, Structure.parse(whole))
        join_class(ctx, stored.id, Joining(sister_id=row.id))
        return stored


def join_class(ctx: Context, structure_id: int, joining: Joining) -> SisterClass:
    """Make it a sister of that structure, and of all its sisters. Refuses if one of them does not fit, and names it."""
    with ctx.writing(Permission.ENGINEER) as db:
        if joining.sister_id == structure_id:
            raise InputError("a structure cannot be its own sister")
        record.lock_class(db, find(db, StructureRow, joining.sister_id).sister_class)
        other = find(db, StructureRow, joining.sister_id, lock=True)
        row, structure = record.open_for_change(db, structure_id)
        if row.sister_class is None or row.sister_class != other.sister_class:
            if sister_rows(db, row):
                raise ConflictError(f"'{row.name}' has other sisters. Take it out of their class first.")
            _require_common_cause(structure)
            row.sister_class = other.sister_class = other.sister_class or uuid.uuid4().hex
            check_sisters(ctx, row, structure)
            _note_membership(ctx, row, "joined a class of sisters")
        return list_sisters(ctx, structure_id)


def leave_class(ctx: Context, structure_id: int) -> None:
    """The others stay sisters of each other."""
    with ctx.writing(Permission.ENGINEER) as db:
        record.lock_class(db, find(db, StructureRow, structure_id).sister_class)
        row = find(db, StructureRow, structure_id, lock=True)
        if sister_rows(db, row):
            _note_membership(ctx, row, "left its class of sisters")
        row.sister_class = None


def _require_common_cause(structure: Structure) -> None:
    if not any(map(structure.common_of, structure.groups)):
        raise InputError(
            f"no group of '{structure.name}' has a common cause, so sisters would learn nothing from each other. Add "
            "one to its model, and name it in the groups whose stress it multiplies."
        )


def _note_membership(ctx: Context, row: StructureRow, action: str) -> None:
    """Whoever gains or loses findings by it is stale. The audit line names no sister, which its reader may not see."""
    with ctx.writing(Permission.ENGINEER) as db:
        others, visible = sister_rows(db, row), ctx.visible_structures()
        if not all(may_see(visible, other.id) for other in others):
            raise ForbiddenError("Only a user who sees every structure of a class can change who belongs to it.")
        if any(has_findings(db, other) for other in others):
            row.inputs_version += 1
        if has_findings(db, row):
            make_sisters_stale(db, row)
        ctx.audit(action, row.name, row.id)
