"""Whether an installation can do its work now."""

from typing import get_args

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from beachmark.services.common.context import Backend, Context, Permission
from beachmark.services.common.runners import Queue, Runner
from beachmark.services.common.shapes import View
from beachmark.store.tables.accounts import UserRow


class Readiness(View):
    ready: bool
    database: bool
    broker: bool | None
    """Null if none is used."""
    workers: dict[Queue, bool]
    """For each queue, whether a live worker takes its jobs."""


def readiness(backend: Backend) -> Readiness:
    try:
        with backend.database.reader() as db:
            db.scalar(select(UserRow.id).limit(1))
        database = True
    except SQLAlchemyError:
        database = False
    runners = backend.runners.latest()
    workers = {queue: any(queue in runner.queues for runner in runners or ()) for queue in get_args(Queue)}
    broker = runners is not None if backend.settings.broker_url else None
    return Readiness(ready=database and all(workers.values()), database=database, broker=broker, workers=workers)


def list_runners(ctx: Context) -> list[Runner]:
    ctx.require(Permission.ADMINISTER)
    return sorted(ctx.backend.runners.latest() or (), key=lambda runner: runner.name)
