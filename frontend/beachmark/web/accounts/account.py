"""The user's own password, second factor, sessions, API tokens and calendar links."""

from collections.abc import Mapping
from typing import Annotated

import segno
from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.http.admission import SMALL, needs
from beachmark.services.accounts import access, credentials, second_factor
from beachmark.services.accounts.users import SHORTEST_PASSWORD, own_account
from beachmark.services.common.context import Permission
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal

router = page_router("/account")

_TITLES = {"current": "the first entry", "password": "the new password", "label": "its purpose"}
_PASSWORD = {"password": "that"}


def _page(
    visit: Visit,
    error: BeachmarkError | None = None,
    token: credentials.NewCredential | None = None,
    titles: Mapping[str, str] = _TITLES,
) -> Response:
    settings = visit.ctx.backend.settings
    return visit.render(
        "accounts/account.html",
        account=own_account(visit.ctx),
        access=access.get_access(visit.ctx, visit.ctx.user.id),
        second_factor=second_factor.status(visit.ctx),
        credentials=credentials.list_credentials(visit.ctx),
        this_session=visit.ctx.session_id,
        shortest=SHORTEST_PASSWORD,
        token=token,
        site=settings.public_url or str(visit.request.base_url).rstrip("/"),
        **refusal(error, titles),
    )


def _enrolment_page(visit: Visit, enrolment: second_factor.Enrolment, error: InputError | None = None) -> Response:
    picture = segno.make(enrolment.uri, micro=False).svg_data_uri(scale=4, light="white")
    return visit.render(
        "accounts/second_factor.html",
        enrolment=enrolment,
        picture=picture,
        codes=[],
        **refusal(error, {"code": "that code"}),
    )


@router.get("")
def account(visit: Visit) -> Response:
    return _page(visit)


@router.post("/password")
@needs(Permission.READ, most_bytes=SMALL)
def change_password(visit: Visit, posted: Posted) -> Response:
    if posted.get("password") != posted.get("again"):
        return _page(visit, InputError([Problem("The two entries of the new password differ.")]))
    try:
        credentials.change_password(visit.ctx, posted.get("current", ""), posted.get("password", ""))
    except BeachmarkError as error:
        return _page(visit, error)
    return redirect(
        "/account", "Your password is changed. Your other sessions, API tokens and calendar links have ended."
    )


@router.post("/tokens")
@needs(Permission.READ, most_bytes=SMALL)
def create_token(
    visit: Visit,
    label: Annotated[str, Form()] = "",
    days: Annotated[int, Form()] = 365,
    read_only: Annotated[bool, Form()] = False,
) -> Response:
    try:
        return _page(visit, token=credentials.create_token(visit.ctx, label, days, read_only=read_only))
    except InputError as error:
        return _page(visit, error)


@router.post("/calendar-links")
@needs(Permission.READ, most_bytes=SMALL)
def create_calendar_link(visit: Visit, label: Annotated[str, Form()] = "") -> Response:
    try:
        return _page(visit, token=credentials.create_calendar_link(visit.ctx, label))
    except InputError as error:
        return _page(visit, error, titles={"label": "where it is used"})


@router.post("/second-factor")
@needs(Permission.READ, most_bytes=SMALL)
def begin_second_factor(visit: Visit, password: Annotated[str, Form()] = "") -> Response:
    try:
        return _enrolment_page(visit, second_factor.begin(visit.ctx, password))
    except BeachmarkError as error:
        return _page(visit, error, titles=_PASSWORD)


@router.post("/second-factor/confirm")
@needs(Permission.READ, most_bytes=SMALL)
def confirm_second_factor(visit: Visit, posted: Posted) -> Response:
    try:
        codes = second_factor.confirm(visit.ctx, posted.get("code", ""))
    except InputError as error:
        return _enrolment_page(visit, second_factor.enrolment(visit.ctx, posted.get("secret", "")[:100]), error)
    return visit.render("accounts/second_factor.html", codes=codes)


@router.post("/second-factor/off")
@needs(Permission.READ, most_bytes=SMALL)
def turn_off_second_factor(visit: Visit, password: Annotated[str, Form()] = "") -> Response:
    try:
        second_factor.turn_off(visit.ctx, password)
    except BeachmarkError as error:
        return _page(visit, error, titles=_PASSWORD)
    return redirect("/account", "You now sign in with your password alone.")


@router.post("/credentials/{credential_id}/revoke")
@needs(Permission.READ, most_bytes=SMALL)
def revoke(visit: Visit, credential_id: int) -> Response:
    credentials.revoke(visit.ctx, credential_id)
    return redirect("/account", "Revoked. It can no longer be used.")
