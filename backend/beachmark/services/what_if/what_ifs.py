"""Requesting, reading and adopting what-ifs. Only an adoption changes the structure, and never its findings."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, select

from beachmark.engine.errors import InputError
from beachmark.engine.output import RULES
from beachmark.engine.planning.what_if.changes import Change, Variant, WhatIf, changed
from beachmark.engine.planning.what_if.comparison import SideBySide
from beachmark.engine.wording import listed
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.packing import unpack
from beachmark.services.common.shapes import FIRST_PAGE, Page, Paging, View
from beachmark.services.jobs.jobs import Job, enqueue
from beachmark.services.structures import record, structures
from beachmark.services.structures.sister_inputs import check_sisters, visible_result
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.structures import StructureRow
from beachmark.store.tables.what_ifs import WhatIfRow

KIND = "what-if"


class WhatIfRequest(WhatIf):
    today: record.RequestedToday = None


class StoredWhatIf(View):
    id: int
    structure_id: int
    job_id: int
    changes: list[Change]
    today: dt.date
    """From which both sides count."""
    version: str
    requested_by: str
    created_at: dt.datetime
    stale: bool
    """The structure's findings or model, or the definitions of risk, have changed since."""
    adopted_by: str | None
    adopted_at: dt.datetime | None


def variant_of(ctx: Context, structure_id: int, changes: Sequence[Change]) -> Variant:
    """The present inputs with these changes. Raises `InputError` if they cannot be made."""
    with ctx.reading() as db:
        inputs = record.load_inputs(db, find(db, StructureRow, structure_id))
    return changed(inputs.structure, inputs.findings, changes)


def request_what_if(ctx: Context, structure_id: int, request: WhatIfRequest) -> Job:
    """Refuses at once a change that cannot be made, and changes that leave all as it is."""
    with ctx.writing(Permission.ENGINEER) as db:
        row, structure = record.open_for_change(db, structure_id)
        variant = variant_of(ctx, row.id, request.changes)
        check_sisters(ctx, row, variant.structure)
        if variant.structure == structure and not variant.assumed:
            raise InputError("this leaves the structure as it is, so there is nothing to compare")
        request = request.model_copy(update={"today": record.requested_today(ctx, row, request.today)})
        return enqueue(
            ctx, KIND, request, "long", structure_id=row.id, inputs_version=row.inputs_version, overtakes=True
        )


def _rows() -> Select[*tuple[Any, ...]]:
    joined = select(WhatIfRow, JobRow.parameters, StructureRow.inputs_version).select_from(WhatIfRow)
    return joined.join(JobRow, JobRow.id == WhatIfRow.job_id).join(
        StructureRow, StructureRow.id == WhatIfRow.structure_id
    )


def _view(row: WhatIfRow, parameters: dict[str, Any], inputs_version: int) -> StoredWhatIf:
    stale = row.inputs_version != inputs_version or row.rules < RULES
    return StoredWhatIf.of(row, changes=parameters["changes"], stale=stale)


def list_what_ifs(ctx: Context, structure_id: int, paging: Paging = FIRST_PAGE) -> Page[StoredWhatIf]:
    """The latest request first."""
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        newest_first = _rows().where(WhatIfRow.structure_id == structure_id).order_by(WhatIfRow.job_id.desc())
        rows, total = paging.fetch(db, newest_first)
        return Page(items=[_view(*row) for row in rows], total=total)


def get_what_if(ctx: Context, what_if_id: int) -> StoredWhatIf:
    with ctx.reading() as db:
        return _view(*db.execute(_rows().where(WhatIfRow.id == find(db, WhatIfRow, what_if_id).id)).one())


def get_comparison(ctx: Context, what_if_id: int) -> SideBySide:
    with ctx.reading() as db:
        both = unpack(SideBySide, find(db, WhatIfRow, what_if_id).result)
        sides = {
            key: side.model_copy(update={"assessment": visible_result(ctx, side.assessment)})
            for key, side in (("as_it_is", both.as_it_is), ("what_if", both.what_if))
        }
        return both.model_copy(update=sides)


def obstacle(ctx: Context, stored: StoredWhatIf) -> str | None:
    """Why it cannot be adopted now."""
    if stored.adopted_by:
        return f"{stored.adopted_by} has adopted it already."
    if stored.stale:
        return "The structure's model or findings have changed since this comparison. Compare again first."
    variant = variant_of(ctx, stored.structure_id, stored.changes)
    if variant.awaited:
        return (
            f"The lower stress of {listed(variant.awaited)} holds only once the work is done. Record it as a finding "
            "with the action 'replaced', and compare again."
        )
    if variant.structure == structures.get_structure(ctx, stored.structure_id).definition:
        return "It only assumes findings, and those never become records. Record what is really found."
    return None


def adopt(ctx: Context, what_if_id: int) -> structures.StoredStructure:
    """Make its changes in the structure's model, as an edit. Its assumed findings are left behind."""
    with ctx.writing(Permission.ENGINEER) as db:
        structure, _ = record.open_for_change(db, find(db, WhatIfRow, what_if_id).structure_id)
        row, stored = find(db, WhatIfRow, what_if_id, lock=True), get_what_if(ctx, what_if_id)
        if reason := obstacle(ctx, stored):
            raise ConflictError(reason)
        definition = get_comparison(ctx, row.id).what_if.structure
        row.adopted_by, row.adopted_at = ctx.user.name, now()
        ctx.audit("what-if adopted", f"what-if {row.id}", structure.id)
        edit = structures.Edit(definition=definition, revision=structure.revision)
        return structures.update_structure(ctx, structure.id, edit)
