"""How a worker knows that its database is the server's: the server writes a mark there, and tells it to the broker.

The mark is renewed, so a copy of the database, such as a restored backup, does not pass for long.
"""

import datetime as dt
import secrets
from collections.abc import Collection

from sqlalchemy import delete, select

from beachmark.engine.errors import BeachmarkError
from beachmark.services.common.context import Backend
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import ServerMarkRow


def new_mark(backend: Backend) -> str:
    mark = secrets.token_hex(16)
    with backend.database.writer.begin() as db:
        db.execute(delete(ServerMarkRow).where(ServerMarkRow.made_at < now() - dt.timedelta(hours=1)))
        db.add(ServerMarkRow(mark=mark))
    return mark


def check_marks(backend: Backend, marks: Collection[str]) -> None:
    """Raises unless each of these servers has written to this database."""
    with backend.database.reader() as db:
        known = set(db.scalars(select(ServerMarkRow.mark)))
    if not known.issuperset(marks):
        url = backend.database.engine.url
        raise BeachmarkError(
            f"This worker takes no job: its database ({url.set(query={}).render_as_string()}) is not the one that "
            "the server on its broker uses. Give it the server's BEACHMARK_DATABASE_URL, or the server's folder with "
            "--data. Each installation needs a Redis database of its own."
        )
