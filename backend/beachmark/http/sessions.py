"""A request's user, the CSRF check and the session cookie."""

import datetime as dt
import hmac
from typing import Annotated

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from beachmark.services.accounts import credentials
from beachmark.services.common.context import Backend, Context
from beachmark.services.common.errors import ForbiddenError

SESSION_COOKIE = "beachmark_session"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_bearer = HTTPBearer(auto_error=False, description="An API token from your account page.")


def backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


def address(request: Request) -> str:
    return request.client.host if request.client else ""


async def identify(request: Request) -> Context:
    """By the request's token or session, without reading its body."""
    ctx: Context | None = getattr(request.state, "ctx", None)
    if ctx is None:
        token = await _bearer(request)
        secret = token.credentials if token else request.cookies.get(SESSION_COOKIE, "")
        kind: credentials.Kind = "token" if token else "session"
        ctx = request.state.ctx = await run_in_threadpool(credentials.authenticate, backend_of(request), kind, secret)
        request.state.user = ctx.user.name  # For the log.
    return ctx


async def check_csrf(request: Request) -> None:
    ctx = await identify(request)
    if ctx.session_id and request.method not in SAFE_METHODS:
        given = request.headers.get("X-CSRF-Token") or (await request.form()).get("csrf")
        if not (isinstance(given, str) and hmac.compare_digest(given.encode(errors="replace"), ctx.csrf.encode())):
            raise ForbiddenError("This form is out of date, or came from another site. Reload the page and try again.")


async def signed_in(request: Request, _: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> Context:
    """The second argument puts the token into the API's schema."""
    await check_csrf(request)
    return await identify(request)


Ctx = Annotated[Context, Depends(signed_in)]
"""The signed-in user's context. With a session, a change needs `ctx.csrf` in the field `csrf` or in X-CSRF-Token."""


def set_cookie(request: Request, response: Response, name: str, value: str, life: dt.timedelta) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, max_age=int(life.total_seconds()), httponly=True, samesite="lax", secure=secure)


def start_session(
    request: Request, response: Response, ctx: Context, life: dt.timedelta = credentials.SESSION_LIFE
) -> None:
    session = credentials.start_session(ctx, f"{address(request)} {request.headers.get('User-Agent', '')}", life)
    set_cookie(request, response, SESSION_COOKIE, session.secret, life)


def sign_out(ctx: Context, response: Response) -> None:
    if ctx.session_id:
        credentials.revoke(ctx, ctx.session_id)
    response.delete_cookie(SESSION_COOKIE)
