"""The admin's list of users."""

from typing import Annotated

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.http.admission import SMALL, needs
from beachmark.services.accounts import access, second_factor, users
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
        company_sign_in=bool(visit.ctx.backend.settings.oidc_issuer),
        access=user_id and access.get_access(visit.ctx, user_id),
        fleet=user_id and access.structure_names(visit.ctx),
        second_factor=user_id and second_factor.status(visit.ctx, user_id),
        **refusal(error),
    )


@router.get("")
def user_list(visit: Visit) -> Response:
    return _page(visit, None)


@router.post("")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def add_user(visit: Visit, posted: Posted) -> Response:
    typed = {key: posted.get(key, "") for key in ("name", "role", "email", "limited")}
    password = posted.get("password") or None
    try:
        user = users.add_user(
            visit.ctx, typed["name"], typed["role"], password, limited=bool(typed["limited"]), email=typed["email"]
        )
    except (InputError, ConflictError) as error:
        return _page(visit, None, error, **typed)
    if user.limited:
        return redirect(f"/users/{user.id}", f"Added {user.name} as {user.role}. Now give them their structures.")
    return redirect("/users", f"Added {user.name} as {user.role}.")


@router.get("/{user_id}")
def user_form(visit: Visit, user_id: int) -> Response:
    return _page(visit, user_id)


@router.post("/{user_id}")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def change_user(visit: Visit, user_id: int, posted: Posted, active: Annotated[bool, Form()] = False) -> Response:
    try:
        user = users.update_user(
            visit.ctx,
            user_id,
            role=posted.get("role", ""),
            active=active,
            password=posted.get("password") or None,
            email=posted.get("email"),
            company="company" in posted,
        )
    except (InputError, ConflictError) as error:
        return _page(visit, user_id, error)
    return redirect("/account" if user.id == visit.ctx.user.id else "/users", f"Saved {user.name}.")


@router.post("/{user_id}/access")
@needs(Permission.ADMINISTER)
def change_access(visit: Visit, user_id: int, posted: Posted) -> Response:
    """The form has `keep:ID` and `until:ID` for each structure that is given, and `add` and `until` for one more."""
    ends = {
        name.removeprefix("keep:"): posted.get(f"until:{name.removeprefix('keep:')}")
        for name in posted
        if name.startswith("keep:")
    }
    if posted.get("add"):
        ends[posted["add"]] = posted.get("until")
    given = [{"structure_id": key, "until": until or None} for key, until in ends.items()]
    limited = posted.get("limited") == "true"
    try:
        if posted.get("add") and not limited:
            raise InputError("to give a structure, choose “Only the structures below”")
        change = access.AccessChange.parse({"limited": limited, "structures": given if limited else []})
        access.set_access(visit.ctx, user_id, change)
    except InputError as error:
        return _page(visit, user_id, error)
    return redirect(f"/users/{user_id}", "Saved. It holds from their next click.")


@router.post("/{user_id}/second-factor/off")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def reset_second_factor(visit: Visit, user_id: int) -> Response:
    second_factor.reset(visit.ctx, user_id)
    return redirect(f"/users/{user_id}", "They now sign in with their password alone.")
