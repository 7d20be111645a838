"""Serves the styles, the scripts and Plotly, so that no page needs another host."""

import gzip
import hashlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from fastapi import APIRouter, Request, Response

_FOLDER = Path(__file__).parent.parent / "static"
_MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".webmanifest": "application/manifest+json",
}
_PLOTLY = "plotly.min.js"

router = APIRouter(include_in_schema=False)


@cache
def own_files() -> dict[str, bytes]:
    paths = sorted(path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): path.read_bytes() for path in paths}


@cache
def _edition() -> str:
    """Changes with any of the files, so that browsers may keep each for good."""
    return hashlib.sha256(b"".join([metadata.version("plotly").encode(), *own_files().values()])).hexdigest()[:12]


@cache
def _content(name: str, *, compressed: bool) -> bytes:
    plotly = resources.files("plotly") / "package_data" / _PLOTLY
    content = plotly.read_bytes() if name == _PLOTLY else own_files()[name]
    return gzip.compress(content, compresslevel=6) if compressed else content


def asset(name: str) -> str:
    return f"/static/{_edition()}/{name}"


@router.get("/static/{edition}/{name:path}")
def static_file(request: Request, edition: str, name: str) -> Response:
    if name != _PLOTLY and name not in own_files():
        return Response("There is no such file.", 404, media_type="text/plain")
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    headers = {
        "Cache-Control": "public, max-age=31536000, immutable" if edition == _edition() else "no-cache",
        "Vary": "Accept-Encoding",
    } | ({"Content-Encoding": "gzip"} if compressed else {})
    return Response(_content(name, compressed=compressed), headers=headers, media_type=_MEDIA_TYPES[Path(name).suffix])
