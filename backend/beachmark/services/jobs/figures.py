"""Counts and times of jobs, for monitoring. They come from the rows, so they cover the workers of every machine."""

from collections.abc import Sequence
from typing import Any, NamedTuple, get_args

from sqlalchemy import Select, extract, func, select

from beachmark.services.common.context import Context, Permission
from beachmark.services.common.runners import Queue
from beachmark.services.jobs.jobs import PENDING
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import JobRow


class QueueFigures(NamedTuple):
    waiting: int
    running: int
    oldest_seconds: float
    """How long the first of those waiting has waited."""


class EndedJobs(NamedTuple):
    kind: str
    state: str
    number: int
    seconds: float
    """Of their last attempts, summed."""
    within: list[int]
    """How many took no longer than each bound."""


def queue_figures(ctx: Context) -> dict[str, QueueFigures]:
    waiting = JobRow.state == "queued"
    first = func.min(JobRow.requested_at).filter(waiting)
    query = select(JobRow.queue, func.count().filter(waiting), func.count().filter(~waiting), first)
    query = query.where(JobRow.state.in_(PENDING))
    with ctx.reading(Permission.ADMINISTER) as db:
        found = {
            queue: QueueFigures(queued, running, (now() - oldest).total_seconds() if oldest else 0)
            for queue, queued, running, oldest in db.execute(query.group_by(JobRow.queue))
        }
    return {queue: found.get(queue, QueueFigures(0, 0, 0)) for queue in get_args(Queue)}


def ended_jobs(ctx: Context, bounds: Sequence[float]) -> list[EndedJobs]:
    with ctx.reading(Permission.ADMINISTER) as db:
        start, end = JobRow.started_at, JobRow.finished_at
        on_sqlite = db.get_bind().dialect.name == "sqlite"
        seconds = (func.julianday(end) - func.julianday(start)) * 86400 if on_sqlite else extract("epoch", end - start)
        query: Select[*tuple[Any, ...]] = select(JobRow.kind, JobRow.state, func.count(), func.sum(seconds))
        query = query.add_columns(*(func.count().filter(seconds <= bound) for bound in bounds))
        rows = db.execute(query.where(JobRow.state.not_in(PENDING)).group_by(JobRow.kind, JobRow.state))
        return [EndedJobs(kind, state, count, float(total or 0), within) for kind, state, count, total, *within in rows]
