"""`beachmark worker`"""

import os
from typing import Annotated, get_args

import typer

from beachmark.cli.console import err, out
from beachmark.cli.installation import Data, open_backend
from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.services.common.runners import Queue
from beachmark.services.common.settings import DEFAULT_DATA
from beachmark.worker.celery_app import check_worker, work

app = typer.Typer()


@app.command()
def worker(
    queue: Annotated[Queue | None, typer.Option(help="Take only these jobs.", show_default="both")] = None,
    concurrency: Annotated[int, typer.Option(min=1, help="Jobs at once.")] = max(os.cpu_count() or 1, 2),
    data: Data = DEFAULT_DATA,
    check: Annotated[
        bool, typer.Option("--check", help="Only say whether one on this machine is taking jobs.")
    ] = False,
) -> None:
    """Run jobs from the broker in BEACHMARK_BROKER_URL, as a Celery worker."""
    if not (broker_url := os.environ.get("BEACHMARK_BROKER_URL")):
        raise InputError("Set BEACHMARK_BROKER_URL. Without a broker no worker is needed: the server runs the jobs.")
    if check:
        try:
            check_worker(broker_url)
        except BeachmarkError as error:
            err.print(str(error))
            raise typer.Exit(1) from None  # Docker keeps 2 for itself.
        out.print("A worker is taking jobs.")
        return
    if not (os.environ.get("BEACHMARK_DATABASE_URL") or data != DEFAULT_DATA or data.exists()):
        raise InputError(
            "This worker has no database. Give it the server's BEACHMARK_DATABASE_URL, or its folder with --data."
        )
    work(open_backend(data), [queue] if queue else get_args(Queue), concurrency)
