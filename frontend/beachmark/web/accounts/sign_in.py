"""Signing in and out."""

from typing import Annotated

from fastapi import Form, Request, Response

from beachmark.http import sessions
from beachmark.http.admission import SMALL, needs
from beachmark.http.errors import http_status
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import RefusedError
from beachmark.web.common.rendering import redirect, render
from beachmark.web.common.routing import Visit, page_router

router = page_router()


@router.get("/")
def home(visit: Visit) -> Response:
    return redirect("/work" if visit.ctx.user.role == "inspector" else "/fleet")


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return render(request, None, "accounts/sign_in.html", name="", refused=[])


@router.post("/sign-in")
def sign_in(
    request: Request, name: Annotated[str, Form()] = "", password: Annotated[str, Form()] = "", next: str = ""
) -> Response:
    response = redirect(next)
    try:
        sessions.sign_in(request, response, name, password)
    except RefusedError as error:
        return render(
            request, None, "accounts/sign_in.html", status=http_status(error), name=name, refused=[str(error)]
        )
    return response


@router.post("/sign-out")
@needs(Permission.READ, most_bytes=SMALL)
def sign_out(visit: Visit) -> Response:
    response = redirect("/sign-in", "You have signed out.")
    sessions.sign_out(visit.ctx, response)
    return response
