"""Answers a crash like any other error, with the id under which the log has its traceback."""

import logging

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Receive, Scope, Send

log = logging.getLogger(__name__)


class Crashes:
    """Starlette's own handler stands outside all middleware, so its answer would have no headers and no id."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await self.app(scope, receive, send)
        except ClientDisconnect:
            log.info("the client left before its request was whole")
        except Exception:
            if scope["type"] != "http":
                raise
            log.exception("request crashed")
            request = Request(scope)
            detail = f"A fault in Beachmark stopped this. See request {request.state.request_id} in the log."
            response = await request.app.exception_handlers[HTTPException](request, HTTPException(500, detail))
            await response(scope, receive, send)
