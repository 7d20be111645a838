"""Lets a refusal reach a client that is still sending.

To close a connection with data unread resets it, and a proxy then reports a bad gateway in place of the answer. So the
answer goes out, and the rest of the body is read and thrown away before the exchange ends.
"""

import anyio
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from beachmark.http.admission import MOST_UPLOAD_BYTES

_MOST_BYTES, _MOST_SECONDS = 2 * MOST_UPLOAD_BYTES, 30


class UnreadBodies:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope) if scope["type"] == "http" else Headers()
        unread = headers.get("Content-Length", "0") != "0" or "Transfer-Encoding" in headers

        async def receive_and_note() -> Message:
            nonlocal unread
            message = await receive()
            unread = message.get("more_body", False)
            return message

        async def send_and_drain(message: Message) -> None:
            if unread and message["type"] == "http.response.body" and not message.get("more_body"):
                await send({**message, "more_body": True})
                drained = 0
                with anyio.move_on_after(_MOST_SECONDS):
                    while unread and drained < _MOST_BYTES:
                        drained += len((await receive_and_note()).get("body", b""))
                message = {"type": "http.response.body"}
            await send(message)

        await self.app(scope, receive_and_note, send_and_drain)
