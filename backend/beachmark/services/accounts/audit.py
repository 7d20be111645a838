"""Reading the audit trail. `Context.audit` writes it."""

import datetime as dt

from sqlalchemy import or_, select

from beachmark.services.common.context import Context, Permission
from beachmark.services.common.shapes import Id, Page, Paging, SearchText, View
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
    search: SearchText = ""
    """A part of the action, the detail or the structure's name."""


def list_events(ctx: Context, query: EventQuery) -> Page[Event]:
    """Newest first."""
    events = select(EventRow, StructureRow.name).outerjoin(StructureRow).order_by(EventRow.id.desc())
    if query.structure_id:
        events = events.where(EventRow.structure_id == query.structure_id)
    if query.user:
        events = events.where(EventRow.user == query.user)
    if query.search:
        texts = EventRow.action, EventRow.detail, StructureRow.name
        events = events.where(or_(*(text.icontains(query.search, autoescape=True) for text in texts)))
    with ctx.reading(Permission.AUDIT) as db:
        rows, total = query.fetch(db, events)
        return Page(items=[Event.of(row, structure=name) for row, name in rows], total=total)
