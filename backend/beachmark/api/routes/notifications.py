"""One's own inbox, and whether a structure's findings start an update."""

from typing import Annotated

from fastapi import Query

from beachmark.engine.inputs.shape import Shape
from beachmark.http.admission import SMALL, api_router, needs
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page
from beachmark.services.notifications import inbox, watching

router = api_router()


class AutoUpdate(Shape):
    on: bool


@router.get("/me/notifications")
def list_notifications(ctx: Ctx, query: Annotated[inbox.InboxQuery, Query()]) -> Page[inbox.Notification]:
    return inbox.list_notifications(ctx, query)


@router.post("/me/notifications/read", status_code=204)
@needs(Permission.READ, most_bytes=SMALL)
def mark_all_read(ctx: Ctx) -> None:
    inbox.mark_all_read(ctx)


@router.post("/me/notifications/{notification_id}/read")
@needs(Permission.READ, most_bytes=SMALL)
def mark_read(ctx: Ctx, notification_id: int) -> inbox.Notification:
    return inbox.mark_read(ctx, notification_id)


@router.get("/me/notification-choices")
def get_choices(ctx: Ctx) -> inbox.Choices:
    return inbox.get_choices(ctx)


@router.put("/me/notification-choices")
@needs(Permission.READ, most_bytes=SMALL)
def set_choices(ctx: Ctx, body: inbox.Choices) -> inbox.Choices:
    return inbox.set_choices(ctx, body)


@router.get("/structures/{structure_id}/auto-update")
def get_auto_update(ctx: Ctx, structure_id: int) -> AutoUpdate:
    return AutoUpdate(on=watching.get_auto_update(ctx, structure_id))


@router.put("/structures/{structure_id}/auto-update")
@needs(Permission.ENGINEER, most_bytes=SMALL)
def set_auto_update(ctx: Ctx, structure_id: int, body: AutoUpdate) -> AutoUpdate:
    """Whether new findings request an update by themselves. Approval stays with an engineer."""
    watching.set_auto_update(ctx, structure_id, body.on)
    return body
