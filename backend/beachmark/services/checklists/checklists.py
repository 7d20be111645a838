"""The checklist of a survey: every member in walking order, with all that an inspector needs offline."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from typing import Any, Literal

from sqlalchemy import ColumnElement, and_, func, or_, select
from sqlalchemy.orm import Session

from beachmark.engine.inputs.member import Member, Pin
from beachmark.engine.inputs.method import Dimension
from beachmark.engine.inputs.surveys import location_path, walking_order
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.checklists.entries import CONFLICTS, NOT_REACHED, Entry, Seen, load_entries
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.shapes import View
from beachmark.services.findings.photos import MOST_PHOTO_BYTES, MOST_PHOTOS
from beachmark.services.locations.drawings import Drawing
from beachmark.services.locations.pins import drawing_of_each, pinned_drawings
from beachmark.services.plans import scopes
from beachmark.services.structures import record
from beachmark.services.structures.structures import get_structure
from beachmark.store.tables.base import now
from beachmark.store.tables.checklists import EntryRow
from beachmark.store.tables.findings import FindingRow, PhotoRow
from beachmark.store.tables.structures import MemberRow, MethodRow


class ToRepair(View):
    state: Literal["cracked", "failed"]
    measured_mm: float | None
    repair_by: dt.date | None


class Item(View):
    """One member."""

    member: str
    member_id: int
    group: str
    location: str
    description: str
    drawing: str | None
    """Its name, even if it has not been uploaded."""
    drawing_id: int | None
    pin: Pin | None
    method: str
    """The one that is asked for, or else its usual one."""
    due: bool
    """It is in the survey's scope, or has an open crack."""
    waiting: bool
    """It is due, and no finding has carried that out."""
    open_crack: ToRepair | None
    findings: list[Seen]
    """Those of this visit, by anyone."""
    last: Seen | None
    """The latest before them."""
    photo_id: int | None
    """The latest."""
    not_reached: Entry | None
    """The latest try, unless there has been a finding since."""
    own: Entry | None
    """The asking user's latest entry of this visit, which a new one can replace."""
    conflicts: list[Entry]


class Checklist(View):
    structure_id: int
    structure: str
    simulated: bool
    archived: bool
    commissioned: dt.date
    today: dt.date
    """The server's, against which a device can check its clock."""
    basis: scopes.Basis
    """What says that members are due. With `none`, nothing does, and all are."""
    survey: str | None
    """Its name, or else its date. Null if no inspection is planned."""
    opens: dt.date | None
    closes: dt.date | None
    counts_from: dt.date | None
    """A finding of an earlier day is stored, but leaves its member due."""
    visit_from: dt.date
    """Looks since this day count as one visit."""
    surveys: list[str]
    methods: dict[str, Dimension | None]
    """Each with the size that it measures."""
    most_photos: int
    most_photo_bytes: int
    drawings: list[Drawing]
    items: list[Item]
    """All members, in walking order."""


def _seen(db: Session, structure_id: int, which: ColumnElement[bool], *, latest: bool) -> dict[int, list[Any]]:
    """By member, oldest first. Of one day's findings, one of damage counts as the latest."""
    found = FindingRow
    order = found.day.desc(), found.result.in_(("crack", "failed")).desc(), found.id.desc()
    columns = [found.id, found.member_id, found.result, found.size_mm, found.action, found.note, found.recorded_by]
    place = func.row_number().over(partition_by=found.member_id, order_by=order).label("place")
    ranked = (
        select(*columns, found.recorded_at, found.day.label("date"), MethodRow.name.label("method"), place)
        .join(MethodRow, MethodRow.id == found.method_id)
        .where(*record.in_force(structure_id), which)
        .subquery()
    )
    rows = defaultdict(list)
    for row in db.execute(
        select(ranked).where(ranked.c.place == 1) if latest else select(ranked).order_by(ranked.c.id)
    ):
        rows[row.member_id].append(row)
    return rows


def _latest_photos(db: Session, structure_id: int) -> dict[int, int]:
    shown = select(FindingRow.member_id, PhotoRow.id).join(PhotoRow).where(PhotoRow.withdrawn_at.is_(None))
    return dict(db.execute(shown.where(*record.in_force(structure_id)).order_by(FindingRow.day, PhotoRow.id)).all())


def _of_this_visit(ctx: Context, scope: scopes.Scope, table: type[FindingRow | EntryRow]) -> ColumnElement[bool]:
    """Of today, or of the last weeks and not yet taken into account by the scope."""
    since = [table.recorded_at >= scope.drawn_up_at] if scope.drawn_up_at else []
    return or_(table.day >= ctx.today, and_(table.day >= ctx.today - scopes.VISIT, *since))


