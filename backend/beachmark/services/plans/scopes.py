"""What is due at one survey: by the official schedule or, until there is one, by the latest result."""

import datetime as dt
import functools
import itertools
from dataclasses import dataclass, field
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session, undefer

from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.visits import VISIT_YEARS
from beachmark.engine.planning.programme.results import Programme
from beachmark.services.assessments import assessments
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.shapes import printable
from beachmark.services.plans.programmes import get_programme
from beachmark.services.structures import record
from beachmark.services.structures.schedules import DUE_SOON, official_row
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow

VISIT = dt.timedelta(days=int(VISIT_YEARS * DAYS_PER_YEAR))
Basis = Literal["official", "programme", "assessment", "none"]


@dataclass(frozen=True)
class Occasion:
    name: str
    """That of its survey, or else its date."""
    opens: dt.date | None
    closes: dt.date
    methods: dict[str, str]
    """By member."""
    carried_out: set[str] = field(default_factory=set)
    """Known only of an official one."""

    @property
    def waiting(self) -> dict[str, str]:
        return {member: method for member, method in self.methods.items() if member not in self.carried_out}

    @property
    def counts_from(self) -> dt.date:
        """A finding of an earlier day does not carry it out."""
        return min(self.closes - DUE_SOON, self.opens or dt.date.max)


@dataclass(frozen=True)
class Scope:
    basis: Basis
    drawn_up_at: dt.datetime | None
    occasion: Occasion | None
    names: list[str]
    """Of all occasions that can be asked for."""


def scope(
    ctx: Context, structure_id: int, structure: Structure, name: str | None = None, *, stay: bool = True
) -> Scope:
    """Of the occasion with that name. By default, of the next one, with all others that are overdue.

    With `stay`, one that has just been finished stays, so that its last entry does not bring up one years ahead.
    """
    with ctx.reading() as db:
        basis, drawn_up_at, occasions = _occasions(ctx, db, structure_id, structure)
        just_finished = _just_finished(db, structure_id, occasions, ctx.today) if stay else None
    chosen = just_finished or _next(structure, occasions, ctx.today)
    names = [each.name for each in occasions if each.waiting or each.name in (name, chosen and chosen.name)]
    if name is not None and name != (chosen and chosen.name):
        chosen = next((each for each in occasions if each.name == name), None)
        if chosen is None:
            raise NotFoundError(f"Nothing is planned for a survey named '{printable(name)}'.")
    return Scope(basis, drawn_up_at, chosen, names)


def _just_finished(db: Session, structure_id: int, occasions: list[Occasion], today: dt.date) -> Occasion | None:
    """The one whose last member was inspected in this visit, unless the next can be started already."""
    finished = list(itertools.takewhile(lambda each: not each.waiting, occasions))
    if not finished or any(each.counts_from <= today for each in occasions if each.waiting):
        return None
    since = select(MemberRow.name, func.min(FindingRow.day)).join(MemberRow).group_by(MemberRow.name)
    first_looks = db.execute(since.where(*record.in_force(structure_id), FindingRow.day >= finished[-1].counts_from))
    lately = any(name in finished[-1].methods and day >= today - VISIT for name, day in first_looks.all())
    return finished[-1] if lately else None


def _next(structure: Structure, occasions: list[Occasion], today: dt.date) -> Occasion | None:
    first = next((each for each in occasions if each.waiting), None)
    if not first or first.closes > today:
        return first
    # Members that an earlier survey skipped are due with the one that is under way.
    overdue = [each for each in occasions if each.closes <= today and each.waiting]
    main = next((each for each in occasions if each.counts_from <= today < each.closes), overdue[-1])
    groups, waiting = structure.member_groups(), main.waiting

    @functools.cache
    def better(group: str, one: str, other: str) -> str:
        known = structure.methods_for(group)
        return one if one in known and other in known and one != other and sees_more(known, one, [other]) else other

    for member, method in (pair for each in overdue for pair in each.waiting.items() if pair[0] in groups):
        waiting[member] = better(groups[member], method, waiting.get(member, method))
    return Occasion(main.name, main.opens, main.closes, main.methods | waiting, main.carried_out - waiting.keys())


def _occasions(
    ctx: Context, db: Session, structure_id: int, structure: Structure
) -> tuple[Basis, dt.datetime | None, list[Occasion]]:
    status = structure_status(ctx, structure_id)
    if official := official_row(db, structure_id):
        return "official", official.approved_at, _official(db, official)
    if status.programme_id:
        programme = get_programme(ctx, status.programme_id)
        return "programme", programme.plan.created_at, surveys(programme.result)
    if status.assessment_id:
        return "assessment", status.assessed_at, campaigns(structure, assessments.get_result(ctx, status.assessment_id))
    return "none", None, []


def surveys(programme: Programme) -> list[Occasion]:
    """Those of a programme that have a look."""
    return [
        Occasion(each.name, each.opens, each.closes, {line.member: line.method for line in each.lines})
        for each in programme.occasions
        if each.lines
    ]


def campaigns(structure: Structure, result: Assessment) -> list[Occasion]:
    """Those of an assessment's schedule that have a look."""
    usual = structure.member_methods()
    looks = [
        (entry.date, {name: usual[name] for name in (usual.keys() & (entry.members or usual)) - set(entry.repairs)})
        for entry in result.schedule
    ]
    return [Occasion(date.isoformat(), None, date, methods) for date, methods in looks if methods]


def _official(db: Session, schedule: ScheduleRow) -> list[Occasion]:
    members, methods = (
        {key: name for name, key in record.ids_by_name(db, table, schedule.structure_id).items()}
        for table in (MemberRow, MethodRow)
    )
    looks = select(ScheduledInspectionRow).filter_by(schedule_id=schedule.id, repair=False).options(undefer("*"))
    occasions: dict[dt.date, Occasion] = {}
    waiting: dict[dt.date, dict[str, str]] = {}
    for row in db.scalars(looks.order_by(ScheduledInspectionRow.date, ScheduledInspectionRow.id)):
        new = Occasion(row.survey or row.date.isoformat(), row.opens, row.date, {})
        occasions.setdefault(row.date, new).methods.update({members[k]: methods[row.method_id] for k in row.member_ids})
        waiting.setdefault(row.date, {}).update({members[key]: methods[row.method_id] for key in row.open_member_ids})
    for date, occasion in occasions.items():
        occasion.methods.update(waiting[date])  # Of two looks at one member, the one that is left.
        occasion.carried_out.update(occasion.methods.keys() - waiting[date].keys())
    return list(occasions.values())
