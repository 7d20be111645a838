"""Refuses a request that is too large, in the shape of every other refusal. Starlette's own limit says plain text."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from beachmark.formats.tables.limits import MOST_BYTES

MOST_REQUEST_BYTES = MOST_BYTES + 12 * 2**20
"""Above a file's own limit, so that its reader words the refusal."""


class SizeLimit:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        announced = Headers(scope=scope).get("Content-Length", "") if scope["type"] == "http" else ""
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            _check(float(announced) if announced.isdecimal() else 0)
            message = await receive()
            received += len(message.get("body", b""))
            _check(received)
            return message

        await self.app(scope, receive_within_limit, send)


def _check(size: float) -> None:
    if size > MOST_REQUEST_BYTES:
        raise HTTPException(413, f"A request can be at most {MOST_REQUEST_BYTES // 2**20} MB. Send it in parts.")
