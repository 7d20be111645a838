"""A user's notifications, and their choice of what reaches them and how."""

import datetime as dt
from typing import Annotated, Literal, NamedTuple

from sqlalchemy import bindparam, func, select, update
from sqlalchemy.orm import Session

from beachmark.engine.inputs.shape import Shape, described
from beachmark.services.accounts.users import checked_email
from beachmark.services.common.context import Context, Permission, Role, find
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.settings import Settings
from beachmark.services.common.shapes import LARGEST_ID, Page, Paging, View
from beachmark.store.tables.accounts import UserRow
from beachmark.store.tables.base import now
from beachmark.store.tables.notifications import NotificationChoiceRow, NotificationRow

Kind = Literal["crack", "repair_overdue", "due", "failed", "approval"]
Mail = Literal["at_once", "weekly", "never"]


class Topic(NamedTuple):
    title: str
    roles: tuple[Role, ...]


TOPICS: dict[Kind, Topic] = {
    "crack": Topic("A crack or failure is recorded", ("engineer", "manager", "admin")),
    "repair_overdue": Topic("A repair-by date has passed", ("inspector", "engineer", "manager", "admin")),
    "due": Topic("An inspection is coming due, or is overdue", ("inspector", "engineer", "manager", "admin")),
    "failed": Topic("An update has failed", ("engineer", "admin")),
    "approval": Topic("A result awaits approval", ("engineer", "admin")),
}
_DIGEST_TIME = dt.time(6)
_UNREAD = NotificationRow.read_at.is_(None) & NotificationRow.current
_UNREAD_COUNT = select(func.count()).where(NotificationRow.user_id == bindparam("id"), _UNREAD)  # Every page runs it.


class Notification(View):
    id: int
    structure_id: int
    kind: Kind
    title: str
    text: str
    path: str
    """Of the page that deals with it."""
    created_at: dt.datetime
    read_at: dt.datetime | None
    current: bool
    """False once its cause has gone, as when the result was approved. It then no longer counts as unread."""


class InboxQuery(Paging):
    unread: bool = False


class Choices(Shape):
    email: Annotated[str, described("E-mail address")] = ""
    mail: Annotated[Mail, described("Send e-mail")] = "at_once"
    muted: Annotated[tuple[Kind, ...], described("Muted", "", "Neither in the inbox nor by e-mail.")] = ()

    def mail_time(self, settings: Settings) -> dt.datetime | None:
        """For a notification of this moment. A digest goes out on Monday morning, by the server's clock."""
        if not (settings.smtp_url and self.email) or self.mail == "never":
            return None
        if self.mail == "at_once":
            return now()
        local = now().astimezone()
        monday = local.date() - dt.timedelta(days=local.weekday())
        this_week, next_week = (
            dt.datetime.combine(monday + dt.timedelta(weeks=weeks), _DIGEST_TIME).astimezone() for weeks in (0, 1)
        )
        return this_week if this_week > local else next_week


def list_notifications(ctx: Context, query: InboxQuery) -> Page[Notification]:
    """Newest first."""
    own = select(NotificationRow).filter_by(user_id=ctx.user.id).order_by(NotificationRow.id.desc())
    with ctx.reading() as db:
        rows, total = query.fetch(db, own.where(_UNREAD) if query.unread else own)
        return Page(items=[Notification.of(row) for (row,) in rows], total=total)


def unread_count(ctx: Context) -> int:
    with ctx.reading() as db:
        return db.scalar(_UNREAD_COUNT, {"id": ctx.user.id}) or 0


def mark_read(ctx: Context, notification_id: int) -> Notification:
    with ctx.writing(Permission.READ) as db:
        row = find(db, NotificationRow, notification_id)
        if row.user_id != ctx.user.id:
            raise NotFoundError(f"There is no notification {notification_id}.")
        row.read_at = row.read_at or now()
        return Notification.of(row)


def mark_all_read(ctx: Context, up_to: int = LARGEST_ID) -> None:
    """`up_to` is the newest that the user has seen, so that one which came meanwhile stays unread."""
    with ctx.writing(Permission.READ) as db:
        unread = update(NotificationRow).filter_by(user_id=ctx.user.id, read_at=None)
        db.execute(unread.where(NotificationRow.id <= up_to).values(read_at=now()))


def choices_of(db: Session, user: UserRow) -> Choices:
    row = db.get(NotificationChoiceRow, user.id)
    return Choices.parse({"email": user.email or ""} | ({"mail": row.mail, "muted": row.muted} if row else {}))


def get_choices(ctx: Context) -> Choices:
    with ctx.reading() as db:
        return choices_of(db, find(db, UserRow, ctx.user.id))


def set_choices(ctx: Context, choices: Choices) -> Choices:
    """What waits in the outbox follows them too."""
    with ctx.writing(Permission.READ) as db:
        user, email = find(db, UserRow, ctx.user.id, lock=True), checked_email(choices.email)
        if email != user.email:
            user.email = email
            ctx.audit("e-mail address changed", f"{user.name}, to {email or 'none'}")
        db.merge(NotificationChoiceRow(user_id=user.id, mail=choices.mail, muted=sorted(set(choices.muted))))
        chosen = choices_of(db, user)
        waiting = update(NotificationRow).filter_by(user_id=user.id).where(NotificationRow.mail_at.is_not(None))
        db.execute(waiting.values(mail_at=chosen.mail_time(ctx.backend.settings), mail_error=None))
        return chosen
