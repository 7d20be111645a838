"""What results take from a structure's sisters, and how a user who may not see a sister is kept from it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from sqlalchemy import ColumnElement, exists, select, update
from sqlalchemy.orm import Session, undefer

from beachmark.engine.assessment.results import Overview
from beachmark.engine.errors import BeachmarkError, ImpossibleFindingError, InputError
from beachmark.engine.inputs.loads import CommonCause
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.basis import Sisters
from beachmark.services.common.context import Context
from beachmark.services.structures import record
from beachmark.services.structures.record import Inputs, SisterInputs
from beachmark.store.tables.structures import StructureRow
from beachmark.store.visibility import EVERY_STRUCTURE

UNSEEN = "a sister that you may not see"
_ONLY_ITS_OWN = {"name", "target", "class_targets", "surveys", "costs"}
"""The keys of a definition that have no part in what its findings say of a common cause."""

_Inputs = TypeVar("_Inputs", bound=Inputs)
_Result = TypeVar("_Result", bound=Overview)


def _sisters_of(row: StructureRow) -> ColumnElement[bool]:
    return (StructureRow.sister_class == row.sister_class) & (StructureRow.id != row.id)


def sister_rows(db: Session, row: StructureRow) -> Sequence[StructureRow]:
    """All of them, whoever asks, archived or not."""
    if row.sister_class is None:
        return []
    query = (
        select(StructureRow).where(_sisters_of(row)).order_by(StructureRow.id).options(undefer(StructureRow.definition))
    )
    return db.scalars(query, execution_options=EVERY_STRUCTURE).all()


def has_findings(db: Session, row: StructureRow) -> bool:
    return bool(db.scalar(select(exists().where(*record.in_force(row.id)))))


def concerns_sisters(db: Session, row: StructureRow, old: Structure, new: Structure) -> bool:
    """Whether this edit can change the results of its sisters."""
    if row.sister_class is None:
        return False
    if (old.common, old.simulated) != (new.common, new.simulated):
        return True
    return has_findings(db, row) and old.model_dump(exclude=_ONLY_ITS_OWN) != new.model_dump(exclude=_ONLY_ITS_OWN)


def make_sisters_stale(db: Session, row: StructureRow) -> None:
    if row.sister_class:
        db.execute(update(StructureRow).where(_sisters_of(row)).values(inputs_version=StructureRow.inputs_version + 1))


def mismatch(structure: Structure, other: StructureRow) -> str | None:
    """Why the two cannot learn from each other, as the end of a sentence about `other`."""
    causes = {name: CommonCause.parse(each) for name, each in other.definition.get("common", {}).items()}
    if other.simulated != structure.simulated:
        return f"is {'' if other.simulated else 'not '}simulated, and simulated and real records are kept apart"
    if not (shared := sorted(structure.common.keys() & causes.keys())):
        return f"has no common cause that '{structure.name}' has too. Give both one with the same name and prior"
    for name in shared:
        if not structure.common[name].same_as(causes[name]):
            return f"has another prior for common.{name}.stress_factor than '{structure.name}'. Give both the same"
    return None


def check_sisters(ctx: Context, row: StructureRow, structure: Structure) -> None:
    """Raises `InputError` for a sister that does not fit this definition, by name if the user may see it."""
    visible = ctx.visible_structures()
    with ctx.reading() as db:
        for other in sister_rows(db, row):
            if fault := mismatch(structure, other):
                who = f"sister '{other.name}'" if may_see(visible, other.id) else UNSEEN
                raise InputError(f"{who} {fault}.")


def may_see(visible: frozenset[int] | None, structure_id: int) -> bool:
    return visible is None or structure_id in visible


def load_with_sisters(db: Session, row: StructureRow) -> Inputs:
    """For a job. Its error is read by all who see this structure, so that names no sister."""
    inputs, sisters = record.load_inputs(db, row), []
    for other in sister_rows(db, row):
        if fault := mismatch(inputs.structure, other):
            raise InputError(f"A sister {fault}. The page of this structure's sisters says which.")
        if has_findings(db, other):
            sisters.append(SisterInputs.of(record.load_inputs(db, other), id=other.id, revision=other.revision))
    return inputs.model_copy(update={"sisters": tuple(sisters)})


@contextmanager
def computing_with(inputs: Inputs) -> Iterator[Sisters]:
    """The sisters as the engine takes them. An error that would quote a sister is replaced by one that does not."""
    withheld = "A sister's findings or model cannot be used. Update each sister: the one at fault says why."
    try:
        for sister in inputs.sisters:
            Record(sister.structure, sister.findings)
    except BeachmarkError:
        raise ImpossibleFindingError(withheld) from None
    try:
        yield [(sister.structure, sister.findings) for sister in inputs.sisters]
    except BeachmarkError as error:
        if any(f"sister '{sister.structure.name}'" in str(error) for sister in inputs.sisters):
            raise ImpossibleFindingError(withheld) from None
        raise


def visible_inputs(ctx: Context, inputs: _Inputs) -> _Inputs:
    visible = ctx.visible_structures()
    return inputs.model_copy(update={"sisters": tuple(each for each in inputs.sisters if may_see(visible, each.id))})


def visible_result(ctx: Context, result: _Result) -> _Result:
    """With `UNSEEN` for each name that is not that of a structure which the user sees."""
    if not (result.sisters and ctx.user.limited):
        return result
    with ctx.reading() as db:
        seen = set(db.scalars(select(StructureRow.name).where(StructureRow.name.in_(result.sisters))))
    return result.model_copy(update={"sisters": [name if name in seen else UNSEEN for name in result.sisters]})
