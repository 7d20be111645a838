"""What all tables share. People are recorded by their user name, which never changes."""

import datetime as dt
import re
import unicodedata
from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    ColumnElement,
    DateTime,
    Dialect,
    Double,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.orm import DeclarativeBase, mapped_column


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


class Moment(TypeDecorator[dt.datetime]):
    """A time that comes back in UTC from either database."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        return value and value.astimezone(dt.UTC)

    def process_result_value(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        return value and (value.astimezone(dt.UTC) if value.tzinfo else value.replace(tzinfo=dt.UTC))


def _either_case(letter: str) -> str:
    cases = sorted(each for each in {letter, letter.lower(), letter.upper(), letter.title()} if len(each) == 1)
    return f"[{''.join(cases)}]" if len(cases) > 1 else re.escape(letter)


class Searchable(Text):
    """Its `icontains` ignores the case of every letter. LIKE knows only ASCII in SQLite, and in Postgres's C locale."""

    class Comparator(Text.Comparator[str]):
        def icontains(self, other: Any, escape: str | None = None, **_: Any) -> ColumnElement[bool]:
            """There are no wildcards, so what `autoescape` has done to the text is undone."""
            other = re.sub(f"{re.escape(escape)}(.)", r"\1", other) if escape else other
            return self.expr.regexp_match("".join(map(_either_case, unicodedata.normalize("NFC", other))))

    comparator_factory = Comparator


Key = Annotated[int, mapped_column(primary_key=True)]
Created = Annotated[dt.datetime, mapped_column(default=now)]


class Row(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        int: BigInteger().with_variant(Integer(), "sqlite"),  # SQLite numbers only INTEGER keys by itself.
        float: Double(),
        str: Searchable(),
        dt.datetime: Moment(),
        dict[str, Any]: JSON(),  # Not JSONB, which would lose the order of groups and methods.
        list[int]: JSON(),
        list[str]: JSON(),
    }


def partial_index(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    return Index(name, *columns, unique=unique, sqlite_where=text(where), postgresql_where=text(where))
