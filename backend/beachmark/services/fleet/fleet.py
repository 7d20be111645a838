"""The fleet at a glance. Each function makes the same few queries whatever the fleet's size."""

import datetime as dt
from collections import Counter
from collections.abc import Callable
from typing import Any, Literal

from sqlalchemy import extract, func, select, text
from sqlalchemy.orm import Session, aliased

from beachmark.engine.inputs.shape import Shape
from beachmark.formats.exports import write_csv
from beachmark.services.assessments.latest import latest_assessment_id
from beachmark.services.assessments.statuses import STATES, State, Status, fleet_status
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import File, Page, Paging, SearchText, View
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MethodRow, StructureRow

TIMELINE_DAYS = 1096

Sort = Literal["urgency", "name", "due", "margin", "members", "assessed"]

_SORT_KEYS: dict[Sort, Callable[[Status], Any]] = {
    "urgency": lambda each: (STATES.index(each.states[0]), each.overdue_since or each.due_date or dt.date.max),
    "name": lambda each: each.name.casefold(),
    "due": lambda each: each.due_date,
    "margin": lambda each: each.margin and each.margin.index,
    "members": lambda each: each.member_count,
    "assessed": lambda each: each.assessed_at,
}
CSV_COLUMNS: dict[str, Callable[[Status], Any]] = {
    "structure": lambda each: each.name,
    "simulated": lambda each: "yes" if each.simulated else "no",
    "members": lambda each: each.member_count,
    "states": lambda each: " ".join(each.states),
    "due_date": lambda each: each.due_date,
    "days_left": lambda each: each.days_left,
    "official_date": lambda each: each.official_date,
    "approved_by": lambda each: each.approved_by,
    "assessment_due_date": lambda each: each.assessment_due_date,
    "margin_reliability_index": lambda each: each.margin and round(each.margin.index, 3),
    "doubts": lambda each: " ".join(each.doubts),
    "overdue_since": lambda each: each.overdue_since,
    "open_cracks": lambda each: each.open_crack_count,
    "repair_by": lambda each: each.repair_by,
    "not_held": lambda each: each.not_held_count,
    "outdated_rules": lambda each: "yes" if each.outdated_rules else "no",
}


class FleetFilter(Shape):
    search: SearchText = ""
    """A part of the name."""
    state: State | None = None
    sort: Sort = "urgency"
    descending: bool = False
    archived: bool = False
    """The archived structures instead of the fleet."""


class FleetQuery(FleetFilter, Paging):
    pass


class Fleet(Page[Status]):
    size: int
    """The number of structures before `search` and `state` apply."""
    counts: dict[State, int]
    """Of those, how many are in each state. One may be in several."""
    open_crack_count: int
    outdated_rules_count: int
    """Of those structures, how many have a latest assessment with `outdated_rules`."""


class ComingInspection(View):
    structure_id: int
    structure: str
    simulated: bool
    date: dt.date
    official: bool
    """False for the date of an assessment that is not approved."""
    method: str | None
    repair: bool
    """Its members are to be repaired or replaced."""
    member_count: int
    doubts: list[str]
    overdue_since: dt.date | None
    """Of the structure. What it has to do today is then a catch-up."""
    survey: str | None
    opens: dt.date | None
    """These two are of an inspection at a survey, whose window ends on `date`."""


class CracksInYear(View):
    year: int
    cracks: int
    """Findings of a crack. One that is left in place counts each time it is found."""
    failures: int


def fleet(ctx: Context, query: FleetQuery) -> Fleet:
    return ctx.shared(query, lambda _: _fleet(ctx, query))


def _fleet(ctx: Context, query: FleetQuery) -> Fleet:
    everyone = fleet_status(ctx, archived=query.archived)
    counts = Counter(state for each in everyone for state in each.states)
    chosen = _chosen(everyone, query)
    return Fleet(
        items=chosen[query.offset : query.offset + query.per_page],
        total=len(chosen),
        size=len(everyone),
        counts={state: counts[state] for state in STATES},
        open_crack_count=sum(each.open_crack_count for each in everyone),
        outdated_rules_count=sum(each.outdated_rules for each in everyone),
    )


