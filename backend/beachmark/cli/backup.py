"""`beachmark backup`"""

import os
import tempfile
from pathlib import Path
from typing import Annotated
from zipfile import ZipFile

import typer

from beachmark.cli.console import out
from beachmark.cli.installation import Data, contents, unmigrated_backend
from beachmark.engine.errors import BeachmarkError
from beachmark.services.common.settings import DEFAULT_DATA
from beachmark.store.backups import write_backup

app = typer.Typer()


@app.command()
def backup(
    archive: Annotated[Path, typer.Argument(help="A new file, such as beachmark.zip.")], data: Data = DEFAULT_DATA
) -> None:
    """Write every record, file and photo to one archive. The server can keep running."""
    if archive.exists():
        raise BeachmarkError(f"{archive} exists, and a backup replaces nothing. Give a new name.")
    with unmigrated_backend(data, create=False) as backend:
        try:
            # Only a whole archive ever has the name. Only its owner can read it: it holds the hashes of passwords.
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=archive.parent) as folder:
                partial = Path(folder) / archive.name
                partial.touch(0o600)
                with partial.open("wb") as file:
                    manifest = write_backup(backend.database, file)
                    file.flush()
                    os.fsync(file.fileno())
                with ZipFile(partial) as written:
                    if damaged := written.testzip():
                        raise BeachmarkError(f"{archive} was not kept: {damaged} did not read back as it was written.")
                partial.rename(archive)
        except OSError as error:
            raise BeachmarkError(f"{archive} cannot be written: {error.strerror}.") from None
    out.print(f"Wrote {archive} ({archive.stat().st_size / 1e6:,.1f} MB): {contents(manifest)}.")
