"""Files in and out."""

import json
from typing import Annotated, Any

from fastapi import Form, Response, UploadFile

from beachmark.engine.errors import InputError, Problem
from beachmark.formats.tables.options import TableOptions

DOWNLOAD: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"description": "The file", "content": {"*/*": {}}}},
}
"""The arguments of a route that answers with a file."""

Options = Annotated[str, Form(description="How to read the table, as JSON: the preview's `options`, with answers.")]


def received(file: UploadFile) -> tuple[bytes, str]:
    """Its content and name. The limit on a request's size bounds it."""
    return file.file.read(), file.filename or ""


def json_object(text: str, key: str) -> dict[str, Any]:
    """A form field that is sent beside a file."""
    try:
        if isinstance(given := json.loads(text), dict):
            return given
    except (ValueError, RecursionError):
        pass
    raise InputError([Problem("must be a JSON object", key=key)])


def table_options(text: str) -> TableOptions | None:
    return TableOptions.parse(json_object(text, "options"), source="options") if text else None
