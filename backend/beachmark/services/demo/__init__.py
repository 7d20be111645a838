"""The demo's data. Each module of this package has a `load(ctx)` that adds what is missing, in the order of names."""

import importlib
import pkgutil
import secrets
from collections.abc import Callable

from sqlalchemy import select

from beachmark.services import jobs, users
from beachmark.services.context import Backend, Context, Role
from beachmark.services.errors import ConflictError
from beachmark.services.job_runs import run_job
from beachmark.services.standings import standings
from beachmark.store.tables.accounts import EventRow, UserRow

_MARK = "demo loaded"


def load_demo(backend: Backend, say: Callable[[str], None]) -> dict[Role, str]:
    """Return a new password for each role's user, who is named for the role."""
    system = Context(backend)
    with system.reading() as db:
        marked = db.scalar(select(EventRow.id).where(EventRow.action == _MARK).limit(1))
        if not marked and db.scalar(select(UserRow.id).limit(1)):
            raise ConflictError(
                "This database is in real use, and the demo would reset passwords. Give another --data."
            )
    system.audit(_MARK, "")
    passwords = {role: secrets.token_urlsafe(12) for role in users.ROLES}
    known = {user.name: user for user in users.list_users(system)}
    for role, password in passwords.items():
        if role in known:
            known[role] = users.update_user(system, known[role].id, role=role, active=True, password=password)
        else:
            known[role] = users.add_user(system, role, role, password)
    for module in pkgutil.iter_modules(__path__):
        say(f"Loading the demo's {module.name.replace('_', ' ')}…")
        importlib.import_module(f"{__name__}.{module.name}").load(Context(backend, known["engineer"]))
    return passwords


def structure_names(ctx: Context) -> set[str]:
    return {each.name for archived in (False, True) for each in standings(ctx, archived=archived)}


def computed(ctx: Context, job: jobs.Job) -> jobs.Job:
    """The job, after running it in this process."""
    run_job(ctx.backend, job.id)
    return jobs.get_job(ctx, job.id)
