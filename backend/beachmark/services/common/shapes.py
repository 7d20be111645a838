"""What the services' arguments and answers have in common."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.shape import Shape

Item = TypeVar("Item")
LARGEST_ID = 2**63 - 1


def printable(text: str) -> str:
    """The text with only the characters that can be shown, which both databases can store."""
    return "".join(character for character in text if character.isprintable() or character == "\n")


Id = Annotated[int, Field(ge=1, le=LARGEST_ID)]
SearchText = Annotated[str, Field(max_length=200), AfterValidator(printable)]


def checked_text(text: str, key: str, *, required: bool = True, longest: int = 2000) -> str:
    text = printable(text.replace("\t", " ")).strip()
    if required and not text:
        raise InputError([Problem("must be given", key=key)])
    if len(text) > longest:
        raise InputError([Problem(f"can have at most {longest:,} characters", key=key)])
    return text


def is_email(text: str) -> bool:
    """One plain address, which any mail server takes and which cannot add to a header."""
    return len(text) <= 254 and bool(re.fullmatch(r"[\w+'=%-]+(\.[\w+'=%-]+)*@[\w-]+(\.[\w-]+)*", text, re.ASCII))


class View(BaseModel):
    """A service's answer."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    @classmethod
    def of(cls, row: object, **given: Any) -> Self:
        """Each field that is not given is the row's attribute of that name."""
        return cls(**{key: getattr(row, key) for key in cls.model_fields if key not in given}, **given)


class Paging(Shape):
    page: Annotated[int, Field(ge=1, le=10**9)] = 1
    per_page: Annotated[int, Field(ge=1, le=1000)] = 50

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.per_page

    def fetch(self, db: Session, query: Select[*tuple[Any, ...]]) -> tuple[list[Any], int]:
        """This page's rows, and the number on all pages."""
        total = db.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0
        return list(db.execute(query.offset(self.offset).limit(self.per_page))), total


FIRST_PAGE = Paging()


class Page(View, Generic[Item]):
    items: list[Item]
    total: int
    """On all pages."""


@dataclass(frozen=True)
class File:
    name: str
    media_type: str
    content: bytes


def file_name(given: str) -> str:
    """An uploaded file's name, without its folders."""
    return printable(given).replace("\n", " ").replace("\\", "/").rpartition("/")[2].strip()[-200:] or "file"
