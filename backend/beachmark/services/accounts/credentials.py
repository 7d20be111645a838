"""Signing in, and the sessions and API tokens by which a user is known afterwards."""

import datetime as dt
import functools
import hashlib
import secrets
import threading
from typing import Literal

from sqlalchemy import bindparam, delete, select

from beachmark.engine.errors import InputError, Problem
from beachmark.services.accounts.users import PASSWORDS, hash_password, revoke_credentials
from beachmark.services.common.context import Backend, Context, Permission, User, find
from beachmark.services.common.errors import NotFoundError, NotSignedInError, TooManyError
from beachmark.services.common.shapes import View, checked_text, printable
from beachmark.store.database import take_turns
from beachmark.store.tables.accounts import CredentialRow, SignInAttemptRow, UserRow
from beachmark.store.tables.base import now

Kind = Literal["session", "token"]

SESSION_LIFE = dt.timedelta(days=14)
_THROTTLE_MINUTES = 15
# The limit for a name is higher than for one address's tries at it, so that a stranger cannot easily lock a user out.
_MOST_TRIES_BY_NAME_AND_ADDRESS, _MOST_TRIES_BY_ADDRESS, _MOST_TRIES_BY_NAME = 5, 50, 50
_hashing = threading.Semaphore(4)  # Each Argon2 hash takes 64 MB.

_IN_FORCE = CredentialRow.revoked_at.is_(None) & (CredentialRow.expires_at > bindparam("now", callable_=now))
_HOLDER = (  # Built once, because every request runs it.
    select(UserRow.id, UserRow.name, UserRow.role, UserRow.active, CredentialRow.id.label("credential_id"))
    .join(CredentialRow)
    .where(CredentialRow.secret_hash == bindparam("secret_hash"), CredentialRow.kind == bindparam("kind"))
    .where(_IN_FORCE, UserRow.active)
)


class Credential(View):
    id: int
    kind: Kind
    label: str
    created_at: dt.datetime
    expires_at: dt.datetime


class NewCredential(Credential):
    secret: str
    """Shown this once."""


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@functools.cache
def _nobodys_hash() -> str:
    return PASSWORDS.hash(secrets.token_urlsafe())


def _user_with_password(backend: Backend, name: str, password: str, address: str) -> User | None:
    """A try is counted before it is checked, so that many at once are throttled too."""
    name = printable(name[:200]).strip().casefold()
    attempt = SignInAttemptRow
    with backend.database.writer.begin() as db:
        take_turns(db, "sign-in")
        db.execute(delete(attempt).where(attempt.at < now() - dt.timedelta(minutes=_THROTTLE_MINUTES)))
        tries = db.scalars(select(attempt).where((attempt.name == name) | (attempt.address == address))).all()
        if (
            sum(row.name == name and row.address == address for row in tries) >= _MOST_TRIES_BY_NAME_AND_ADDRESS
            or sum(row.address == address for row in tries) >= _MOST_TRIES_BY_ADDRESS
            or sum(row.name == name for row in tries) >= _MOST_TRIES_BY_NAME
        ):
            raise TooManyError(f"Too many wrong passwords. Try again in {_THROTTLE_MINUTES} minutes.")
        db.add(attempt(name=name, address=address))
        row = db.scalar(select(UserRow).where(UserRow.name == name, UserRow.active))
    with _hashing:  # An unknown name takes as long as a known one.
        right = PASSWORDS.verify(password.encode(errors="replace"), row.password_hash if row else _nobodys_hash())
    if not (row and right):
        return None
    with backend.database.writer.begin() as db:
        db.execute(delete(attempt).where(attempt.name == name, attempt.address == address))
    return User.of(row)


def _issue(ctx: Context, kind: Kind, label: str, life: dt.timedelta) -> NewCredential:
    secret = f"bm_{secrets.token_urlsafe(32)}"
    row = CredentialRow(
        user_id=ctx.user.id, kind=kind, label=label, secret_hash=_digest(secret), expires_at=now() + life
    )
    with ctx.writing(Permission.READ) as db:
        db.add(row)
        db.flush()
        ctx.audit("signed in" if kind == "session" else "token created", label)
        return NewCredential.of(row, secret=secret)


def check_password(backend: Backend, name: str, password: str, *, address: str) -> Context:
    user = _user_with_password(backend, name, password, address)
    if user is None:
        raise NotSignedInError("The name or the password is wrong.")
    return Context(backend, user)


def start_session(ctx: Context, label: str) -> NewCredential:
    return _issue(ctx, "session", printable(label)[:200].strip(), SESSION_LIFE)


def authenticate(backend: Backend, kind: Kind, secret: str) -> Context:
    with backend.database.reader() as db:
        found = db.execute(_HOLDER, {"secret_hash": _digest(secret), "kind": kind}).first()
    if found is None:
        raise NotSignedInError("Sign in first." if kind == "session" else "The token is wrong, expired or revoked.")
    if kind == "token":
        return Context(backend, User.of(found))
    return Context(backend, User.of(found), session_id=found.credential_id, csrf=_digest(f"csrf {secret}"))


def create_token(ctx: Context, label: str, days: int = 365) -> NewCredential:
    """A token acts with its user's present role."""
    if not 1 <= days <= 3650:
        raise InputError([Problem("must be 1 to 3,650", key="days")])
    return _issue(ctx, "token", checked_text(label, "label", longest=200), dt.timedelta(days=days))


def list_credentials(ctx: Context) -> list[Credential]:
    """The user's own sessions and tokens that are in force, newest first."""
    with ctx.reading() as db:
        own = select(CredentialRow).where(CredentialRow.user_id == ctx.user.id, _IN_FORCE)
        return [Credential.of(row) for row in db.scalars(own.order_by(CredentialRow.id.desc()))]


def revoke(ctx: Context, credential_id: int) -> None:
    """End one of the user's own sessions or tokens."""
    with ctx.writing(Permission.READ) as db:
        row = find(db, CredentialRow, credential_id)
        if row.user_id != ctx.user.id:
            raise NotFoundError(f"There is no credential {credential_id}.")
        if row.revoked_at is None:
            row.revoked_at = now()
            ctx.audit("signed out" if row.kind == "session" else "token revoked", row.label)


def change_password(ctx: Context, current: str, new: str) -> None:
    """This also ends the user's tokens and other sessions."""
    if _user_with_password(ctx.backend, ctx.user.name, current, f"user {ctx.user.id}") is None:
        raise InputError([Problem("is not your present password", key="current")])
    password_hash = hash_password(new)
    with ctx.writing(Permission.READ) as db:
        find(db, UserRow, ctx.user.id).password_hash = password_hash
        revoke_credentials(db, ctx.user.id, but=ctx.session_id)
        ctx.audit("password changed", ctx.user.name)
