"""A JSON body, parsed and validated within bounds on memory and on the problems that are collected."""

import codecs
import threading
from contextlib import nullcontext
from functools import cached_property
from typing import Any, get_origin

from pydantic import TypeAdapter, ValidationError
from pydantic_core import SchemaValidator, from_json
from starlette.exceptions import HTTPException

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.shape import problem_of

MOST_PROBLEMS = 1000

_BYTES_ONCE_PARSED = {b"{": 230, b"[": 90, b",": 50}
"""About what Python takes for an object, a list and any other entry. Signs inside text count too, to be safe."""
_MOST_GROWTH = 3.5
"""Of a route's limit, once parsed. The largest structure needs 3.2."""
_SMALL = 250_000
"""Parsed bytes: about 5,000 entries, whose problems can all be collected."""
_COLLECTIONS = ("list", "tuple", "set", "frozenset", "dict")
_one_at_a_time = threading.Lock()


def _failing_fast(schema: Any) -> Any:
    """A copy of Pydantic's core schema in which each collection stops at its first wrong entry."""
    if type(schema) in (list, tuple):
        return type(schema)(map(_failing_fast, schema))
    if not isinstance(schema, dict):
        return schema
    copy = {key: value if key == "default" else _failing_fast(value) for key, value in schema.items()}
    return copy | {"fail_fast": True} if schema.get("type") in _COLLECTIONS else copy


class JsonBody:
    """Of one route."""

    def __init__(self, shape: Any, most_bytes: int) -> None:
        self._shape, self._most_bytes = shape, most_bytes

    @cached_property
    def _thorough(self) -> TypeAdapter[Any]:
        return TypeAdapter(self._shape)

    @cached_property
    def _brief(self) -> SchemaValidator:
        # Otherwise each model's own validator would stand in for its part of the changed schema.
        return SchemaValidator(_failing_fast(self._thorough.core_schema), _use_prebuilt=False)

    def read(self, content: bytes) -> Any:
        """The valid value. This can take seconds, so call it in a thread."""
        size = sum(content.count(sign) * cost for sign, cost in _BYTES_ONCE_PARSED.items())
        if size > _MOST_GROWTH * self._most_bytes:
            raise HTTPException(413, "This request has too many entries. Send it in parts, or as a file.")
        with _one_at_a_time if size + len(content) > _SMALL else nullcontext():
            try:
                given = from_json(content.removeprefix(codecs.BOM_UTF8))
            except ValueError as error:
                raise InputError(f"the body is not valid JSON: {error}") from None
            if isinstance(given, list) and get_origin(self._shape) is list:
                return self._entries(given)
            try:
                return (self._brief if size > _SMALL else self._thorough).validate_python(given)
            except ValidationError as error:
                raise InputError([problem_of(each, given) for each in error.errors()[:MOST_PROBLEMS]]) from None

    def _entries(self, given: list[Any]) -> list[Any]:
        """One by one, so that every wrong entry is named until there are enough."""
        valid, problems = [], list[Problem]()
        for place, entry in enumerate(given):
            try:
                valid += self._brief.validate_python([entry])
                given[place] = None  # Frees it.
            except ValidationError as error:
                problems += [problem_of(each | {"loc": (place, *each["loc"][1:])}, given) for each in error.errors()]
                if len(problems) >= MOST_PROBLEMS:
                    break
        if problems:
            raise InputError(problems[:MOST_PROBLEMS])
        return valid
