"""A file as an answer."""

import re
from urllib.parse import quote

from fastapi import Response

from beachmark.services.common.shapes import File


def download(file: File, *, inline: bool = False) -> Response:
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", file.name)
    names = f"filename=\"{plain}\"; filename*=UTF-8''{quote(file.name, safe='')}"
    headers = {"Content-Disposition": f"{'inline' if inline else 'attachment'}; {names}"}
    return Response(file.content, media_type=file.media_type, headers=headers)
