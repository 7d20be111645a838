"""What all input shapes have in common: strict keys, plain names, and errors in plain words."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.nearest import nearest

_MOST_LISTED = 8


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word which `word` misspells, or else lists the few that are most like it."""
    word, names = word[:200], list(dict.fromkeys(known))
    if meant := nearest(word, names):
        return f"Did you mean '{meant}'?"
    alike = set(difflib.get_close_matches(word, names, n=_MOST_LISTED, cutoff=0.5))
    listed = sorted(names, key=lambda name: name not in alike)[:_MOST_LISTED] if len(names) > _MOST_LISTED else names
    return f"Known: {', '.join(listed) or 'none'}{', …' if len(names) > _MOST_LISTED else ''}."


def _plain_name(name: str) -> str:
    if not name.isprintable() and any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise ValueError("a name cannot hold control characters")
    if name != name.strip():
        raise ValueError(f"'{name}' starts or ends with a space")
    return name


Name = Annotated[str, Field(min_length=1, max_length=120), AfterValidator(_plain_name)]
Number = Annotated[float, Field(strict=True)]
"""A number that was written as one: `true` and `"12"` are refused."""


def _no_date(given: Any) -> str:
    return f"must be a date such as 2021-03-04, not {str(given)[:60]!r}"


def _not_seconds(given: Any) -> Any:
    if isinstance(given, int | float) or (isinstance(given, str) and given.isdecimal()):
        raise ValueError(_no_date(given))
    return given


WRITTEN_DATE = BeforeValidator(_not_seconds)
"""Pydantic would take a number for the seconds since 1970."""


def described(title: str, unit: str = "", description: str | None = None) -> Any:
    """The label, unit and help of a key, from which forms, plots and the API schema take theirs."""
    return Field(title=title, description=description, json_schema_extra={"unit": unit})


class Shape(BaseModel):
    """An immutable input. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, given: Any) -> Any:
        if isinstance(given, dict) and not given.keys() <= cls.__pydantic_fields__.keys():
            unknown = [str(key)[:60] for key in given if key not in cls.__pydantic_fields__]
            worded = [f"unknown key '{key}'. {suggestion(key, cls.model_fields)}" for key in unknown[:_MOST_LISTED]]
            more = len(unknown) - len(worded)
            raise ValueError(" ".join(worded) + (f" And {more:,} more." if more else ""))
        return given

    @classmethod
    def parse(cls, given: Any, *, source: str | None = None) -> Self:
        """Validate plain data, raising `InputError` with every problem at its dotted key."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError([problem_of(details, given) for details in error.errors()], source) from None

    @classmethod
    def label(cls, key: str) -> tuple[str, str]:
        """The title and unit of a key."""
        field = cls.model_fields[key]
        extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        return field.title or key, str(extra.get("unit", ""))


def problem_of(details: ErrorDetails, given: Any) -> Problem:
    """Word one of Pydantic's errors for users, at the key that they wrote."""
    keys: list[str] = []
    node = given
    for depth, step in enumerate(details["loc"], start=1):
        # The location also holds the tags of unions, which are no keys of the input.
        in_list = isinstance(node, list | tuple) and isinstance(step, int) and step < len(node)
        if in_list or (isinstance(node, Mapping) and step in node):
            keys.append(str(step))
            node = node[step]
        elif details["type"] == "missing" and depth == len(details["loc"]):
            keys.append(str(step))
    return Problem(_wording(details), key=".".join(keys) or None)


def _wording(details: ErrorDetails) -> str:
    context = details.get("ctx", {})
    match details["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "is missing"
        case "date_from_datetime_inexact" | "date_from_datetime_parsing" | "date_parsing" | "date_type":
            return _no_date(details["input"])
        case "union_tag_invalid":
            known = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
            key = context["discriminator"].strip("'")
            return f"unknown {key} '{context['tag']}'. {suggestion(context['tag'], known)}"
        case "union_tag_not_found":
            return f"needs the key {context['discriminator']}"
    message = details["msg"].replace("Input should", "must").replace("String should", "must")
    given = details["input"]
    return f"{message}, not {str(given)[:60]!r}" if isinstance(given, str | int | float) else message
