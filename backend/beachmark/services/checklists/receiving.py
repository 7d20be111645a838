"""Taking entries from a device: each at most once, and never over someone else's finding."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding, finding_problems
from beachmark.services.checklists.entries import Entry, NewEntry, State, load_entries, twin_of
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.common.shapes import View, checked_text, printable
from beachmark.services.findings import findings, photos
from beachmark.services.findings.merging import merge
from beachmark.services.structures import record
from beachmark.services.structures.schedules import official_row
from beachmark.services.structures.structures import note_change
from beachmark.store.tables.base import now
from beachmark.store.tables.checklists import EntryRow
from beachmark.store.tables.findings import CampaignRow, FindingRow, PhotoRow
from beachmark.store.tables.structures import MemberRow, MethodRow, StructureRow

MOST_ENTRIES = 100
"""In one request."""


class Outcome(View):
    key: str
    state: Literal[State, "refused"]
    """Nothing of a refused entry is kept."""
    finding_id: int | None = None
    refusal: str | None = None


def _by_key(db: Session, structure_id: int, key: str) -> EntryRow | None:
    return db.scalar(select(EntryRow).filter_by(structure_id=structure_id, key=printable(key)))


class _Record:
    """A structure that is locked for change."""

    def __init__(self, ctx: Context, db: Session, structure_id: int) -> None:
        self.ctx, self.db = ctx, db
        self.row, self.structure = record.open_for_change(db, structure_id)
        self.groups = self.structure.member_groups()
        self.member_ids, self.method_ids = (record.ids_by_name(db, t, structure_id) for t in (MemberRow, MethodRow))
        self.member_names = {key: name for name, key in self.member_ids.items()}
        self.changed = False
        self._days_with_room: set[dt.date] = set()

    def take(self, entry: NewEntry) -> EntryRow:
        name = self.member_names.get(entry.member_id or 0, entry.member)
        if name not in self.groups:
            raise InputError(f"there is no member '{name}'")
        # Whatever the answer, its day and its method must be those of a valid finding.
        method = entry.method or next(iter(self.structure.methods))
        said = {"result": entry.result, "size_mm": entry.size_mm} if entry.is_finding else {"result": "no_crack"}
        self.check(Finding.parse({"member": name, "date": entry.date, "method": method, **said}))
        row = EntryRow(
            structure_id=self.row.id,
            key=entry.key,
            member_id=self.member_ids[name],
            method_id=self.method_ids[entry.method] if entry.method else None,
            day=entry.date,
            answer=entry.result,
            given=entry.model_dump(mode="json"),
            state="stored",
            recorded_by=self.ctx.user.name,
        )
        freed = self._take_back(entry, row.member_id) if entry.replaces else None
        self.db.add(row)
        self.db.flush()
        if entry.is_finding:
            self.place(row)
            self.move_photos(freed, row)
        return row

    def check(self, finding: Finding) -> None:
        if problems := finding_problems(self.structure, [finding], today=record.latest_date_on_earth()):
            raise InputError(problems)

    def view(self, row: EntryRow) -> Entry:
        return load_entries(self.db, self.row.id, EntryRow.id == row.id)[0]

    def place(self, row: EntryRow) -> None:
        """Make it a finding, unless there is one of that member, day and method."""
        finding, twin = self.view(row).finding(), twin_of(self.db, row)
        if twin and not twin.implied:
            row.state, row.finding_id = "conflict" if _differs(twin, finding) else "agreed", twin.id
            return
        if row.day not in self._days_with_room:  # It counts the whole record, so once is enough.
            merge(self.db, self.row.id, self.structure, [finding])
            self._days_with_room.add(row.day)
        campaign = self._campaign(row)
        implied = (FindingRow.member_id == row.member_id) & (FindingRow.day == row.day) & FindingRow.implied
        reason = f"Superseded by the member's own finding in campaign {campaign.id}."
        findings.void_where(self.ctx, self.db, implied, reason)
        (values,) = record.as_rows(self.db, self.row.id, self.structure, [finding], campaign_id=campaign.id)
        new = FindingRow(**values, implied=False, recorded_by=row.recorded_by, recorded_at=now())
        self.db.add(new)
        self.db.flush()
        campaign.finding_count += 1
        row.state, row.finding_id, self.changed = "stored", new.id, True

    def _campaign(self, row: EntryRow) -> CampaignRow:
        """One for each inspector and day. Only one that is newer than the official schedule can carry that out."""
        own = {"structure_id": self.row.id, "digest": f"checklist {row.day}", "recorded_by": row.recorded_by}
        official = official_row(self.db, self.row.id)
        newer = CampaignRow.id > (official.last_campaign_id if official else 0)
        campaign = self.db.scalar(select(CampaignRow).filter_by(**own, voided_at=None).where(newer))
        if campaign is None:
            campaign = CampaignRow(**own, options={}, finding_count=0, first_date=row.day, last_date=row.day)
            self.db.add(campaign)
            self.db.flush()
        return campaign

    def _take_back(self, entry: NewEntry, member_id: int) -> int | None:
        """Undo the entry that this one replaces, if it ever arrived. Gives the finding that was voided for that."""
        earlier = _by_key(self.db, self.row.id, entry.replaces or "")
        if earlier is None:
            return None
        if (earlier.recorded_by, earlier.member_id) != (self.ctx.user.name, member_id):
            raise InputError("an entry can only replace one of your own, about the same member")
        if earlier.state == "replaced" and entry.result == "withdrawn":
            raise InputError("that entry has been changed since, perhaps on another device")
        made = find(self.db, FindingRow, earlier.finding_id) if earlier.finding_id else None
        made, earlier.state = made if earlier.state == "stored" else None, "replaced"
        if made is None or made.voided_at:
            if made and entry.result == "withdrawn" and _in_force(self.db, made.id):
                raise InputError(f"{made.voided_by} has corrected that finding since. Open it to void it")
            return None
        reason = "Withdrawn on the checklist." if entry.result == "withdrawn" else "Changed on the checklist."
        findings.void_rows(self.ctx, self.db, [made.id], reason)
        self.changed = True
        # What others said of this member no longer has that finding to lean on, or to contradict.
        others = select(EntryRow).filter_by(finding_id=made.id).where(EntryRow.state.in_(("agreed", "conflict")))
        for other in self.db.scalars(others.order_by(EntryRow.id)).all():
            self.place(other)
            self.move_photos(made.id, other)
        return made.id

    def move_photos(self, finding_id: int | None, to: EntryRow) -> None:
        if finding_id:
            own = update(PhotoRow).filter_by(finding_id=finding_id, recorded_by=to.recorded_by)
            self.db.execute(own.values(finding_id=to.finding_id))

    def close(self) -> None:
        if self.changed:
            note_change(self.db, self.row)


def _in_force(db: Session, finding_id: int | None) -> int | None:
    """That finding or, if it was corrected, the one that stands in its place."""
    while finding_id and (row := find(db, FindingRow, finding_id)).voided_at:
        finding_id = db.scalar(select(FindingRow.id).filter_by(campaign_id=row.campaign_id, corrects_id=row.id))
    return finding_id


def receive_entries(ctx: Context, structure_id: int, entries: Sequence[NewEntry]) -> list[Outcome]:
    """In their order. One that is refused holds up no other, and one that has come before gives its present state."""
    with ctx.writing(Permission.RECORD) as db:
        if len(entries) > MOST_ENTRIES:
            raise InputError(f"send at most {MOST_ENTRIES} entries at once")
        target, outcomes, taken = _Record(ctx, db, structure_id), [], []
        for entry in entries:
            try:
                with db.begin_nested():
                    row = _by_key(db, structure_id, entry.key)
                    if row is None:
                        taken.append(row := target.take(entry))
                    elif (row.recorded_by, row.given) != (ctx.user.name, entry.model_dump(mode="json")):
                        raise InputError("another entry has this key")
                outcomes.append(Outcome.of(row, refusal=None))
            except InputError as error:
                outcomes.append(Outcome(key=entry.key, state="refused", refusal=str(error)))
        target.close()
        if taken:
            lines = (f"{target.member_names[row.member_id]} on {row.day}: {row.answer}, {row.state}" for row in taken)
            ctx.audit("checklist entries received", "\n".join(lines), structure_id)
        return outcomes


def _entry(db: Session, structure_id: int, key: str) -> EntryRow:
    find(db, StructureRow, structure_id)
    if (row := _by_key(db, structure_id, key)) is None:
        raise NotFoundError(f"There is no entry '{printable(key)[:64]}'.")
    return row


def add_entry_photo(ctx: Context, structure_id: int, key: str, data: bytes, name: str) -> photos.Photo:
    """To the finding in force of that entry, or that it is in conflict with. The same photo again has no effect."""
    with ctx.reading(Permission.RECORD) as db:
        _entry(db, structure_id, key)
    photo = photos.read_photo(ctx, data, name)
    with ctx.writing(Permission.RECORD) as db:
        record.open_for_change(db, structure_id)
        row = _entry(db, structure_id, key)
        twin = twin_of(db, row) if row.finding_id else None
        finding_id = _in_force(db, row.finding_id) or (twin and twin.id)
        if not finding_id:
            raise ConflictError("This entry has no finding in force to take the photo.")
        return photos.attach(ctx, finding_id, photo, restore=False)


def settle_conflict(ctx: Context, structure_id: int, key: str, *, use_entry: bool, reason: str) -> Entry:
    """For the entry, which then corrects the finding on record, or for that finding. Both are kept."""
    with ctx.writing(Permission.RECORD) as db:
        target = _Record(ctx, db, structure_id)
        row, reason = _entry(db, structure_id, key), checked_text(reason, "reason")
        if row.state != "conflict":
            raise ConflictError(f"{row.settled_by or 'Someone'} has settled or changed this entry already.")
        entry, twin = target.view(row), twin_of(db, row)
        if not use_entry:
            row.state = "dismissed"
        elif twin and not twin.implied and _differs(twin, entry):
            row.state, row.finding_id = "stored", findings.correct_finding(ctx, twin.id, entry.finding(), reason).id
        else:
            target.check(entry.finding())
            met = row.finding_id
            target.place(row)
            target.move_photos(met, row)
            target.close()
        row.settled_by, row.settled_at, row.settlement_reason = ctx.user.name, now(), reason
        choice = f"{'for' if use_entry else 'against'} the entry of {row.recorded_by}"
        ctx.audit("conflict settled", f"{entry.member} on {entry.date}, {choice}: {reason}", structure_id)
        db.flush()
        return target.view(row)


def _differs(twin: FindingRow, said: Finding | Entry) -> bool:
    return (twin.result, twin.size_mm, twin.action) != (said.result, said.size_mm, said.action)
