"""Users, their sessions and tokens, and what they did."""

import datetime as dt

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class UserRow(Row):
    __tablename__ = "users"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    password_hash: Mapped[str]
    """Empty for a company account."""
    active: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[Created]
    limited: Mapped[bool] = mapped_column(server_default=false(), default=False)
    """To the structures of their grants."""
    subject: Mapped[str | None] = mapped_column(unique=True, index=True)
    """The OpenID provider and its id for this user, from their first company sign-in."""
    email: Mapped[str | None]

    @property
    def company(self) -> bool:
        return not self.password_hash


class GrantRow(Row):
    __tablename__ = "grants"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), primary_key=True)
    until: Mapped[dt.date | None]
    """The last day."""


class SecondFactorRow(Row):
    __tablename__ = "second_factors"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    secret: Mapped[str]
    confirmed: Mapped[bool]
    last_step: Mapped[int]
    """The half minute of the last code that was taken. None up to it is taken again."""
    recovery_hashes: Mapped[list[str]]


class CredentialRow(Row):
    """A session, API token, calendar link or sign-in that awaits its code. Only a hash of its secret is kept."""

    __tablename__ = "credentials"

    id: Mapped[Key]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    kind: Mapped[str]
    label: Mapped[str]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[Created]
    expires_at: Mapped[dt.datetime]
    revoked_at: Mapped[dt.datetime | None]
    read_only: Mapped[bool] = mapped_column(server_default=false())


class SignInAttemptRow(Row):
    """A recent try at a password that has not succeeded."""

    __tablename__ = "sign_in_attempts"

    id: Mapped[Key]
    name: Mapped[str]
    address: Mapped[str]
    at: Mapped[Created] = mapped_column(index=True)


class EventRow(Row):
    """One line of the audit trail."""

    __tablename__ = "events"

    id: Mapped[Key]
    at: Mapped[Created]
    user: Mapped[str]
    action: Mapped[str]
    structure_id: Mapped[int | None] = mapped_column(ForeignKey("structures.id"), index=True)
    detail: Mapped[str]
