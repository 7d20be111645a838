"""Limits on wrong passwords and codes."""

import datetime as dt

from sqlalchemy import delete, select

from beachmark.services.common.context import Backend
from beachmark.services.common.errors import TooManyError
from beachmark.store.database import take_turns
from beachmark.store.tables.accounts import SignInAttemptRow
from beachmark.store.tables.base import now

_MINUTES = 15
# The limit for a name is higher than for one address's tries at it, so that a stranger cannot easily lock a user out.
_MOST_BY_NAME_AND_ADDRESS, _MOST_BY_ADDRESS, _MOST_BY_NAME = 5, 50, 50


def count_try(backend: Backend, name: str, address: str, what: str = "passwords") -> None:
    """Call it before the try is checked, so that many at once are throttled too."""
    attempt = SignInAttemptRow
    with backend.database.writer.begin() as db:
        take_turns(db, "sign-in")
        db.execute(delete(attempt).where(attempt.at < now() - dt.timedelta(minutes=_MINUTES)))
        tries = db.scalars(select(attempt).where((attempt.name == name) | (attempt.address == address))).all()
        if (
            sum(row.name == name and row.address == address for row in tries) >= _MOST_BY_NAME_AND_ADDRESS
            or sum(row.address == address for row in tries) >= _MOST_BY_ADDRESS
            or sum(row.name == name for row in tries) >= _MOST_BY_NAME
        ):
            raise TooManyError(f"Too many wrong {what}. Try again in {_MINUTES} minutes.")
        db.add(attempt(name=name, address=address))


def forget_tries(backend: Backend, name: str, address: str) -> None:
    with backend.database.writer.begin() as db:
        db.execute(delete(SignInAttemptRow).filter_by(name=name, address=address))
