"""The user's own password, sessions and API tokens."""

from typing import Annotated

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.http.admission import SMALL, needs
from beachmark.services.accounts import credentials
from beachmark.services.accounts.users import SHORTEST_PASSWORD
from beachmark.services.common.context import Permission
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal

router = page_router("/account")

_TITLES = {"current": "the first entry", "password": "the new password", "label": "its purpose"}


def _page(
    visit: Visit, error: BeachmarkError | None = None, token: credentials.NewCredential | None = None
) -> Response:
    return visit.render(
        "accounts/account.html",
        credentials=credentials.list_credentials(visit.ctx),
        this_session=visit.ctx.session_id,
        shortest=SHORTEST_PASSWORD,
        token=token,
        **refusal(error, _TITLES),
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
    return redirect("/account", "Your password is changed. Your other sessions and your API tokens have ended.")


@router.post("/tokens")
@needs(Permission.READ, most_bytes=SMALL)
def create_token(visit: Visit, label: Annotated[str, Form()] = "", days: Annotated[int, Form()] = 365) -> Response:
    try:
        return _page(visit, token=credentials.create_token(visit.ctx, label, days))
    except InputError as error:
        return _page(visit, error)


@router.post("/credentials/{credential_id}/revoke")
@needs(Permission.READ, most_bytes=SMALL)
def revoke(visit: Visit, credential_id: int) -> Response:
    credentials.revoke(visit.ctx, credential_id)
    return redirect("/account", "Revoked. It can no longer be used.")
