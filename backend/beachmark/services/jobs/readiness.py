"""Whether an installation can do its work now."""

import secrets
import shutil
from typing import get_args

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from beachmark.services.common.context import Backend, Context, Permission
from beachmark.services.common.runners import Queue, Runner
from beachmark.services.common.shapes import View
from beachmark.store.tables.accounts import UserRow
from beachmark.store.tables.jobs import ServerMarkRow

_LEAST_FREE_BYTES = 2**20


class Readiness(View):
    ready: bool
    database: bool
    """It answers, and takes writes."""
    broker: bool | None
    """Null if none is used."""
    workers: dict[Queue, bool]
    """For each queue, whether a live worker takes its jobs."""


def _can_write(backend: Backend) -> bool:
    """By a write that is rolled back. SQLite would notice a full disk only at the commit, so the space is looked at."""
    url = backend.database.engine.url
    try:
        with backend.database.writer() as db:
            db.scalar(select(UserRow.id).limit(1))
            db.add(ServerMarkRow(mark=secrets.token_hex(16)))
            db.flush()
        return url.drivername != "sqlite" or shutil.disk_usage(url.database or ".").free > _LEAST_FREE_BYTES
    except (SQLAlchemyError, OSError):
        return False


def readiness(backend: Backend) -> Readiness:
    database = _can_write(backend)
    runners = backend.runners.latest()
    workers = {queue: any(queue in runner.queues for runner in runners or ()) for queue in get_args(Queue)}
    broker = runners is not None if backend.settings.broker_url else None
    return Readiness(ready=database and all(workers.values()), database=database, broker=broker, workers=workers)


def list_runners(ctx: Context) -> list[Runner]:
    ctx.require(Permission.ADMINISTER)
    return sorted(ctx.backend.runners.latest() or (), key=lambda runner: runner.name)
