"""`beachmark user`: accounts, for whoever can reach the database."""

import sys
from typing import Annotated

import typer

from beachmark.cli.console import out
from beachmark.cli.installation import Data, open_backend
from beachmark.engine.errors import InputError
from beachmark.services.accounts import second_factor, users
from beachmark.services.common.context import Context, Role
from beachmark.services.common.settings import DEFAULT_DATA

app = typer.Typer()
user = typer.Typer(no_args_is_help=True, help="Add and list users, and reset a password or a second factor.")
app.add_typer(user, name="user")


def _password() -> str:
    """Never an argument, which other users of the machine could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))


@user.command()
def add(
    name: str,
    role: Annotated[Role | None, typer.Option(show_default="admin, for the first user only")] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    ctx = Context(open_backend(data))
    if role is None and users.list_users(ctx):
        raise InputError(f"Give --role: one of {', '.join(users.ROLES)}.")
    added = users.add_user(ctx, name, role or "admin", _password())
    out.print(f"Added {added.name} as {added.role}.")


@user.command("list")
def list_users(data: Data = DEFAULT_DATA) -> None:
    """List the users and their roles."""
    for each in users.list_users(Context(open_backend(data, create=False))):
        out.print(f"{each.name}  {each.role}{'  limited' * each.limited}{'' if each.active else '  disabled'}")


def _named(ctx: Context, name: str) -> users.Account:
    found = next((each for each in users.list_users(ctx) if each.name == name.casefold()), None)
    if found is None:
        raise InputError(f"There is no user '{name}'.")
    return found


@user.command()
def password(name: str, data: Data = DEFAULT_DATA) -> None:
    """Set a user's password, and end their sessions and tokens. A company account becomes a local one."""
    ctx = Context(open_backend(data, create=False))
    found = _named(ctx, name)
    users.update_user(ctx, found.id, password=_password())
    out.print(f"Changed the password of {found.name}.")


@user.command("reset-second-factor")
def reset_second_factor(name: str, data: Data = DEFAULT_DATA) -> None:
    """Turn off the second factor of a user who has lost the phone and the recovery codes."""
    ctx = Context(open_backend(data, create=False))
    found = _named(ctx, name)
    second_factor.reset(ctx, found.id)
    out.print(f"{found.name} now signs in with the password alone.")
