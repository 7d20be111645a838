"""Files from the browser, and the choices with which a table is read. The `upload` macros are the other half."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import unquote

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from beachmark.engine.errors import InputError
from beachmark.formats.tables.cells import word_key
from beachmark.formats.tables.limits import MOST_BYTES
from beachmark.formats.tables.options import Question, TableOptions
from beachmark.formats.tables.reading import Reading
from beachmark.http.sessions import Ctx


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


async def _uploads(request: Request, _: Ctx) -> list[Upload]:
    # One byte too many is enough for each reader to refuse the file in its own words.
    return [
        Upload(file.filename, await file.read(MOST_BYTES + 1))
        for file in (await request.form()).getlist("file")
        if isinstance(file, UploadFile) and file.filename
    ]


Uploads = Annotated[list[Upload], Depends(_uploads)]
"""The files in the field `file`."""


def only(uploads: list[Upload]) -> Upload:
    if len(uploads) != 1:
        raise InputError("choose one file")
    return uploads[0]


def _fields_of_file(posted: Mapping[str, str], index: int) -> dict[str, str]:
    """Among several files, a name such as "answer@0,2:ranges" is for the first and the third."""
    fields = {}
    for name, value in posted.items():
        start, colon, option = name.partition(":")
        kind, _, files = start.partition("@")
        if str(index) in (files or "0").split(","):
            fields[f"{kind}{colon}{unquote(option)}"] = value
    return fields


def chosen_options(posted: Mapping[str, str], index: int = 0) -> TableOptions | None:
    """For a preview: the options that the last one shows, and the answer just given. None for a new file.

    A column's select puts "=" before the header, because an empty header means that the file has no such column.
    """
    fields = _fields_of_file(posted, index)
    if "previewed" not in fields:
        return None
    options = TableOptions()
    for name, value in fields.items():
        if name.startswith("option:") and value.strip():
            header = value.removeprefix("=") if name.startswith("option:columns.") else value
            options = options.answered(name.removeprefix("option:"), header)
    for name, value in fields.items():
        if name.startswith("answer:"):
            options = options.answered(name.removeprefix("answer:"), value)
    return options


def questions_of(readings: Sequence[Reading[Any]]) -> list[tuple[Question, list[int]]]:
    """Those of several files, each with the files that its answer is for. A word or a header is asked about once."""
    asked: dict[object, tuple[Question, list[int]]] = {}
    for index, reading in enumerate(readings):
        for question in reading.questions:
            name, _, key = question.option.partition(".")
            column, _, word = key.partition(".")
            alike = {"words": (column, word_key(word)), "columns": (column, reading.layout)}.get(name, (key, index))
            asked.setdefault((name, alike, question.choices), (question, []))[1].append(index)
    return list(asked.values())


def carried_options(posted: Mapping[str, str]) -> dict[str, str]:
    """The fields that `chosen_options` reads. An answer with no preview passes them on, so that the next has them."""
    return {
        name: value for name, value in posted.items() if name == "previewed" or name.startswith(("option:", "answer:"))
    }


def previewed_options(posted: Mapping[str, str], index: int = 0) -> TableOptions:
    """For confirming: exactly the options of the preview that the user saw."""
    try:
        return TableOptions.model_validate_json(_fields_of_file(posted, index).get("previewed", ""))
    except ValueError:
        raise InputError("wait for the preview of the file, and check it first") from None
