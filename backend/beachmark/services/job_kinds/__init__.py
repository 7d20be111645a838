"""The kinds of job. Each is a module of this package, named for the kind, that defines `KIND`."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from beachmark.engine.progress import Progress
from beachmark.services.context import Context, Permission
from beachmark.services.runners import Queue
from beachmark.store.tables.jobs import JobRow


class ResultRow(Protocol):
    """A new row, which is stored in the transaction that ends the job."""

    @property
    def id(self) -> int: ...


@dataclass(frozen=True)
class JobKind:
    compute: Callable[[Context, JobRow, Progress], ResultRow]
    """Reads its inputs in one transaction, then computes outside any. It writes nothing, and may run more than once."""
    queue: Callable[[dict[str, Any]], Queue]
    """For the job's parameters."""
    permission: Permission = Permission.ENGINEER
    """To request or cancel one."""


@functools.cache
def job_kind(name: str) -> JobKind:
    kind: JobKind = importlib.import_module(f"{__name__}.{name}").KIND
    return kind


def load_job_kinds() -> None:
    """Import every kind now, so that the first job does not wait for that."""
    for module in pkgutil.iter_modules(__path__):
        job_kind(module.name)
