"""The fleet's programmes by year and structure: what they cost, their scope, and what they are likely to find."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self

from sqlalchemy import and_, func, select
from sqlalchemy.orm import Session, aliased

from beachmark.formats.exports import write_csv
from beachmark.formats.workbooks import WORKBOOK, Worksheet, write_workbook
from beachmark.services.assessments.latest import latest_programme_id
from beachmark.services.assessments.statuses import fleet_status
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import File, View
from beachmark.store.tables.plans import PlannedSurveyRow, ProgrammeRow
from beachmark.store.tables.schedules import ScheduleRow
from beachmark.store.tables.structures import StructureRow


class Totals(View):
    looks: int
    inspection_cost: float
    access_cost: float
    expected_finds: float
    expected_repair_cost: float | None
    """Of those finds, on the structures that have a cost of repair. Null if none has."""

    @classmethod
    def summing(cls, parts: Sequence[Any], **given: Any) -> Self:
        """Of one or more parts that have these figures."""
        for key in Totals.model_fields:
            known = [value for part in parts if (value := getattr(part, key)) is not None]
            given[key] = sum(known) if known else None
        return cls(**given)

    @property
    def cost(self) -> float:
        """Of looks and access."""
        return self.inspection_cost + self.access_cost


class Year(Totals):
    year: int


class StructureYear(Year):
    surveys: list[str]
    """Those whose windows close in it. `now` is what cannot wait for a survey."""


class StructureBudget(View):
    structure_id: int
    structure: str
    simulated: bool
    plan_id: int
    """Its official programme or, without one, its latest."""
    approved: bool
    stale: bool
    not_held_count: int
    """What these members need beyond their looks is in no cost."""
    years: list[StructureYear]


class Budget(View):
    """From this year on. Costs are added as they are given, so all structures must use one currency."""

    years: list[Year]
    structures: list[StructureBudget]
    """By name."""
    without_programme: int
    """Structures of the fleet that are in none of these figures."""


def fleet_budget(ctx: Context) -> Budget:
    return ctx.shared("budget", lambda db: _budget(ctx, db))


def _budget(ctx: Context, db: Session) -> Budget:
    structure, official, shown = StructureRow, aliased(ProgrammeRow), aliased(ProgrammeRow)
    rows = db.execute(
        select(structure.id.label("structure_id"), structure.name.label("structure"), structure.simulated)
        .add_columns(shown.plan_id, shown.not_held_count, official.plan_id.is_not(None).label("approved"))
        .add_columns((shown.inputs_version != structure.inputs_version).label("stale"), PlannedSurveyRow)
        .select_from(structure)
        .outerjoin(ScheduleRow, and_(ScheduleRow.structure_id == structure.id, ScheduleRow.superseded_at.is_(None)))
        .outerjoin(official, and_(ScheduleRow.source == "plan", official.plan_id == ScheduleRow.source_id))
        .join(shown, shown.plan_id == func.coalesce(official.plan_id, latest_programme_id()))
        .join(PlannedSurveyRow, PlannedSurveyRow.plan_id == shown.plan_id)
        .where(~structure.archived, PlannedSurveyRow.closes >= ctx.today.replace(month=1, day=1))
        .order_by(PlannedSurveyRow.closes)
    )
    first, surveys = {}, defaultdict(list)
    for row in rows:
        first[row.structure_id] = row
        surveys[row.structure_id].append(row.PlannedSurveyRow)
    structures = [
        StructureBudget.of(
            first[key],
            years=[
                StructureYear.summing(parts, year=year, surveys=[each.name for each in parts])
                for year, parts in _by_year((each.closes.year, each) for each in own)
            ],
        )
        for key, own in surveys.items()
    ]
    every = _by_year((each.year, each) for own in structures for each in own.years)
    return Budget(
        years=[Year.summing(parts, year=year) for year, parts in every],
        structures=sorted(structures, key=lambda each: each.structure.casefold()),
        without_programme=len(fleet_status(ctx)) - len(structures),
    )


def _by_year(parts: Iterable[tuple[int, Any]]) -> list[tuple[int, list[Any]]]:
    years = defaultdict(list)
    for year, part in parts:
        years[year].append(part)
    return sorted(years.items())


def budget_file(ctx: Context, kind: Literal["csv", "xlsx"]) -> File:
    """A row for each structure and year. The workbook has the fleet's years too."""
    budget, figures = fleet_budget(ctx), list(Totals.model_fields)
    own = ["structure", "simulated", "approved", "stale", "not_held_count"]

    def cells(totals: Totals) -> list[object]:
        return [value if (value := getattr(totals, key)) is None else round(value, 3) for key in figures]

    header = [*own, "year", "surveys", *figures]
    rows = [
        [*(getattr(each, key) for key in own), year.year, "; ".join(year.surveys), *cells(year)]
        for each in budget.structures
        for year in each.years
    ]
    name = f"fleet programmes {ctx.today}.{kind}"
    if kind == "csv":
        return File(name, "text/csv", write_csv(header, rows))
    years = Worksheet("By year", ["year", *figures], ([year.year, *cells(year)] for year in budget.years))
    return File(name, WORKBOOK, write_workbook([years, Worksheet("By structure", header, rows)]))
