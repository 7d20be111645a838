"""The entries of a checklist: their shapes, and reading them."""

import datetime as dt
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator
from sqlalchemy import ColumnElement, and_, exists, or_, select
from sqlalchemy.orm import Session

from beachmark.engine.inputs.findings import Action, Finding, Result
from beachmark.engine.inputs.shape import WRITTEN_DATE, Name, Shape, described
from beachmark.services.common.context import Context, find
from beachmark.services.common.shapes import Id, Page, Paging, View
from beachmark.store.tables.checklists import EntryRow
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.structures import MemberRow, MethodRow, StructureRow

Answer = Literal[Result, "not_reached", "withdrawn"]
State = Literal["stored", "agreed", "conflict", "dismissed", "replaced"]
Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{16,64}$")]


def _storable(text: str) -> str:
    """An entry is not to be refused over a character that its author cannot even see."""
    return text.replace("\x00", "")


class NewEntry(Shape):
    """One answer about one member: a finding, that it could not be reached, or that an earlier entry is withdrawn."""

    key: Annotated[Key, described("Key", "", "Random, and chosen by the sender. The same entry again has no effect.")]
    replaces: Annotated[Key | None, described("Replaces", "", "The key of an earlier entry of the same user.")] = None
    member: Name
    member_id: Annotated[Id | None, described("Member's id", "", "It finds a member that was renamed since.")] = None
    date: Annotated[dt.date, WRITTEN_DATE]
    result: Answer
    method: Name | None = None
    size_mm: Annotated[float | None, Field(gt=0, le=1e6), described("Size", "mm")] = None
    action: Action = "none"
    inspector: Annotated[str, Field(max_length=200), AfterValidator(_storable)] = ""
    note: Annotated[
        str, Field(max_length=4000), AfterValidator(_storable), described("Note", "", "Or why it was not reached.")
    ] = ""

    @property
    def is_finding(self) -> bool:
        return self.result not in ("not_reached", "withdrawn")

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.is_finding and not self.method:
            raise ValueError("a finding needs its method")
        if not self.is_finding and (self.size_mm or self.action != "none"):
            raise ValueError("only a finding can have a size or an action")
        if self.result == "not_reached" and not self.note.strip():
            raise ValueError("say in the note why the member could not be reached")
        if self.result == "withdrawn" and not self.replaces:
            raise ValueError("say in `replaces` which entry is withdrawn")
        return self


class Seen(View):
    """A finding, in short."""

    id: int
    date: dt.date
    method: str
    result: Result
    size_mm: float | None
    action: Action
    note: str
    recorded_by: str


class Entry(View):
    key: str
    structure_id: int
    member: str
    location: str | None
    date: dt.date
    result: Answer
    method: str | None
    size_mm: float | None
    action: Action
    inspector: str
    note: str
    state: State
    """`agreed`: the same finding was on record. `conflict`: another one is, for that member, day and method, and this
    entry does not count until that is settled. `dismissed`: it was settled for the other. `replaced`: by its author."""
    finding_id: int | None
    """The finding that it became, or the one that it met."""
    on_record: Seen | None
    """For a conflict: the finding that it contradicts, unless that has been voided since."""
    recorded_by: str
    recorded_at: dt.datetime
    settled_by: str | None
    settled_at: dt.datetime | None
    settlement_reason: str | None

    def finding(self) -> Finding:
        keys = ("member", "date", "method", "result", "size_mm", "action", "inspector", "note")
        return Finding.parse({key: getattr(self, key) for key in keys})


class EntryQuery(Paging):
    only: Literal["conflicts", "not_reached"] | None = None
    """Conflicts that are not settled, or members that were not reached and have had no finding since."""
    finding_id: Id | None = None


CONFLICTS = EntryRow.state == "conflict"
NOT_REACHED = and_(
    EntryRow.answer == "not_reached",
    EntryRow.state == "stored",
    ~exists().where(
        FindingRow.member_id == EntryRow.member_id,
        FindingRow.voided_at.is_(None),
        FindingRow.day >= EntryRow.day,
        or_(FindingRow.day > EntryRow.day, FindingRow.recorded_at > EntryRow.recorded_at),
    ),
)


def twin_of(db: Session, row: EntryRow) -> FindingRow | None:
    """The finding in force of that member, day and method. There can be only one."""
    same = select(FindingRow).filter_by(member_id=row.member_id, day=row.day, method_id=row.method_id, voided_at=None)
    return db.scalar(same)


def _named(structure_id: int, *conditions: ColumnElement[bool]) -> Any:
    names = MemberRow.name.label("member"), MemberRow.location, MethodRow.name.label("method")
    query = select(EntryRow, *names).join(MemberRow).outerjoin(MethodRow, MethodRow.id == EntryRow.method_id)
    return query.where(EntryRow.structure_id == structure_id, *conditions)


def _views(db: Session, rows: Sequence[Any]) -> list[Entry]:
    views = []
    for row, member, location, method in rows:
        twin = twin_of(db, row) if row.state == "conflict" else None
        views.append(
            Entry.of(
                row,
                **{key: row.given[key] for key in ("result", "size_mm", "action", "inspector", "note")},
                member=member,
                location=location,
                date=row.day,
                method=method,
                on_record=twin and Seen.of(twin, date=twin.day, method=method),
            )
        )
    return views


def load_entries(db: Session, structure_id: int, *conditions: ColumnElement[bool]) -> list[Entry]:
    """In the order in which they came."""
    return _views(db, db.execute(_named(structure_id, *conditions).order_by(EntryRow.id)).all())


def list_entries(ctx: Context, structure_id: int, query: EntryQuery) -> Page[Entry]:
    """The newest first."""
    conditions = [{"conflicts": CONFLICTS, "not_reached": NOT_REACHED}[query.only]] if query.only else []
    if query.finding_id:
        conditions.append(EntryRow.finding_id == query.finding_id)
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        rows, total = query.fetch(db, _named(structure_id, *conditions).order_by(EntryRow.id.desc()))
        return Page(items=_views(db, rows), total=total)
