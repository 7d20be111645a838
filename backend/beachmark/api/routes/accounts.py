"""Users, and one's own password, sessions and tokens."""

from typing import Annotated

from fastapi import Query, Request
from pydantic import BaseModel

from beachmark.engine.inputs.shape import Shape
from beachmark.http import sessions
from beachmark.http.admission import SMALL, api_router, needs
from beachmark.http.sessions import Ctx
from beachmark.services.accounts import audit, credentials, users
from beachmark.services.common.context import Permission, Role, User
from beachmark.services.common.shapes import Page

router = api_router()


class TokenRequest(BaseModel, extra="forbid"):
    label: str
    days: int = 365


class SignIn(TokenRequest):
    name: str
    password: str


class PasswordChange(Shape):
    current: str
    new: str


class NewUser(Shape):
    name: str
    password: str
    role: Role


class UserChange(Shape):
    role: Role | None = None
    active: bool | None = None
    password: str | None = None


@router.post("/sign-in", status_code=201)
def sign_in(request: Request, body: SignIn) -> credentials.NewCredential:
    """Get an API token with a name and password. Send its `secret` as `Authorization: Bearer SECRET`."""
    ctx = credentials.check_password(
        sessions.backend_of(request), body.name, body.password, address=sessions.address(request)
    )
    return credentials.create_token(ctx, body.label, body.days)


@router.get("/me")
def me(ctx: Ctx) -> User:
    return ctx.user


@router.put("/me/password", status_code=204)
@needs(Permission.READ, most_bytes=SMALL)
def change_password(ctx: Ctx, body: PasswordChange) -> None:
    """This ends your tokens, and every session but the present one."""
    credentials.change_password(ctx, body.current, body.new)


@router.get("/me/credentials")
def list_credentials(ctx: Ctx) -> list[credentials.Credential]:
    """Your sessions and tokens."""
    return credentials.list_credentials(ctx)


@router.post("/me/credentials", status_code=201)
@needs(Permission.READ, most_bytes=SMALL)
def create_token(ctx: Ctx, body: TokenRequest) -> credentials.NewCredential:
    return credentials.create_token(ctx, body.label, body.days)


@router.delete("/me/credentials/{credential_id}", status_code=204)
@needs(Permission.READ, most_bytes=SMALL)
def revoke_credential(ctx: Ctx, credential_id: int) -> None:
    credentials.revoke(ctx, credential_id)


@router.get("/users")
def list_users(ctx: Ctx) -> list[User]:
    return users.list_users(ctx)


@router.post("/users", status_code=201)
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def add_user(ctx: Ctx, body: NewUser) -> User:
    return users.add_user(ctx, body.name, body.role, body.password)


@router.patch("/users/{user_id}")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def update_user(ctx: Ctx, user_id: int, body: UserChange) -> User:
    """A new password, or disabling, ends the user's sessions and tokens."""
    return users.update_user(ctx, user_id, role=body.role, active=body.active, password=body.password)


@router.get("/audit-trail")
def list_events(ctx: Ctx, query: Annotated[audit.EventQuery, Query()]) -> Page[audit.Event]:
    return audit.list_events(ctx, query)
