"""Signing in, and the sessions and API tokens by which a user is known afterwards."""

import datetime as dt
import functools
import hashlib
import secrets
import threading
from typing import Literal

from sqlalchemy import bindparam, select

from beachmark.engine.errors import InputError, Problem
from beachmark.services.accounts import throttle
from beachmark.services.accounts.users import PASSWORDS, hash_password, own_account, revoke_credentials
from beachmark.services.common.context import Backend, Context, Permission, User, find
from beachmark.services.common.errors import ConflictError, NotFoundError, NotSignedInError
from beachmark.services.common.shapes import View, checked_text, printable
from beachmark.store.tables.accounts import CredentialRow, UserRow
from beachmark.store.tables.base import now

Kind = Literal["session", "token", "calendar", "challenge"]
"""A challenge stands for a right password, while the second factor is awaited."""

SESSION_LIFE = dt.timedelta(days=14)
_CHALLENGE_LIFE = dt.timedelta(minutes=5)
_CALENDAR_LIFE = dt.timedelta(days=3650)
_NOUNS: dict[str, str] = {"token": "token", "calendar": "calendar link"}
_UNKNOWN: dict[Kind, str] = {
    "session": "Sign in first.",
    "token": "The token is wrong, expired or revoked.",
    "calendar": "This calendar link is wrong, or has been revoked.",
    "challenge": "That took too long. Give your password again.",
}
_hashing = threading.Semaphore(4)  # Each Argon2 hash takes 64 MB.

_IN_FORCE = CredentialRow.revoked_at.is_(None) & (CredentialRow.expires_at > bindparam("now", callable_=now))
_HOLDER = (  # Built once, because every request runs it.
    select(UserRow.id, UserRow.name, UserRow.role, UserRow.active, UserRow.limited)
    .add_columns(CredentialRow.id.label("credential_id"), CredentialRow.read_only)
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
    read_only: bool


class NewCredential(Credential):
    secret: str
    """Shown this once."""


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@functools.cache
def _nobodys_hash() -> str:
    return PASSWORDS.hash(secrets.token_urlsafe())


def _user_with_password(backend: Backend, name: str, password: str, address: str) -> User | None:
    name = printable(name[:200]).strip().casefold()
    throttle.count_try(backend, name, address)
    with backend.database.reader() as db:
        row = db.scalar(select(UserRow).where(UserRow.name == name, UserRow.active, UserRow.password_hash != ""))
    with _hashing:  # An unknown name takes as long as a known one.
        right = PASSWORDS.verify(password.encode(errors="replace"), row.password_hash if row else _nobodys_hash())
    if not (row and right):
        return None
    throttle.forget_tries(backend, name, address)
    return User.of(row)


def _issue(ctx: Context, kind: Kind, label: str, life: dt.timedelta, *, read_only: bool = False) -> NewCredential:
    secret = f"bm_{secrets.token_urlsafe(32)}"
    row = CredentialRow(
        user_id=ctx.user.id,
        kind=kind,
        label=label,
        secret_hash=_digest(secret),
        expires_at=now() + life,
        read_only=read_only,
    )
    with ctx.writing(Permission.READ) as db:
        db.add(row)
        db.flush()
        if kind != "challenge":
            ctx.audit("signed in" if kind == "session" else f"{_NOUNS[kind]} created", label)
        return NewCredential.of(row, secret=secret)


def check_password(backend: Backend, name: str, password: str, *, address: str) -> Context:
    """The second factor, if the user has one, is still to be checked."""
    user = _user_with_password(backend, name, password, address)
    if user is None:
        raise NotSignedInError("The name or the password is wrong.")
    return Context(backend, user)


def start_session(ctx: Context, label: str, life: dt.timedelta = SESSION_LIFE) -> NewCredential:
    return _issue(ctx, "session", printable(label)[:200].strip(), life)


def start_challenge(ctx: Context) -> NewCredential:
    return _issue(ctx, "challenge", "", _CHALLENGE_LIFE)


def authenticate(backend: Backend, kind: Kind, secret: str) -> Context:
    with backend.database.reader() as db:
        found = db.execute(_HOLDER, {"secret_hash": _digest(secret), "kind": kind}).first()
    if found is None:
        raise NotSignedInError(_UNKNOWN[kind])
    if kind != "session":
        return Context(backend, User.of(found), read_only=found.read_only)
    return Context(backend, User.of(found), session_id=found.credential_id, csrf=_digest(f"csrf {secret}"))


def create_token(ctx: Context, label: str, days: int = 365, *, read_only: bool = False) -> NewCredential:
    """A token acts with its user's present role and structures."""
    if not 1 <= days <= 3650:
        raise InputError([Problem("must be 1 to 3,650", key="days")])
    return _issue(ctx, "token", checked_text(label, "label", longest=200), dt.timedelta(days=days), read_only=read_only)


def create_calendar_link(ctx: Context, label: str) -> NewCredential:
    """Its secret opens the calendar of the user's structures, and nothing else."""
    return _issue(ctx, "calendar", checked_text(label, "label", longest=200), _CALENDAR_LIFE, read_only=True)


def list_credentials(ctx: Context) -> list[Credential]:
    """The user's own sessions, tokens and calendar links that are in force, newest first."""
    with ctx.reading() as db:
        own = select(CredentialRow).where(
            CredentialRow.user_id == ctx.user.id, _IN_FORCE, CredentialRow.kind != "challenge"
        )
        return [Credential.of(row) for row in db.scalars(own.order_by(CredentialRow.id.desc()))]


def revoke(ctx: Context, credential_id: int) -> None:
    """End one of the user's own sessions or tokens."""
    with ctx.writing(Permission.READ) as db:
        row = find(db, CredentialRow, credential_id)
        if row.user_id != ctx.user.id:
            raise NotFoundError(f"There is no credential {credential_id}.")
        if row.revoked_at is None:
            row.revoked_at = now()
            ctx.audit("signed out" if row.kind == "session" else f"{_NOUNS.get(row.kind, row.kind)} revoked", row.label)


def confirm_password(ctx: Context, password: str, *, key: str) -> None:
    """Before a change to how the user signs in."""
    ctx.require_writing()
    if own_account(ctx).company:
        raise ConflictError("You sign in through your company, which looks after your password and second factor.")
    if _user_with_password(ctx.backend, ctx.user.name, password, f"user {ctx.user.id}") is None:
        raise InputError([Problem("is not your present password", key=key)])


def change_password(ctx: Context, current: str, new: str) -> None:
    """This also ends the user's tokens, calendar links and other sessions."""
    confirm_password(ctx, current, key="current")
    password_hash = hash_password(new)
    with ctx.writing(Permission.READ) as db:
        find(db, UserRow, ctx.user.id).password_hash = password_hash
        revoke_credentials(db, ctx.user.id, but=ctx.session_id)
        ctx.audit("password changed", ctx.user.name)
