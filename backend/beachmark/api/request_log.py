"""Gives each request an id, one line in the log, and its place in the metrics."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from beachmark.api.metrics import note_request
from beachmark.services.common import logs

_HEADER = "X-Request-ID"
_PROBES = ("/healthz", "/readyz", "/metrics")
log = logging.getLogger(__name__)


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        given = Headers(scope=scope).get(_HEADER, "")
        request_id = given if re.fullmatch(r"[A-Za-z0-9._-]{1,64}", given) else secrets.token_hex(8)
        status, start, state = 0, time.perf_counter(), scope.setdefault("state", {})
        state["request_id"] = request_id

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)[_HEADER] = request_id
            await send(message)

        with logs.about(request_id=request_id):
            try:
                await self.app(scope, receive, send_with_id)
            finally:
                # The query is left out: it holds what users searched for.
                fields = {"method": scope["method"], "path": scope["path"], "status": status, "user": state.get("user")}
                seconds = time.perf_counter() - start
                fields["duration_ms"] = round(1000 * seconds, 1)
                note_request(scope, status, seconds)
                level = logging.DEBUG if scope["path"] in _PROBES and status == 200 else logging.INFO
                log.log(level, "request", extra={"fields": fields})