def _waits(ctx: Context, scope: scopes.Scope) -> Callable[[str, list[Any]], bool]:
    """Whether a member of the scope, with these findings of this visit, still needs a look."""
    occasion = scope.occasion

    def waits(member: str, found: list[Any]) -> bool:
        if occasion and scope.basis == "official":
            if member in occasion.carried_out:
                return False
            if ctx.today >= occasion.counts_from:
                return True
        return not any(scope.drawn_up_at is None or each.recorded_at >= scope.drawn_up_at for each in found)

    return waits


def checklist(ctx: Context, structure_id: int, survey: str | None = None) -> Checklist:
    """For what is due next, or for the survey of that name."""
    with ctx.reading(Permission.RECORD) as db:
        stored = get_structure(ctx, structure_id)
        structure = stored.definition
        scope = scopes.scope(ctx, structure_id, structure, survey)
        # An earlier day's inspection that is being typed up stays on the list while that is done.
        just_sent = EntryRow.recorded_at >= now() - dt.timedelta(days=1)
        typed_up = select(EntryRow.finding_id).where(
            EntryRow.structure_id == structure_id, just_sent, EntryRow.finding_id.is_not(None)
        )
        recent = or_(_of_this_visit(ctx, scope, FindingRow), FindingRow.id.in_(typed_up))
        found, last = _seen(db, structure_id, recent, latest=False), _seen(db, structure_id, ~recent, latest=True)
        standing = EntryRow.state.in_(("stored", "agreed", "conflict")) & (EntryRow.answer != "withdrawn")
        mine = EntryRow.recorded_by == ctx.user.name, standing, or_(_of_this_visit(ctx, scope, EntryRow), just_sent)
        own, missed, conflicts = (load_entries(db, structure_id, *each) for each in (mine, [NOT_REACHED], [CONFLICTS]))
        ids, photo_ids = record.ids_by_name(db, MemberRow, structure_id), _latest_photos(db, structure_id)
        cracks = {each.member: ToRepair.of(each) for each in open_cracks(ctx, structure_id)}
        drawings = drawing_of_each(pinned_drawings(ctx, structure_id, structure))

    in_force, tries = {row.id for rows in found.values() for row in rows}, {each.key for each in missed}
    own_of = {e.member: e for e in own if e.state == "conflict" or e.finding_id in in_force or e.key in tries}
    missed_of, conflicts_of = {each.member: each for each in missed}, defaultdict(list)
    for each in conflicts:
        conflicts_of[each.member].append(each)
    usual, occasion, waits, plain = structure.member_methods(), scope.occasion, _waits(ctx, scope), Member()
    asked = occasion.methods if occasion else usual if scope.basis == "none" else {}

    def item(name: str, group: str) -> Item:
        member, pinned, now_found = structure.members.get(name, plain), drawings.get(name), found.get(ids[name], [])
        return Item(
            member=name,
            member_id=ids[name],
            group=group,
            location=next(reversed(location_path(member.location)), ""),
            description=member.description,
            drawing=pinned.drawing.name if pinned else member.drawing,
            drawing_id=pinned.drawing.id if pinned else None,
            pin=pinned.pins.get(name) if pinned else None,
            method=asked[name] if asked.get(name) in structure.methods else usual[name],
            due=name in asked or name in cracks or any(each.action != "none" for each in now_found),
            waiting=waits(name, now_found) if name in asked else name in cracks and not now_found,
            open_crack=cracks.get(name),
            findings=[Seen.of(each) for each in now_found],
            last=next(map(Seen.of, last.get(ids[name], [])), None),
            photo_id=photo_ids.get(ids[name]),
            not_reached=missed_of.get(name),
            own=own_of.get(name),
            conflicts=conflicts_of.get(name, []),
        )

    items = [item(name, group) for name, group in structure.member_groups().items()]
    return Checklist(
        structure_id=structure_id,
        structure=structure.name,
        simulated=structure.simulated,
        archived=stored.archived,
        commissioned=structure.commissioned,
        today=ctx.today,
        basis=scope.basis,
        survey=occasion and occasion.name,
        opens=occasion and occasion.opens,
        closes=occasion and occasion.closes,
        counts_from=occasion and occasion.counts_from,
        visit_from=ctx.today - scopes.VISIT,
        surveys=scope.names,
        methods={name: method.measured for name, method in structure.methods.items()},
        most_photos=MOST_PHOTOS,
        most_photo_bytes=MOST_PHOTO_BYTES,
        drawings=list({each.drawing.id: each.drawing for each in drawings.values()}.values()),
        items=sorted(items, key=lambda each: walking_order(each.location, each.member)),
    )
