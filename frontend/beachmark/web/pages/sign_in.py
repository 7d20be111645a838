"""Signing in and out."""

from typing import Annotated

from fastapi import Form, Request, Response

from beachmark.services import http
from beachmark.services.errors import RefusedError
from beachmark.web.rendering import redirect, render
from beachmark.web.routing import Visit, page_router

router = page_router()


@router.get("/")
def home(visit: Visit) -> Response:
    return redirect("/work" if visit.ctx.user.role == "inspector" else "/fleet")


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return render(request, None, "sign_in.html", name="", refused=[])


@router.post("/sign-in")
def sign_in(
    request: Request, name: Annotated[str, Form()] = "", password: Annotated[str, Form()] = "", next: str = ""
) -> Response:
    response = redirect(next)
    try:
        http.sign_in(request, response, name, password)
    except RefusedError as error:
        return render(request, None, "sign_in.html", status=error.status, name=name, refused=[str(error)])
    return response


@router.post("/sign-out")
def sign_out(visit: Visit) -> Response:
    response = redirect("/sign-in", "You have signed out.")
    http.sign_out(visit.ctx, response)
    return response
