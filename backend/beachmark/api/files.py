"""Files in and out."""

from typing import Any

from fastapi import Response, UploadFile

DOWNLOAD: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"description": "The file", "content": {"*/*": {}}}},
}
"""The arguments of a route that answers with a file."""


def received(file: UploadFile) -> tuple[bytes, str]:
    """Its content and name. The limit on a request's size bounds it."""
    return file.file.read(), file.filename or ""
