"""`beachmark migrate`"""

import typer

from beachmark.cli.console import out
from beachmark.cli.installation import Data, open_backend
from beachmark.services.common.settings import DEFAULT_DATA

app = typer.Typer()


@app.command()
def migrate(data: Data = DEFAULT_DATA) -> None:
    """Bring the database up to this version, and do nothing else."""
    open_backend(data)
    out.print("The database is up to date.")
