"""What the words of survey sheets mean in this installation."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from beachmark.store.tables.base import Created, Key, Row


class WordRow(Row):
    __tablename__ = "words"

    id: Mapped[Key]
    structure_id: Mapped[int | None] = mapped_column(ForeignKey("structures.id"))
    """In whose file it was explained. Users who may not see that structure do not get the word."""
    kind: Mapped[str]
    """Of table, such as findings."""
    key: Mapped[str]
    """Of its column, such as result."""
    spelling: Mapped[str]
    """What all spellings of the word have in common."""
    layout: Mapped[str]
    """The headers of the only tables in which it has this meaning, as a digest. Empty if it has it in all."""
    word: Mapped[str]
    meaning: Mapped[str]
    recorded_by: Mapped[str]
    recorded_at: Mapped[Created]
