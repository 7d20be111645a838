"""Users, their sessions and tokens, and what they did."""

import datetime as dt

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class UserRow(Row):
    __tablename__ = "users"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    password_hash: Mapped[str]
    active: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[Created]


class CredentialRow(Row):
    """A browser session or an API token. Only a hash of its secret is kept."""

    __tablename__ = "credentials"

    id: Mapped[Key]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    kind: Mapped[str]
    label: Mapped[str]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[Created]
    expires_at: Mapped[dt.datetime]
    revoked_at: Mapped[dt.datetime | None]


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
