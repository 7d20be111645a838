"""Files from the browser, and the choices with which a table is read. The `upload` macros are the other half."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from beachmark.engine.errors import InputError
from beachmark.formats.tables.limits import MOST_BYTES
from beachmark.formats.tables.options import TableOptions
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


def chosen_options(posted: Mapping[str, str]) -> TableOptions | None:
    """For a preview: the options that the last one shows, and the answer just given. None for a new file.

    A column's select puts "=" before the header, because an empty header means that the file has no such column.
    """
    if "previewed" not in posted:
        return None
    options = TableOptions()
    for name, value in posted.items():
        if name.startswith("option:") and value.strip():
            header = value.removeprefix("=") if name.startswith("option:columns.") else value
            options = options.answered(name.removeprefix("option:"), header)
    for name, value in posted.items():
        if name.startswith("answer:"):
            options = options.answered(name.removeprefix("answer:"), value)
    return options


def carried_options(posted: Mapping[str, str]) -> dict[str, str]:
    """The fields that `chosen_options` reads. An answer with no preview passes them on, so that the next has them."""
    return {
        name: value for name, value in posted.items() if name == "previewed" or name.startswith(("option:", "answer:"))
    }


def previewed_options(posted: Mapping[str, str]) -> TableOptions:
    """For confirming: exactly the options of the preview that the user saw."""
    try:
        return TableOptions.model_validate_json(posted.get("previewed", ""))
    except ValueError:
        raise InputError("wait for the preview of the file, and check it first") from None
