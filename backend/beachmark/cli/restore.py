"""`beachmark restore`"""

import zlib
from pathlib import Path
from typing import Annotated
from zipfile import BadZipFile

import typer

from beachmark.cli.console import out
from beachmark.cli.installation import Data, contents, unmigrated_backend
from beachmark.engine.errors import InputError
from beachmark.services.common.context import Context
from beachmark.services.common.settings import DEFAULT_DATA
from beachmark.store.backups import restore_backup

app = typer.Typer()

_DAMAGE = BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, NotImplementedError


@app.command()
def restore(
    archive: Annotated[Path, typer.Argument(help="What `beachmark backup` wrote.")], data: Data = DEFAULT_DATA
) -> None:
    """Load a backup into a new or empty database, of either kind."""
    try:
        with archive.open("rb") as file, unmigrated_backend(data) as backend:
            manifest = restore_backup(backend.database, file)
            origin = f"made at {manifest.made_at:%Y-%m-%d %H:%M} UTC by Beachmark {manifest.version}"
            Context(backend).audit("backup restored", origin)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(archive)) from None
    except _DAMAGE as error:
        raise InputError(f"is not a whole Beachmark backup ({error}). Nothing was restored.", str(archive)) from None
    out.print(f"Restored the backup {origin}: {contents(manifest)}.")
