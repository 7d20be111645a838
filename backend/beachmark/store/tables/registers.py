"""The files that hot-spot registers were imported from."""

from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class RegisterFileRow(Row):
    __tablename__ = "register_files"

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), index=True)
    revision: Mapped[int]
    """Of the structure, after the import."""
    file_name: Mapped[str]
    file: Mapped[bytes] = mapped_column(deferred=True)
    options: Mapped[dict[str, Any]]
    """How the file was read."""
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]
