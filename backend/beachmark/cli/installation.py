"""The options and the first step of every command that uses a database."""

from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy.exc import DatabaseError

from beachmark.engine.errors import BeachmarkError
from beachmark.services.context import Backend
from beachmark.services.settings import Settings
from beachmark.store.migrate import migrate

Data = Annotated[Path, typer.Option(help="The database's folder, unless BEACHMARK_DATABASE_URL is set.")]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]


def open_backend(data: Path) -> Backend:
    """With its database brought up to this version."""
    try:
        backend = Backend(Settings.from_environment(data))
        migrate(backend.database)
    except OSError as error:
        raise BeachmarkError(f"The folder {data} cannot be used: {error.strerror}.") from None
    except DatabaseError as error:
        raise BeachmarkError(f"The database cannot be opened: {error.orig}") from None
    return backend
