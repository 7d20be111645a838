"""Requesting, watching and cancelling jobs. `runs` runs them."""

import datetime as dt
import hashlib
import json
import logging
from typing import Any, Literal, get_args

from pydantic import BaseModel
from sqlalchemy import func, select

from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError, TooManyError
from beachmark.services.common.runners import Queue
from beachmark.services.common.shapes import Id, Page, Paging, SearchText, View
from beachmark.store.database import take_turns
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.structures import StructureRow
from beachmark.store.visibility import EVERY_STRUCTURE

JobState = Literal["queued", "running", "done", "failed", "cancelled"]
PENDING = ("queued", "running")
MOST_PENDING = 10_000

log = logging.getLogger(__name__)


class Job(View):
    id: int
    kind: str
    structure_id: int | None
    parameters: dict[str, Any]
    state: JobState
    progress: float
    """The share done, 0 to 1."""
    step: str
    attempts: int
    error: str | None
    result_id: int | None
    """Once it is done: the id of its result, such as an assessment."""
    requested_by: str
    requested_at: dt.datetime
    started_at: dt.datetime | None
    finished_at: dt.datetime | None


class JobQuery(Paging):
    structure_id: Id | None = None
    kind: SearchText = ""
    state: JobState | None = None


class JobLog(Page[Job]):
    counts: dict[JobState, int]
    """Of all jobs, whatever the query."""
    structures: dict[int, str]
    """The names of this page's structures."""


def enqueue(
    ctx: Context,
    kind: str,
    parameters: BaseModel,
    queue: Queue,
    *,
    structure_id: int | None = None,
    inputs_version: int = 0,
    overtakes: bool = False,
) -> Job:
    """Queue a job, or return the pending one with the same arguments. It starts once the transaction commits.

    A long job that `overtakes` gets another slot if simulations and the like hold all the long ones.
    """
    given = parameters.model_dump(mode="json")
    digest = hashlib.sha256(json.dumps([kind, structure_id, inputs_version, given]).encode()).hexdigest()
    with ctx.writing(Permission.ENGINEER) as db:
        take_turns(db, "jobs")
        pending = JobRow.state.in_(PENDING)
        row = db.scalar(select(JobRow).where(pending, JobRow.digest == digest))
        if row is None:
            if (db.scalar(select(func.count()).where(pending), execution_options=EVERY_STRUCTURE) or 0) >= MOST_PENDING:
                raise TooManyError(f"{MOST_PENDING:,} jobs are waiting already. Try again when some have run.")
            row = JobRow(kind=kind, queue=queue, overtakes=overtakes, parameters=given, digest=digest)
            row.structure_id, row.requested_by = structure_id, ctx.user.name
            db.add(row)
            db.flush()
            ctx.audit(f"{kind} requested", f"job {row.id}", structure_id)
        log.info("job requested", extra={"fields": {"job_id": row.id, "kind": kind}})
        ctx.queued_a_job = True
        return Job.of(row)


def get_job(ctx: Context, job_id: int) -> Job:
    with ctx.reading() as db:
        return Job.of(find(db, JobRow, job_id))


def list_jobs(ctx: Context, query: JobQuery) -> Page[Job]:
    """Newest first."""
    wanted = {key: value for key in ("structure_id", "kind", "state") if (value := getattr(query, key))}
    with ctx.reading() as db:
        rows, total = query.fetch(db, select(JobRow).filter_by(**wanted).order_by(JobRow.id.desc()))
        return Page(items=[Job.of(row) for (row,) in rows], total=total)


def open_requests(ctx: Context, structure_id: int, kind: str) -> list[Job]:
    """Of a structure's latest jobs of that kind: those that are pending, and the newest if it failed."""
    latest = list_jobs(ctx, JobQuery(structure_id=structure_id, kind=kind, per_page=20)).items
    return [job for job in latest if job.state in PENDING or (job is latest[0] and job.state == "failed")]


def job_log(ctx: Context, query: JobQuery) -> JobLog:
    """For the admin. Newest first."""
    with ctx.reading(Permission.ADMINISTER) as db:
        page = list_jobs(ctx, query)
        named = select(StructureRow.id, StructureRow.name)
        named = named.where(StructureRow.id.in_({job.structure_id for job in page.items}))
        counts = dict(db.execute(select(JobRow.state, func.count()).group_by(JobRow.state)).all())
        return JobLog.of(
            page,
            counts={state: counts.get(state, 0) for state in get_args(JobState)},
            structures=dict(db.execute(named).all()),
        )


def cancel_job(ctx: Context, job_id: int) -> Job:
    """It ends at once and leaves no result. Its runner stops at the next heartbeat."""
    with ctx.writing(Permission.ENGINEER) as db:
        row = find(db, JobRow, job_id, lock=True)
        if row.state in PENDING:
            row.state, row.step, row.finished_at = "cancelled", f"Cancelled by {ctx.user.name}", now()
            ctx.audit("job cancelled", f"job {row.id}", row.structure_id)
        elif row.state != "cancelled":
            raise ConflictError("This job has already ended.")
        return Job.of(row)
