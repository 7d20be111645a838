"""Accounts. They are disabled and never deleted or renamed, because the records name them."""

import re
from typing import get_args

from pwdlib import PasswordHash
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.services.common.context import Context, Permission, Role, User, find
from beachmark.services.common.errors import ConflictError
from beachmark.store.database import take_turns
from beachmark.store.tables.accounts import CredentialRow, SignInAttemptRow, UserRow
from beachmark.store.tables.base import now

ROLES: tuple[Role, ...] = get_args(Role)
SHORTEST_PASSWORD = 12
PASSWORDS = PasswordHash.recommended()


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= 256 or not password.isprintable():
        raise InputError([Problem(f"must have {SHORTEST_PASSWORD} to 256 printable characters", key="password")])
    return PASSWORDS.hash(password)


def _check_role(role: str) -> None:
    if role not in ROLES:
        raise InputError([Problem(f"must be one of {', '.join(ROLES)}", key="role")])


def add_user(ctx: Context, name: str, role: str, password: str) -> User:
    ctx.require(Permission.ADMINISTER)
    name = name.strip().casefold()
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", name):
        raise InputError([Problem("must be 1 to 100 letters, digits or . @ + - _, with no spaces", key="name")])
    _check_role(role)
    row = UserRow(name=name, role=role, password_hash=hash_password(password), active=True)
    with ctx.writing(Permission.ADMINISTER) as db:
        take_turns(db, "users")
        if db.scalar(select(UserRow.id).where(UserRow.name == name)):
            raise ConflictError(f"There is already a user '{name}'.")
        db.add(row)
        db.flush()
        ctx.audit("user added", f"{name}, as {role}")
        return User.of(row)


def list_users(ctx: Context) -> list[User]:
    with ctx.reading(Permission.ADMINISTER) as db:
        return [User.of(row) for row in db.scalars(select(UserRow).order_by(UserRow.name))]


def update_user(
    ctx: Context, user_id: int, *, role: str | None = None, active: bool | None = None, password: str | None = None
) -> User:
    """Change what is given. A new password or disabling ends sessions and tokens. A new password lifts a lock-out."""
    ctx.require(Permission.ADMINISTER)
    password_hash = None if password is None else hash_password(password)
    with ctx.writing(Permission.ADMINISTER) as db:
        take_turns(db, "users")
        row = find(db, UserRow, user_id)
        was_admin = row.role == "admin" and row.active
        if role is not None and role != row.role:
            _check_role(role)
            ctx.audit("role changed", f"{row.name}, from {row.role} to {role}")
            row.role = role
        if active is not None and active != row.active:
            ctx.audit("user enabled" if active else "user disabled", row.name)
            row.active = active
        if password_hash:
            ctx.audit("password reset", row.name)
            row.password_hash = password_hash
            db.execute(delete(SignInAttemptRow).filter_by(name=row.name))
        if password_hash or not row.active:
            revoke_credentials(db, row.id)
        if was_admin and not db.scalar(select(UserRow.id).where(UserRow.role == "admin", UserRow.active).limit(1)):
            raise ConflictError(f"'{row.name}' is the only admin. Make another user an admin first.")
        return User.of(row)


def revoke_credentials(db: Session, user_id: int, *, but: int | None = None) -> None:
    db.execute(
        update(CredentialRow)
        .where(CredentialRow.user_id == user_id, CredentialRow.revoked_at.is_(None), CredentialRow.id != (but or 0))
        .values(revoked_at=now())
    )
