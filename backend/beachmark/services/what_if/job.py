"""Compare a structure's inputs, as they are when the job starts, with a changed copy."""

from importlib import metadata

from sqlalchemy import select

from beachmark.engine.output import RULES
from beachmark.engine.planning.what_if.comparison import compare
from beachmark.engine.progress import Progress
from beachmark.services.common.context import Context, find
from beachmark.services.common.packing import pack
from beachmark.services.structures.sister_inputs import computing_with, load_with_sisters
from beachmark.services.what_if.what_ifs import WhatIfRequest, get_comparison
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.structures import StructureRow
from beachmark.store.tables.what_ifs import WhatIfRow


def compute_what_if(ctx: Context, job: JobRow, progress: Progress) -> WhatIfRow:
    request = WhatIfRequest.parse(job.parameters)
    with ctx.reading() as db:
        stored = find(db, StructureRow, job.structure_id or 0)
        inputs = load_with_sisters(db, stored)
        same = {
            "structure_id": stored.id,
            "inputs_version": stored.inputs_version,
            "version": metadata.version("beachmark"),
            "rules": RULES,
        }
        latest = db.scalar(select(WhatIfRow.id).filter_by(**same).order_by(WhatIfRow.id.desc()).limit(1))
        known = get_comparison(ctx, latest) if latest else None
    today = request.today or ctx.today
    with computing_with(inputs) as sisters:
        result = compare(
            inputs.structure, inputs.findings, request, sisters=sisters, today=today, known=known, progress=progress
        )
    return WhatIfRow(**same, job_id=job.id, today=result.today, requested_by=job.requested_by, result=pack(result))