def _chosen(everyone: list[Status], query: FleetFilter) -> list[Status]:
    """Filtered and sorted. Structures without the value that is sorted by come last either way."""
    key, search = _SORT_KEYS[query.sort], query.search.casefold()
    chosen = [each for each in everyone if search in each.name.casefold() and query.state in (None, *each.states)]
    chosen.sort(key=_SORT_KEYS["name"])
    valued = sorted((each for each in chosen if key(each) is not None), key=key, reverse=query.descending)
    return valued + [each for each in chosen if key(each) is None]


def timeline(ctx: Context, *, days: int = TIMELINE_DAYS, most_structures: int | None = None) -> list[ComingInspection]:
    """By date: open official inspections up to so many days ahead, and unapproved dates that come before them.

    With `most_structures`, only of those that are due first.
    """
    return list(ctx.shared(("timeline", days, most_structures), lambda db: _timeline(ctx, db, days, most_structures)))


def _timeline(ctx: Context, db: Session, days: int, most_structures: int | None) -> list[ComingInspection]:
    until = ctx.today + dt.timedelta(days=days)
    due = sorted((each for each in fleet_status(ctx) if each.due_date), key=lambda each: (each.due_date, each.name))
    structures = {each.id: each for each in due[:most_structures]}
    inspection, latest = ScheduledInspectionRow, aliased(AssessmentRow)
    inspections = (
        select(ScheduleRow.structure_id, inspection.date, MethodRow.name, inspection.open_count, inspection.repair)
        .add_columns(inspection.survey, inspection.opens)
        .select_from(inspection)
        .join(ScheduleRow)
        .join(MethodRow, MethodRow.id == inspection.method_id)
        .where(ScheduleRow.superseded_at.is_(None), inspection.open_count > 0, inspection.date <= until)
    )
    if most_structures:
        inspections = inspections.where(ScheduleRow.structure_id.in_(structures))
    official = db.execute(inspections).all()
    campaigns = {
        row.structure_id: (row.campaign_date, row.campaign_size)
        for row in db.execute(
            select(latest.structure_id, latest.campaign_date, latest.campaign_size)
            .select_from(StructureRow)
            .join(latest, latest.id == latest_assessment_id())
        )
    }
    proposed = []
    for each in structures.values():
        # An assessment proposes its first campaign. Otherwise this is the day on which an approved plan breaches.
        by_assessment = each.due_date == each.assessment_due_date
        date, size = campaigns[each.id] if by_assessment else (each.due_date, each.member_count)
        if (
            date
            and each.due_date != each.official_date
            and date <= until
            and date < (each.official_date or dt.date.max)
        ):
            proposed.append((each.id, date, None, size, False, None, None))
    coming = [
        ComingInspection.of(
            structures[structure_id],
            structure_id=structure_id,
            structure=structures[structure_id].name,
            date=date,
            official=method is not None,
            method=method,
            repair=repair,
            member_count=count,
            survey=survey,
            opens=opens,
        )
        for structure_id, date, method, count, repair, survey, opens in (*official, *proposed)
        if structure_id in structures
    ]
    return sorted(coming, key=lambda each: (each.date, each.structure, each.method or ""))


def cracks_by_year(ctx: Context) -> list[CracksInYear]:
    """For every year from the first with a crack or failure to the present one."""
    return list(ctx.shared("cracks by year", lambda db: _cracks_by_year(ctx, db)))


def _cracks_by_year(ctx: Context, db: Session) -> list[CracksInYear]:
    year = extract("year", FindingRow.day)
    # Written out, because a prepared statement cannot use the partial index if these are parameters.
    damage = text("result IN ('crack', 'failed')")
    rows = db.execute(
        select(year, FindingRow.result, func.count())
        .join(StructureRow)
        .where(damage, FindingRow.voided_at.is_(None), ~StructureRow.archived)
        .group_by(year, FindingRow.result)
    )
    counts = Counter({(int(found), result): count for found, result, count in rows})
    years = [found for found, _ in counts]
    return [
        CracksInYear(year=each, cracks=counts[each, "crack"], failures=counts[each, "failed"])
        for each in (range(min(years), max(*years, ctx.today.year) + 1) if years else ())
    ]


def fleet_csv(ctx: Context, query: FleetFilter) -> File:
    chosen = _chosen(fleet_status(ctx, archived=query.archived), query)
    rows = [[cell(each) for cell in CSV_COLUMNS.values()] for each in chosen]
    return File(f"fleet {ctx.today}.csv", "text/csv", write_csv(list(CSV_COLUMNS), rows))
