"""Sending the outbox. A notification leaves it only once the mail server has taken it, so one may rarely come twice."""

import datetime as dt
import hashlib
import logging
import smtplib
import ssl
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.utils import format_datetime, formataddr
from urllib.parse import unquote, urlsplit

from sqlalchemy import func, select, update

from beachmark.services.common.context import Backend, Context, Permission, User
from beachmark.services.common.settings import Settings
from beachmark.services.common.shapes import View, printable
from beachmark.services.notifications.inbox import Choices, get_choices
from beachmark.store.database import take_turns
from beachmark.store.tables.accounts import UserRow
from beachmark.store.tables.base import now
from beachmark.store.tables.notifications import NotificationRow

RETRY = dt.timedelta(minutes=10)
"""After a message was refused, or its sender died while sending it."""
_MOST_IN_A_MESSAGE = 200
_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
log = logging.getLogger(__name__)


class Outbox(View):
    late: int
    """Notifications that should have been mailed by now."""
    error: str | None
    """The latest cause."""


def outbox(ctx: Context) -> Outbox:
    row = NotificationRow
    late = row.mail_at.is_not(None) & (row.mail_error.is_not(None) | (row.mail_at < now() - RETRY))
    with ctx.reading(Permission.ADMINISTER) as db:
        error = db.scalar(
            select(row.mail_error).where(late, row.mail_error.is_not(None)).order_by(row.id.desc()).limit(1)
        )
        return Outbox(late=db.scalar(select(func.count()).where(late)) or 0, error=error)


def send_due(backend: Backend) -> None:
    """One message to each user for all that is due. Raises `OSError` if the mail server cannot be used."""
    due = NotificationRow.mail_at <= now()
    with backend.database.reader() as db:
        users = db.scalars(select(UserRow).where(UserRow.id.in_(select(NotificationRow.user_id).where(due)))).all()
    if not (users and backend.settings.smtp_url):
        return
    try:
        with _connected(backend.settings.smtp_url) as server:
            for user in users:
                _send_to(Context(backend, User.of(user)), server)
    except OSError as error:
        with backend.database.writer.begin() as db:
            db.execute(update(NotificationRow).where(due).values(mail_error=_worded(error)))
        raise


def _worded(error: OSError) -> str:
    return printable(f"{type(error).__name__}: {error}")[:500]


@contextmanager
def _connected(address: str) -> Iterator[smtplib.SMTP]:
    url, checked = urlsplit(address), ssl.create_default_context()
    place = url.hostname or "", url.port or _PORTS[url.scheme]
    opened = (
        smtplib.SMTP_SSL(*place, timeout=30, context=checked)
        if url.scheme == "smtps"
        else smtplib.SMTP(*place, timeout=30)
    )
    with closing(opened) as server:
        server.ehlo()
        if url.scheme == "smtp" and (url.username or url.hostname not in _LOOPBACK):
            server.starttls(context=checked)
        if url.username:
            server.login(unquote(url.username), unquote(url.password or ""))
        yield server
        with suppress(OSError):
            server.quit()


def _send_to(ctx: Context, server: smtplib.SMTP) -> None:
    row, writer = NotificationRow, ctx.backend.database.writer
    with writer.begin() as db:  # Putting them off keeps other servers from sending them too.
        take_turns(db, "outbox")
        due = select(row.id).where(row.user_id == ctx.user.id, row.mail_at <= now()).order_by(row.id)
        claimed = row.id.in_(db.scalars(due.limit(_MOST_IN_A_MESSAGE)).all())
        db.execute(update(row).where(claimed).values(mail_at=now() + RETRY))
    with ctx.reading() as db:  # As the user, who may have lost a structure since.
        choices, rows = get_choices(ctx), db.scalars(select(row).where(claimed).order_by(row.id)).all()
    outcome: dict[str, str | None] = {"mail_at": None, "mail_error": None}
    try:
        if rows and choices.email and ctx.user.active:
            server.send_message(_message(ctx.backend.settings, choices, rows))
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPResponseException) as error:  # Other users' mail may still go.
        log.warning("mail to %s was refused, and will be tried again: %s", ctx.user.name, error)
        outcome = {"mail_error": _worded(error)}
    with writer.begin() as db:
        db.execute(update(row).where(claimed).values(**outcome))


def _message(settings: Settings, choices: Choices, rows: Sequence[NotificationRow]) -> EmailMessage:
    sender, first = settings.mail_from or "", rows[0]
    subject = first.title + (f", and {len(rows) - 1} more" if len(rows) > 1 else "")
    if choices.mail == "weekly":
        subject = f"Weekly digest: {len(rows)} notification{'s' * (len(rows) > 1)}"
    same_when_resent = hashlib.sha256(f"{first.created_at} {[row.id for row in rows]}".encode()).hexdigest()[:32]
    message = EmailMessage()
    message["Subject"] = " ".join(f"[Beachmark] {subject}".split())
    message["From"], message["To"] = formataddr(("Beachmark", sender)), choices.email
    message["Date"], message["Auto-Submitted"] = format_datetime(now()), "auto-generated"
    message["Message-ID"] = f"<{same_when_resent}@{sender.partition('@')[2]}>"
    parts = [
        f"{row.title}{'' if row.current else ' (no longer current)'}\n{row.text}\n{settings.public_url}{row.path}"
        for row in sorted(rows, key=lambda row: not row.current)
    ]
    footer = f"-- \nChoose what you are told, and how often: {settings.public_url}/inbox"
    message.set_content("\n\n".join([*parts, footer]), cte="quoted-printable")
    return message
