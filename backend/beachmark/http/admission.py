"""What a change must pass before its route runs: who sends it, their role, its size, and only then its content.

FastAPI by itself reads and validates the whole body first, on the event loop.
"""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response, params
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.types import Message

from beachmark.formats.tables.limits import MOST_BYTES
from beachmark.http import sessions
from beachmark.http.json_bodies import JsonBody
from beachmark.services.common.context import Permission

KB, MB = 2**10, 2**20
SMALL = 16 * KB
"""The limit of a route that needs no user, or takes a few short fields."""
STRUCTURE = 20 * MB
"""That of a route which takes a whole structure, or an entry for each of its members, as JSON."""
MOST_JSON_BYTES, MOST_FORM_BYTES = 2 * MB, 8 * MB
MOST_UPLOAD_BYTES = MOST_BYTES + 12 * MB
"""Above a file's own limit, so that its reader words the refusal."""

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])


@dataclass(frozen=True)
class _Terms:
    permission: Permission = Permission.RECORD
    most_bytes: int | None = None


_TERMS: dict[Callable[..., Any], _Terms] = {}


def needs(permission: Permission, *, most_bytes: int | None = None) -> Callable[[Endpoint], Endpoint]:
    """Put it below the decorator of a route that is not a GET. Without it a route needs `RECORD`.

    It only refuses early: the services still check their own permissions.
    """

    def declare(endpoint: Endpoint) -> Endpoint:
        _TERMS[endpoint] = _Terms(permission, most_bytes)
        return endpoint

    return declare


class _BoundedRequest(Request):
    """It gives FastAPI the body that was validated here."""

    validated: Any

    def __init__(self, request: Request, most_bytes: int) -> None:
        super().__init__(request.scope, self._receive_within_limit)
        self._unbounded, self._most_bytes, self._received = request.receive, most_bytes, 0
        announced = self.headers.get("Content-Length", "")
        self._check(float(announced) if announced.isdecimal() else 0)

    async def _receive_within_limit(self) -> Message:
        message = await self._unbounded()
        self._received += len(message.get("body", b""))
        self._check(self._received)
        return message

    def _check(self, size: float) -> None:
        if size > (most := self._most_bytes):
            limit = f"{most // MB} MB" if most >= MB else f"{most // KB} KB"
            raise HTTPException(413, f"This request can be at most {limit}.")

    async def json(self) -> Any:
        return self.validated


def _needs_a_user(dependant: Dependant) -> bool:
    return dependant.call is sessions.signed_in or any(map(_needs_a_user, dependant.dependencies))


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        if set(self.methods or ()) <= set(sessions.SAFE_METHODS):
            return handle
        private, terms = _needs_a_user(self.dependant), _TERMS.get(self.endpoint, _Terms())
        most_bytes, json_body = terms.most_bytes if private else SMALL, None
        if self.body_field and not isinstance(self.body_field.field_info, params.Form):
            if self.body_field is not self.dependant.body_params[0]:
                raise TypeError(f"{self.path} must take its JSON body as one parameter")
            most_bytes = most_bytes or MOST_JSON_BYTES
            json_body = JsonBody(self.body_field.field_info.annotation, most_bytes)

        async def admit(request: Request) -> Response:
            if private:
                ctx = await sessions.identify(request)
                ctx.require(terms.permission)
                if terms.permission != Permission.READ:
                    ctx.require_writing()
            media_type = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
            usual = MOST_UPLOAD_BYTES if media_type == "multipart/form-data" else MOST_FORM_BYTES
            bounded = _BoundedRequest(request, most_bytes or usual)
            try:
                if json_body is None:
                    # Starlette keeps the form, so these limits hold for whatever asks for it later.
                    await bounded.form(max_files=100, max_fields=100_000, max_part_size=3 * MB)
                if private:
                    await sessions.check_csrf(bounded)
                if json_body and media_type.endswith(("/json", "+json")) and (content := await bounded.body()):
                    bounded.validated = await run_in_threadpool(json_body.read, content)
                return await handle(bounded)
            finally:
                await bounded.close()

        return admit


def api_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=GuardedRoute)
