"""Filling a database with the demo's users and records."""

import secrets
from collections.abc import Callable

from sqlalchemy import select

from beachmark.services.accounts import users
from beachmark.services.common.context import Backend, Context, Role
from beachmark.services.common.errors import ConflictError
from beachmark.services.demo import examples, plans, simulated_fleet, sister_ships, studies, surveyed_ships
from beachmark.store.tables.accounts import EventRow, UserRow

_MARK = "demo loaded"
_LOADERS = {
    "examples": examples.load,
    "simulated fleet": simulated_fleet.load,
    "surveyed ships": surveyed_ships.load,
    "sister ships": sister_ships.load,
    "plans": plans.load,
    "studies": studies.load,
}
"""Each adds what is missing, in this order."""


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
    for subject, load in _LOADERS.items():
        say(f"Loading the demo's {subject}…")
        load(Context(backend, known["engineer"]))
    return passwords
