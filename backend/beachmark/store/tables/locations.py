"""Drawings, and the pins that were set on them by hand. Neither is an input of any result."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class DrawingRow(Row):
    __tablename__ = "drawings"

    id: Mapped[Key]
    structure_id: Mapped[int] = mapped_column(ForeignKey("structures.id"), index=True)
    name: Mapped[str]
    file_name: Mapped[str]
    page: Mapped[int]
    pages: Mapped[int]
    """These two are of the file that it came from."""
    media_type: Mapped[str]
    width: Mapped[int]
    height: Mapped[int]
    digest: Mapped[str]
    image: Mapped[bytes] = mapped_column(deferred=True)
    thumbnail: Mapped[bytes] = mapped_column(deferred=True)
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]


class PinRow(Row):
    """It takes the place of the register's pin of that member on that drawing."""

    __tablename__ = "pins"

    drawing_id: Mapped[int] = mapped_column(ForeignKey("drawings.id"), primary_key=True)
    member_id: Mapped[int] = mapped_column(ForeignKey("members.id"), primary_key=True)
    x: Mapped[float]
    y: Mapped[float]
    """Shares of the width and the height, from the top left corner."""
