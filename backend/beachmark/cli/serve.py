"""`beachmark serve`"""

import typer

from beachmark.cli.console import err
from beachmark.cli.installation import Data, Host, Port, open_backend
from beachmark.cli.wiring import listen, run_server
from beachmark.services.accounts.users import list_users
from beachmark.services.common.context import Context
from beachmark.services.common.settings import DEFAULT_DATA

app = typer.Typer()


@app.command()
def serve(host: Host = "127.0.0.1", port: Port = 8000, data: Data = DEFAULT_DATA) -> None:
    """Serve the pages and the API, and run the jobs unless BEACHMARK_BROKER_URL is set."""
    backend = open_backend(data)
    if not list_users(Context(backend)):
        folder = "" if data == DEFAULT_DATA else f" --data {data}"
        err.print(f"Nobody can sign in yet. Add the first admin with: beachmark user add NAME{folder}")
    run_server(backend, listen(host, port))
