"""The admin's list of users."""

from typing import Annotated

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.http.admission import SMALL, needs
from beachmark.services.accounts import users
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal

router = page_router("/users")


def _page(visit: Visit, user_id: int | None, error: BeachmarkError | None = None, **typed: str) -> Response:
    everyone = {user.id: user for user in users.list_users(visit.ctx)}
    if user_id is not None and user_id not in everyone:
        raise NotFoundError(f"There is no user {user_id}.")
    return visit.render(
        "accounts/users.html" if user_id is None else "accounts/user.html",
        everyone=everyone,
        user_id=user_id,
        roles=users.ROLES,
        shortest=users.SHORTEST_PASSWORD,
        typed=typed,
        **refusal(error),
    )


@router.get("")
def user_list(visit: Visit) -> Response:
    return _page(visit, None)


@router.post("")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def add_user(visit: Visit, posted: Posted) -> Response:
    name, role = posted.get("name", ""), posted.get("role", "")
    try:
        user = users.add_user(visit.ctx, name, role, posted.get("password", ""))
    except (InputError, ConflictError) as error:
        return _page(visit, None, error, name=name, role=role)
    return redirect("/users", f"Added {user.name} as {user.role}.")


@router.get("/{user_id}")
def user_form(visit: Visit, user_id: int) -> Response:
    return _page(visit, user_id)


@router.post("/{user_id}")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def change_user(visit: Visit, user_id: int, posted: Posted, active: Annotated[bool, Form()] = False) -> Response:
    try:
        user = users.update_user(
            visit.ctx, user_id, role=posted.get("role", ""), active=active, password=posted.get("password") or None
        )
    except (InputError, ConflictError) as error:
        return _page(visit, user_id, error)
    return redirect("/account" if user.id == visit.ctx.user.id else "/users", f"Saved {user.name}.")
