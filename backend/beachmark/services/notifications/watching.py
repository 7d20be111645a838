"""Looking the fleet over for news, and starting the updates that new findings call for.

It reads the records themselves, so every way of storing a finding is covered, and what happened while no server ran
is told when one starts. Any number of servers may look at once.
"""

import logging
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from beachmark.engine.errors import BeachmarkError
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.assessments.statuses import Status, fleet_status, structure_status
from beachmark.services.common.context import Context, Permission, User, find
from beachmark.services.common.errors import TooManyError
from beachmark.services.jobs.jobs import PENDING
from beachmark.services.notifications import news
from beachmark.services.notifications.inbox import TOPICS, choices_of
from beachmark.services.plans import programmes
from beachmark.store.database import in_batches, insert_many, take_turns
from beachmark.store.tables.accounts import EventRow, UserRow
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.notifications import AlertRow, NotificationRow, WatchRow
from beachmark.store.tables.structures import StructureRow

log = logging.getLogger(__name__)


class _Change(NamedTuple):
    structure_id: int
    news: list[news.News]
    ended: set[str]
    """Causes that no longer hold."""
    seen: tuple[int, int] | None = None
    """The new `inputs_version` and `last_finding_id` of its watch."""


def activity(ctx: Context) -> Hashable:
    """Cheap to ask for. It changes with nearly everything that makes news, so a look can wait until it does."""
    with ctx.reading() as db:
        pending = db.scalar(select(func.count()).where(JobRow.state.in_(PENDING)))
        return ctx.today, db.scalar(select(func.max(EventRow.id))), pending


def look(ctx: Context) -> None:
    """Give it the installation's own context."""
    with ctx.reading() as db:
        changes, before = list(_changes(ctx, db)), _told_so_far(db)
    if changes:
        with ctx.writing(Permission.ADMINISTER) as db:
            take_turns(db, "notifications")
            if _told_so_far(db) == before:  # Otherwise another server was quicker.
                _store(ctx, db, changes)
    _start_updates(ctx)


def _told_so_far(db: Session) -> tuple[set[tuple[int, str]], dict[int, int]]:
    alerts = {(key, cause) for key, cause in db.execute(select(AlertRow.structure_id, AlertRow.cause))}
    return alerts, dict(db.execute(select(WatchRow.structure_id, WatchRow.inputs_version)).all())


def _changes(ctx: Context, db: Session) -> Iterator[_Change]:
    told, cracks = defaultdict(set), defaultdict(list)
    for key, cause in db.execute(select(AlertRow.structure_id, AlertRow.cause)):
        told[key].add(cause)
    for crack in open_cracks(ctx):
        cracks[crack.structure_id].append(crack)
    changed = select(StructureRow.id, StructureRow.inputs_version, func.coalesce(WatchRow.last_finding_id, 0))
    changed = changed.outerjoin(WatchRow).where(StructureRow.inputs_version.is_distinct_from(WatchRow.inputs_version))
    unseen = {key: (version, last) for key, version, last in db.execute(changed)}
    for status in fleet_status(ctx):
        own = told.pop(status.id, set())
        found = list(news.lasting(status, cracks[status.id], ctx.today, own))
        ended = own and own - news.lasting_causes(status, cracks[status.id], ctx.today)
        if status.id in unseen:
            yield _with_findings(db, status, _Change(status.id, found, ended), *unseen[status.id])
        elif found or ended:
            yield _Change(status.id, found, ended)
    for archived, causes in told.items():
        yield _Change(archived, [], causes)


def _with_findings(db: Session, status: Status, change: _Change, version: int, last: int) -> _Change:
    newest = db.scalar(select(func.max(FindingRow.id)).filter_by(structure_id=status.id)) or 0
    cracks = news.new_cracks(db, status, last, newest)
    return change._replace(news=[*change.news, *filter(None, [cracks])], seen=(version, newest))


def _store(ctx: Context, db: Session, changes: list[_Change]) -> None:
    for key, found, ended, seen in changes:
        db.add_all(AlertRow(structure_id=key, cause=cause) for each in found for cause in each.causes)
        for causes in in_batches(ended):
            db.execute(delete(AlertRow).filter_by(structure_id=key).where(AlertRow.cause.in_(causes)))
            told = update(NotificationRow).filter_by(structure_id=key).where(NotificationRow.cause.in_(causes))
            db.execute(told.values(current=False))
        if seen:
            watch = _watch(db, key)
            watch.update_wanted |= seen[1] > watch.last_finding_id and _updates_itself(ctx, watch)
            watch.inputs_version, watch.last_finding_id = seen
    for user in db.scalars(select(UserRow).where(UserRow.active)).all():
        choices, visible = choices_of(db, user), Context(ctx.backend, User.of(user)).visible_structures()
        common = {"user_id": user.id, "created_at": now(), "mail_at": choices.mail_time(ctx.backend.settings)}
        rows = [
            common | _columns(change.structure_id, each)
            for change in changes
            if visible is None or change.structure_id in visible
            for each in change.news
            if user.role in TOPICS[each.kind].roles and each.kind not in choices.muted
        ]
        insert_many(db, NotificationRow, rows)


def _columns(structure_id: int, told: news.News) -> dict[str, object]:
    return {
        "structure_id": structure_id,
        "kind": told.kind,
        "cause": told.causes[0] if len(told.causes) == 1 else None,
        "title": told.title,
        "text": told.text,
        "path": f"/structures/{structure_id}{told.tab}",
        "current": True,
    }


def _watch(db: Session, structure_id: int) -> WatchRow:
    if (row := db.get(WatchRow, structure_id)) is None:
        db.add(row := WatchRow(structure_id=structure_id, inputs_version=0, last_finding_id=0, update_wanted=False))
    return row


def _updates_itself(ctx: Context, watch: WatchRow | None) -> bool:
    return ctx.backend.settings.auto_update if watch is None or watch.auto_update is None else watch.auto_update


def get_auto_update(ctx: Context, structure_id: int) -> bool:
    with ctx.reading() as db:
        return _updates_itself(ctx, db.get(WatchRow, find(db, StructureRow, structure_id).id))


def set_auto_update(ctx: Context, structure_id: int, on: bool) -> None:
    """Whether new findings request an update. Its result is never approved by itself."""
    with ctx.writing(Permission.ENGINEER) as db:
        take_turns(db, "notifications")
        watch = _watch(db, find(db, StructureRow, structure_id).id)
        if on != _updates_itself(ctx, watch):
            ctx.audit(f"automatic updates turned {'on' if on else 'off'}", "", structure_id)
        watch.auto_update, watch.update_wanted = on, watch.update_wanted and on


def _start_updates(ctx: Context) -> None:
    """One at a time for a structure: findings that trickle in during an update wait for the next."""
    with ctx.reading() as db:
        wanted = db.scalars(select(WatchRow.structure_id).where(WatchRow.update_wanted)).all()
    for key in wanted:
        try:
            _start_update(ctx, key)
        except TooManyError:
            return
        except BeachmarkError as error:
            log.warning("an automatic update was refused: %s", error, extra={"fields": {"structure_id": key}})
            with ctx.writing(Permission.ENGINEER) as db:
                _watch(db, key).update_wanted = False


def _start_update(ctx: Context, structure_id: int) -> None:
    with ctx.writing(Permission.ENGINEER) as db:
        take_turns(db, "notifications")
        status, watch = structure_status(ctx, structure_id), _watch(db, structure_id)
        if watch.update_wanted and not status.updating:
            watch.update_wanted = False
            if not status.archived and {"stale", "never_assessed"} & set(status.states):
                programmes.update_structure(ctx, structure_id)
