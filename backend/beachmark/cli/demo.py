"""`beachmark demo`"""

import typer

from beachmark.cli.console import err, out
from beachmark.cli.installation import Data, Host, Port, open_backend
from beachmark.cli.wiring import listen, run_server
from beachmark.services.common.settings import DEFAULT_DATA
from beachmark.services.demo.loading import load_demo

app = typer.Typer()


@app.command()
def demo(host: Host = "127.0.0.1", port: Port = 8000, data: Data = DEFAULT_DATA / "demo") -> None:
    """Serve a simulated fleet and the examples, and print a new sign-in for each role."""
    listener = listen(host, port)  # First, so that a second demo on this port does not reset the first one's passwords.
    backend = open_backend(data)
    passwords = load_demo(backend, err.print)
    out.print(f"\nOpen http://{f'[{host}]' if ':' in host else host}:{port} and sign in as one of these:\n")
    out.print(f"  {'Name':<12}Password")
    for role, password in passwords.items():
        out.print(f"  {role:<12}{password}")
    out.print("\nPress Ctrl-C to stop.")
    run_server(backend, listener, quiet=True)
