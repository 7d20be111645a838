"""Which inspections and repairs of the official schedule the findings have carried out."""

import datetime as dt
import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import Row, func, select
from sqlalchemy.orm import Session, undefer

from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.visits import VISIT_YEARS
from beachmark.services.structures import record
from beachmark.services.structures.schedules import DUE_SOON, official_row
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow, StructureRow

_Finding = Row[*tuple[Any, ...]]
_VISIT = dt.timedelta(days=VISIT_YEARS * DAYS_PER_YEAR + 1)


def update_open_members(db: Session, structure: StructureRow) -> None:
    """Work out afresh which members each official inspection and repair still waits for.

    A look carries out every inspection of its member that it is not too early for, if it sees as much as the method
    that was asked for. To repair or replace the member does so too, and nothing else carries out a repair.
    """
    schedule = official_row(db, structure.id)
    if schedule is None:
        return
    findings = _findings_since(db, schedule)
    present = select(MemberRow.id, MemberRow.group_name).filter_by(structure_id=structure.id)
    groups = {member: group for member, group in db.execute(present) if group is not None}
    damaged = set(
        db.scalars(select(FindingRow.member_id).filter_by(structure_id=structure.id).where(*record.unrepaired()))
    )
    as_good = _method_comparison(db, structure)
    previous: dict[tuple[int, int], dt.date] = {}

    def awaits_repair(member: int, _: ScheduledInspectionRow) -> bool:
        return member in damaged and all(finding.action == "none" for finding in findings[member])

    def awaits_look(member: int, entry: ScheduledInspectionRow) -> bool:
        earliest = _earliest_day(entry.date, entry.opens, previous.get((member, entry.method_id)))
        previous[member, entry.method_id] = entry.date
        timely = [finding for finding in findings[member] if finding.day >= earliest]
        used = frozenset(finding.method_id for finding in timely)
        if entry.method_id in used or any(finding.action != "none" for finding in timely):
            return False
        return not (used and as_good(groups[member], used, entry.method_id))

    entries = select(ScheduledInspectionRow).filter_by(schedule_id=schedule.id).order_by(ScheduledInspectionRow.date)
    for entry in db.scalars(entries.options(undefer("*"))).all():
        awaits = awaits_repair if entry.repair else awaits_look
        entry.open_member_ids = [member for member in entry.member_ids if member in groups and awaits(member, entry)]
        entry.open_count = len(entry.open_member_ids)


def _earliest_day(date: dt.date, opens: dt.date | None, previous: dt.date | None) -> dt.date:
    """On which a look counts for an inspection. One that is nearer to the inspection before belongs to that.

    At a survey it counts from when the window `opens` too, once the visit for the inspection before is over.
    """
    early = date - min(DUE_SOON, (date - previous) / 2) if previous else date - DUE_SOON
    if opens is None:
        return early
    return min(early, max(opens, previous + _VISIT) if previous else opens)


def _findings_since(db: Session, schedule: ScheduleRow) -> dict[int, list[_Finding]]:
    """By member. A finding that only restates what the schedule was computed from carries nothing out."""
    at_approval = (
        FindingRow.structure_id == schedule.structure_id,
        FindingRow.campaign_id <= schedule.last_campaign_id,
    )
    known = db.scalar(select(func.max(FindingRow.day)).where(*at_approval, FindingRow.voided_at.is_(None)))
    restated = select(FindingRow.member_id, FindingRow.day).where(
        *at_approval, FindingRow.voided_at > schedule.approved_at
    )
    corrected = {(member, day) for member, day in db.execute(restated)}
    later = select(FindingRow.member_id, FindingRow.method_id, FindingRow.day, FindingRow.action).where(
        *record.in_force(schedule.structure_id), FindingRow.campaign_id > schedule.last_campaign_id
    )
    findings = defaultdict(list)
    for finding in db.execute(later):
        if (finding.member_id, finding.day) not in corrected and finding.day >= (known or finding.day):
            findings[finding.member_id].append(finding)
    return findings


def _method_comparison(db: Session, row: StructureRow) -> Callable[[str, frozenset[int], int], bool]:
    """Whether, in a group, the methods that were used see all that the one that was asked for does."""
    names = {key: name for name, key in record.ids_by_name(db, MethodRow, row.id).items()}
    definition = functools.cache(lambda: Structure.parse(row.definition))

    @functools.cache
    def as_good(group: str, used: frozenset[int], asked: int) -> bool:
        methods = definition().methods_for(group)
        others: Sequence[str] = [names[key] for key in used if names[key] in methods]
        return names[asked] in methods and not sees_more(methods, names[asked], others)

    return as_good
