"""Reading the audit trail. `Context.audit` writes it."""

import datetime as dt

from sqlalchemy import select

from beachmark.services.context import Context, Permission
from beachmark.services.shapes import Id, Page, Paging, SearchText, View
from beachmark.store.tables.accounts import EventRow
from beachmark.store.tables.structures import StructureRow


class Event(View):
    at: dt.datetime
    user: str
    action: str
    detail: str
    structure_id: int | None
    structure: str | None


class EventQuery(Paging):
    structure_id: Id | None = None
    user: SearchText = ""


def list_events(ctx: Context, query: EventQuery) -> Page[Event]:
    """Newest first."""
    events = select(EventRow, StructureRow.name).outerjoin(StructureRow).order_by(EventRow.id.desc())
    if query.structure_id:
        events = events.where(EventRow.structure_id == query.structure_id)
    if query.user:
        events = events.where(EventRow.user == query.user)
    with ctx.reading(Permission.AUDIT) as db:
        rows, total = query.fetch(db, events)
        return Page(items=[Event.of(row, structure=name) for row, name in rows], total=total)
