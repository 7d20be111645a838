"""Users, and one's own password, sessions and tokens."""

from typing import Annotated

from fastapi import Query, Request
from pydantic import BaseModel, Field

from beachmark.engine.inputs.shape import Shape
from beachmark.http import sessions
from beachmark.http.admission import SMALL, api_router, needs
from beachmark.http.sessions import Ctx
from beachmark.services.accounts import access, audit, credentials, second_factor, users
from beachmark.services.common.context import Permission, Role
from beachmark.services.common.shapes import Page

router = api_router()


class Label(BaseModel, extra="forbid"):
    label: str


class TokenRequest(Label):
    days: int = 365
    read_only: bool = False


class SignIn(TokenRequest):
    name: str
    password: str
    code: str = Field("", description="For an account with a second factor: from its app, or a recovery code.")


class Password(Shape):
    password: str


class Code(Shape):
    code: str


class PasswordChange(Shape):
    current: str
    new: str


class NewUser(Shape):
    name: str
    password: str | None = Field(None, description="Without one it is a company account.")
    role: Role
    limited: bool = False
    email: str = ""


class UserChange(Shape):
    role: Role | None = None
    active: bool | None = None
    password: str | None = None
    email: str | None = None
    company: bool = Field(False, description="Take the password away: the user signs in through the company.")


@router.post("/sign-in", status_code=201)
def sign_in(request: Request, body: SignIn) -> credentials.NewCredential:
    """Get an API token with a name and password. Send its `secret` as `Authorization: Bearer SECRET`."""
    ctx = credentials.check_password(
        sessions.backend_of(request), body.name, body.password, address=sessions.address(request)
    )
    second_factor.check_code(ctx.backend, ctx.user, body.code)
    return create_token(ctx, body)


@router.get("/me")
def me(ctx: Ctx) -> users.Account:
    return users.own_account(ctx)


@router.put("/me/password", status_code=204)
@needs(Permission.READ, most_bytes=SMALL)
def change_password(ctx: Ctx, body: PasswordChange) -> None:
    """This ends your tokens, and every session but the present one."""
    credentials.change_password(ctx, body.current, body.new)


@router.get("/me/credentials")
def list_credentials(ctx: Ctx) -> list[credentials.Credential]:
    """Your sessions, tokens and calendar links."""
    return credentials.list_credentials(ctx)


@router.post("/me/credentials", status_code=201)
@needs(Permission.READ, most_bytes=SMALL)
def create_token(ctx: Ctx, body: TokenRequest) -> credentials.NewCredential:
    return credentials.create_token(ctx, body.label, body.days, read_only=body.read_only)


@router.post("/me/calendar-links", status_code=201)
@needs(Permission.READ, most_bytes=SMALL)
def create_calendar_link(ctx: Ctx, body: Label) -> credentials.NewCredential:
    """Subscribe to `/api/v1/calendar.ics?key=SECRET`. Revoke it like any credential."""
    return credentials.create_calendar_link(ctx, body.label)


@router.delete("/me/credentials/{credential_id}", status_code=204)
@needs(Permission.READ, most_bytes=SMALL)
def revoke_credential(ctx: Ctx, credential_id: int) -> None:
    credentials.revoke(ctx, credential_id)


@router.get("/me/second-factor")
def get_second_factor(ctx: Ctx) -> second_factor.SecondFactor:
    return second_factor.status(ctx)


@router.post("/me/second-factor")
@needs(Permission.READ, most_bytes=SMALL)
def begin_second_factor(ctx: Ctx, body: Password) -> second_factor.Enrolment:
    """A secret for an authenticator app. It counts once it is confirmed."""
    return second_factor.begin(ctx, body.password)


@router.post("/me/second-factor/confirmation")
@needs(Permission.READ, most_bytes=SMALL)
def confirm_second_factor(ctx: Ctx, body: Code) -> list[str]:
    """Turn it on with a code from the app. The answer holds the recovery codes, this once."""
    return second_factor.confirm(ctx, body.code)


@router.post("/me/second-factor/removal", status_code=204)
@needs(Permission.READ, most_bytes=SMALL)
def turn_off_second_factor(ctx: Ctx, body: Password) -> None:
    second_factor.turn_off(ctx, body.password)


@router.get("/me/access")
def own_access(ctx: Ctx) -> access.Access:
    return access.get_access(ctx, ctx.user.id)


@router.get("/users")
def list_users(ctx: Ctx) -> list[users.Account]:
    return users.list_users(ctx)


@router.post("/users", status_code=201)
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def add_user(ctx: Ctx, body: NewUser) -> users.Account:
    return users.add_user(ctx, body.name, body.role, body.password, limited=body.limited, email=body.email)


@router.patch("/users/{user_id}")
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def update_user(ctx: Ctx, user_id: int, body: UserChange) -> users.Account:
    """A new password, or disabling, ends the user's sessions and tokens."""
    return users.update_user(ctx, user_id, **dict(body))


@router.delete("/users/{user_id}/second-factor", status_code=204)
@needs(Permission.ADMINISTER, most_bytes=SMALL)
def reset_second_factor(ctx: Ctx, user_id: int) -> None:
    second_factor.reset(ctx, user_id)


@router.get("/users/{user_id}/access")
def get_access(ctx: Ctx, user_id: int) -> access.Access:
    ctx.require(Permission.ADMINISTER)
    return access.get_access(ctx, user_id)


@router.put("/users/{user_id}/access")
@needs(Permission.ADMINISTER)
def set_access(ctx: Ctx, user_id: int, body: access.AccessChange) -> access.Access:
    """Replace the structures that the user is given."""
    return access.set_access(ctx, user_id, body)


@router.get("/audit-trail")
def list_events(ctx: Ctx, query: Annotated[audit.EventQuery, Query()]) -> Page[audit.Event]:
    return audit.list_events(ctx, query)
