"""What every page module needs: a router whose errors are pages, the signed-in visit, and the posted form."""

from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.exceptions import RequestValidationError

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.http.admission import GuardedRoute
from beachmark.http.errors import http_status
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotSignedInError
from beachmark.web.common import wording
from beachmark.web.common.rendering import address, redirect, render

_ERROR_TITLES = {403: "Not allowed", 404: "Not found", 409: "This has changed", 429: "Too many at once"}


@dataclass(frozen=True)
class Visitor:
    """A request by a signed-in user. Pass `ctx` to the services."""

    request: Request
    ctx: Context

    def render(self, template: str, *, status: int = 200, **values: Any) -> Response:
        return render(self.request, self.ctx, template, status=status, **values)


async def _visit(request: Request, ctx: Ctx) -> Visitor:
    return Visitor(request, ctx)


Visit = Annotated[Visitor, Depends(_visit)]


async def _posted(request: Request, _: Ctx) -> dict[str, str]:
    return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}


Posted = Annotated[dict[str, str], Depends(_posted)]
"""The text fields of the posted form."""


def messages_of(error: BeachmarkError, titles: Mapping[str, str] | None = None) -> list[str]:
    """What the `refusal` macro shows. `titles` says what the form calls a key."""
    if not isinstance(error, InputError):
        return [str(error)]
    return [
        wording.placed((titles or {}).get(problem.key, problem.key), problem.message)
        if problem.key and problem.row is None
        else ": ".join(filter(None, [error.source, str(problem)]))
        for problem in error.problems
    ]


def refusal(error: BeachmarkError | None, titles: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The `status` and the `refused` messages with which to render a page whose form may have been refused."""
    return {"status": http_status(error) if error else 200, "refused": messages_of(error, titles) if error else []}


def error_page(request: Request, status: int, messages: list[str]) -> Response:
    ctx = getattr(request.state, "ctx", None)
    title = _ERROR_TITLES.get(status, "That did not work")
    return render(request, ctx, "common/error.html", status=status, title=title, messages=messages)


def _to_sign_in(request: Request) -> Response:
    if request.method != "GET" and request.url.path != "/sign-out":
        return redirect("/sign-in", "You had been signed out, so nothing was stored. Sign in and send it again.")
    wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
    return redirect(address("/sign-in", next=None if wanted in ("/", "/sign-out") else wanted))


class _PageRoute(GuardedRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_errors(request: Request) -> Response:
            try:
                return await handle(request)
            except NotSignedInError:
                return _to_sign_in(request)
            except BeachmarkError as error:
                return error_page(request, http_status(error), messages_of(error))
            except RequestValidationError as error:
                return error_page(request, 422, [f"{item['loc'][-1]}: {item['msg']}" for item in error.errors()])

        return handle_errors


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=_PageRoute, include_in_schema=False)
