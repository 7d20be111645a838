"""Accounts. They are disabled and never deleted or renamed, because the records name them."""

import re
from typing import get_args

from pwdlib import PasswordHash
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.services.common.context import Context, Permission, Role, User, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import is_email
from beachmark.store.database import take_turns
from beachmark.store.tables.accounts import CredentialRow, SecondFactorRow, SignInAttemptRow, UserRow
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


class Account(User):
    company: bool
    """It signs in through the company's provider, and has no password here."""
    email: str | None


def checked_name(name: str) -> str:
    name = name.strip().casefold()
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", name):
        raise InputError([Problem("must be 1 to 100 letters, digits or . @ + - _, with no spaces", key="name")])
    return name


def checked_email(email: str) -> str | None:
    if email.strip() and not is_email(email.strip()):
        raise InputError([Problem("must be one address, such as name@example.com", key="email")])
    return email.strip() or None


def _check_company_sign_in(ctx: Context) -> None:
    if not ctx.backend.settings.oidc_issuer:
        raise InputError([Problem("must be given, because company sign-in is not set up", key="password")])


def add_user(
    ctx: Context, name: str, role: str, password: str | None, *, limited: bool = False, email: str = ""
) -> Account:
    """With no password it is a company account. A `limited` user sees no structure until they are given some."""
    ctx.require(Permission.ADMINISTER)
    name = checked_name(name)
    _check_role(role)
    if password is None:
        _check_company_sign_in(ctx)
    if limited and role == "admin":
        raise InputError("an admin sees every structure, and cannot be limited to some")
    row = UserRow(name=name, role=role, active=True, limited=limited, email=checked_email(email))
    row.password_hash = "" if password is None else hash_password(password)
    with ctx.writing(Permission.ADMINISTER) as db:
        take_turns(db, "users")
        if db.scalar(select(UserRow.id).where(UserRow.name == name)):
            raise ConflictError(f"There is already a user '{name}'.")
        db.add(row)
        db.flush()
        ctx.audit("user added", f"{name}, as {role}{', limited to given structures' if limited else ''}")
        return Account.of(row)


def own_account(ctx: Context) -> Account:
    with ctx.reading() as db:
        return Account.of(find(db, UserRow, ctx.user.id))


def list_users(ctx: Context) -> list[Account]:
    with ctx.reading(Permission.ADMINISTER) as db:
        return [Account.of(row) for row in db.scalars(select(UserRow).order_by(UserRow.name))]


def update_user(
    ctx: Context,
    user_id: int,
    *,
    role: str | None = None,
    active: bool | None = None,
    password: str | None = None,
    email: str | None = None,
    company: bool = False,
) -> Account:
    """Change what is given. A new password or disabling ends sessions and tokens. A new password lifts a lock-out.

    `company` takes the password away, for the company's user of this name to claim the account. A password undoes it.
    """
    ctx.require(Permission.ADMINISTER)
    if company:
        _check_company_sign_in(ctx)
        if password is not None:
            raise InputError([Problem("cannot be set for a company account", key="password")])
    password_hash = None if password is None else hash_password(password)
    with ctx.writing(Permission.ADMINISTER) as db:
        take_turns(db, "users")
        row = find(db, UserRow, user_id)
        was_admin = row.role == "admin" and row.active
        if role is not None and role != row.role:
            _check_role(role)
            ctx.audit("role changed", f"{row.name}, from {row.role} to {role}")
            row.role = role
            if role == "admin" and row.limited:
                raise ConflictError(f"An admin sees every structure. Give '{row.name}' access to all of them first.")
        if email is not None and checked_email(email) != row.email:
            row.email = checked_email(email)
            ctx.audit("e-mail address changed", f"{row.name}, to {row.email or 'none'}")
        if company and not row.company:
            ctx.audit("moved to company sign-in", row.name)
            row.password_hash = ""
            db.execute(delete(SecondFactorRow).filter_by(user_id=row.id))
            revoke_credentials(db, row.id, kind="session")
        if active is not None and active != row.active:
            ctx.audit("user enabled" if active else "user disabled", row.name)
            row.active = active
        if password_hash:
            ctx.audit("password reset", row.name)
            row.password_hash, row.subject = password_hash, None
            db.execute(delete(SignInAttemptRow).filter_by(name=row.name))
        if password_hash or not row.active:
            revoke_credentials(db, row.id)
        if was_admin and not db.scalar(select(UserRow.id).where(UserRow.role == "admin", UserRow.active).limit(1)):
            raise ConflictError(f"'{row.name}' is the only admin. Make another user an admin first.")
        return Account.of(row)


def revoke_credentials(db: Session, user_id: int, *, but: int | None = None, kind: str | None = None) -> None:
    db.execute(
        update(CredentialRow)
        .where(CredentialRow.user_id == user_id, CredentialRow.revoked_at.is_(None), CredentialRow.id != (but or 0))
        .filter_by(**{"kind": kind} if kind else {})
        .values(revoked_at=now())
    )
