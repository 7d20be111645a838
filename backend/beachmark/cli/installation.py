"""The options and the first step of every command that uses a database."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy.exc import DatabaseError

from beachmark.engine.errors import BeachmarkError
from beachmark.services.common.context import Backend
from beachmark.services.common.settings import Settings
from beachmark.store.backups import Manifest
from beachmark.store.migrate import migrate

Data = Annotated[Path, typer.Option(help="The database's folder, unless BEACHMARK_DATABASE_URL is set.")]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]


@contextmanager
def unmigrated_backend(data: Path, *, create: bool = True) -> Iterator[Backend]:
    """The database's errors inside are worded for users. No connection stays open afterwards."""
    try:
        backend = Backend(Settings.from_environment(data, create=create))
    except OSError as error:
        raise BeachmarkError(f"The folder {data} cannot be used: {error.strerror}.") from None
    try:
        yield backend
    except DatabaseError as error:
        raise BeachmarkError(f"The database cannot be used: {error.orig}") from None
    finally:
        backend.database.engine.dispose()


def open_backend(data: Path, *, create: bool = True) -> Backend:
    """With its database brought up to this version."""
    with unmigrated_backend(data, create=create) as backend:
        migrate(backend.database)
    return backend


def contents(backup: Manifest) -> str:
    """Enough to see that it is of the right database."""
    named = ("structures", "findings", "photos", "assessments", "users")
    return ", ".join(f"{name} {backup.tables[name].rows:,}" for name in named)
