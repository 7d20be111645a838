"""Signing in and out."""

import datetime as dt
import secrets
from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse

from beachmark.http import sessions
from beachmark.http.admission import SMALL, needs
from beachmark.services.accounts import company, credentials, openid, second_factor
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import RefusedError
from beachmark.web.common.rendering import redirect, render
from beachmark.web.common.routing import Visit, page_router, refusal

router = page_router()

_STARTED = "beachmark_company_sign_in"
"""The cookie that ties the provider's answer to the browser that asked for it."""


@router.get("/")
def home(visit: Visit) -> Response:
    return redirect("/work" if visit.ctx.user.role == "inspector" else "/fleet")


def _form(request: Request, error: RefusedError | None = None, *, name: str = "", challenge: str = "") -> Response:
    offered = bool(sessions.backend_of(request).settings.oidc_issuer)
    return render(
        request, None, "accounts/sign_in.html", name=name, challenge=challenge, company=offered, **refusal(error)
    )


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return _form(request)


@router.post("/sign-in")
def sign_in(
    request: Request,
    name: Annotated[str, Form()] = "",
    password: Annotated[str, Form()] = "",
    challenge: Annotated[str, Form()] = "",
    code: Annotated[str, Form()] = "",
    next: str = "",
) -> Response:
    """With a name and a password or, in the second step, with the challenge that they earned and a code."""
    backend = sessions.backend_of(request)
    try:
        if challenge:
            ctx = credentials.authenticate(backend, "challenge", challenge)
        else:
            ctx = credentials.check_password(backend, name, password, address=sessions.address(request))
            if second_factor.status(ctx).enabled:
                return _form(request, challenge=credentials.start_challenge(ctx).secret)
    except RefusedError as error:
        return _form(request, error, name=name)
    try:
        second_factor.check_code(backend, ctx.user, code)
    except RefusedError as error:
        return _form(request, error, challenge=challenge)
    response = redirect(next)
    sessions.start_session(request, response, ctx)
    return response


@router.get("/sign-in/company")
def go_to_the_company(request: Request, next: str = "") -> Response:
    secret = secrets.token_hex(32)
    try:
        response = RedirectResponse(openid.authorisation_url(sessions.backend_of(request).settings, secret), 303)
    except RefusedError as error:
        return _form(request, error)
    sessions.set_cookie(
        request, response, _STARTED, f"{secret}.{quote(next[:1000], safe='')}", dt.timedelta(minutes=15)
    )
    return response


@router.get(openid.CALLBACK)
def back_from_the_company(request: Request) -> Response:
    secret, _, wanted = request.cookies.get(_STARTED, "").partition(".")
    response: Response = redirect(unquote(wanted))
    try:
        ctx = company.sign_in(sessions.backend_of(request), secret, request.query_params)
        sessions.start_session(request, response, ctx, company.SESSION_LIFE)
    except RefusedError as error:
        response = _form(request, error)
    response.delete_cookie(_STARTED)
    return response


@router.post("/sign-out")
@needs(Permission.READ, most_bytes=SMALL)
def sign_out(visit: Visit) -> Response:
    response = redirect("/sign-in", "You have signed out.")
    sessions.sign_out(visit.ctx, response)
    return response
