"""The user's notifications, and their choice of what reaches them."""

from typing import Annotated

from fastapi import Form, Response

from beachmark.engine.errors import InputError
from beachmark.http.admission import SMALL, needs
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import LARGEST_ID
from beachmark.services.notifications import inbox
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal

router = page_router("/inbox")


def _topics(visit: Visit) -> dict[inbox.Kind, str]:
    return {kind: topic.title for kind, topic in inbox.TOPICS.items() if visit.ctx.user.role in topic.roles}


def _page(visit: Visit, page: int = 1, unread: bool = False, error: InputError | None = None) -> Response:
    found = inbox.list_notifications(visit.ctx, inbox.InboxQuery(page=page, unread=unread))
    return visit.render(
        "notifications/inbox.html",
        notifications=Paged(found.items, found.total, page),
        only_unread=unread,
        choices=inbox.get_choices(visit.ctx),
        topics=_topics(visit),
        mail_is_set_up=bool(visit.ctx.backend.settings.smtp_url),
        **refusal(error, {"email": "the e-mail address"}),
    )


@router.get("")
def notifications(visit: Visit, page: PageNumber = 1, unread: bool = False) -> Response:
    return _page(visit, page, unread)


@router.post("/read")
@needs(Permission.READ, most_bytes=SMALL)
def mark_all_read(visit: Visit, up_to: Annotated[int, Form(ge=0, le=LARGEST_ID)] = LARGEST_ID) -> Response:
    inbox.mark_all_read(visit.ctx, up_to)
    return redirect("/inbox")


@router.post("/{notification_id}/open")
@needs(Permission.READ, most_bytes=SMALL)
def open_notification(visit: Visit, notification_id: int) -> Response:
    return redirect(inbox.mark_read(visit.ctx, notification_id).path)


@router.post("/choices")
@needs(Permission.READ, most_bytes=SMALL)
def save_choices(visit: Visit, posted: Posted) -> Response:
    mail = {key: posted[key] for key in ("email", "mail") if key in posted}
    muted = [kind for kind in _topics(visit) if f"told:{kind}" not in posted]
    try:
        inbox.set_choices(
            visit.ctx, inbox.Choices.parse({**dict(inbox.get_choices(visit.ctx)), **mail, "muted": muted})
        )
    except InputError as error:
        return _page(visit, error=error)
    return redirect("/inbox", "Your choices are saved.")
