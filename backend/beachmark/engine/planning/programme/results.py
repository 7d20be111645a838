"""The shape of a programme. Its costs are not discounted."""

import datetime as dt
from typing import Literal

from beachmark.engine.assessment.results import ExpectedFailures
from beachmark.engine.output import Notice, Output
from beachmark.engine.planning.results import CostPart, Estimate, NotHeldInPlan, Plan, Strategy

Cause = Literal["target", "structure", "required", "pinned", "not_held"]
Remedy = Literal["method", "fixed_days", "extra_survey", "modification"]


class ProgrammeLine(Output):
    """One look."""

    member: str
    location: str
    method: str
    cost: float
    cause: Cause
    """The member's own target, the structure's, its least scope, the request, or that no choice holds it."""
    passes_without: dt.date | None
    """When the member would pass its target without this look, if it would."""
    reason: str


class LocationScope(Output):
    """The members of one outermost location at one survey, whether or not they are looked at."""

    location: str
    looks: dict[str, int]
    """By method."""
    cost: float
    """Of those looks, and of access to the location and all inside it."""
    risk_over_target: float
    """The largest of any of its members until the next survey, if nothing is found."""
    members_over: int
    """How many of them pass their target in that time."""


class SurveyScope(Output):
    name: str
    opens: dt.date
    """No earlier than today."""
    closes: dt.date
    lines: list[ProgrammeLine]
    """In order of location."""
    locations: list[LocationScope]
    inspection_cost: float
    access_cost: float
    expected_finds: float
    """Cracks, over whole histories with all finds repaired."""
    expected_repair_cost: float | None
    """Null unless the structure has a cost of repair."""
    risk_over_target: float
    """The largest against any target until the next survey, if nothing is found."""

    @property
    def cost(self) -> float:
        return self.inspection_cost + self.access_cost


class NotHeldInProgramme(NotHeldInPlan):
    """A member that no choice holds. With the best allowed method at every survey, it passes its target at `since`."""

    risk_over_target: float
    """The largest that it then reaches."""
    extra_survey_by: dt.date | None
    """When a further look would be needed first. Null if it is over its target even just after a look."""
    better_methods: list[str]
    """Those of the structure that would hold it, if every survey allowed them and reached it."""
    stress_cut: float | None
    """The share by which a modification today must lower its stress. Null if it has no stress, or no cut will do."""
    held_on_fixed_days: bool
    """Whether it would be held if the surveys were booked for the programme's `fixed_days`."""
    remedy: Remedy
    """The least that would help. It is `modification` if looks would have to come within the shortest interval."""
    advice: str


class Programme(Plan):
    """`inspections` has an entry for each survey and method, on the last day of the window, and one for each repair."""

    objective: Literal["programme"] = "programme"
    surveys: list[SurveyScope]
    do_now: SurveyScope | None
    """The looks that cannot wait for the first survey. They are credited, but are not in `planned_cost`."""
    planned_cost: float
    lower_bound: float
    """No programme that holds the same members costs less, with what is to do now."""
    cheapest: bool
    """Whether it costs no more than that bound."""
    everything_cost: float
    """Of the best allowed method on every member at every survey."""
    everything_looks: int
    fixed_days: dict[str, dt.date]
    """By survey, a day in each window, evenly spaced. Empty unless booking those would hold a member of `not_held`."""
    not_held: list[NotHeldInProgramme]  # type: ignore[assignment]
    expected_failures: ExpectedFailures

    @property
    def occasions(self) -> list[SurveyScope]:
        """What is to do now, if anything is, and then the surveys."""
        return [self.do_now, *self.surveys] if self.do_now else self.surveys

    @property
    def total_cost(self) -> float:
        """With what is to do now, as `lower_bound` is."""
        return sum(each.cost for each in self.occasions)


class SimulatedSurvey(Output):
    """What one survey of a programme meets, over the simulated lives."""

    name: str
    date: dt.date
    looks: int
    cracks_found: Estimate
    cracks_found_p95: int
    """In 95 % of the lives it finds no more."""
    failures_found: Estimate


class ProgrammeSimulation(Output):
    """Lives in which a programme is followed. It is a study, and no schedule. Its costs are discounted to its start."""

    objective: Literal["programme-simulation"] = "programme-simulation"
    structure: str
    version: str
    rules: int
    seed: int
    today: dt.date | None
    start_years: float
    lives: int
    followed: Strategy
    without_looks: Strategy
    """The same lives with only the repairs of the cracks on record."""
    lives_with_failure: Estimate
    """The share of lives in which a member fails although the programme is followed."""
    surveys: list[SimulatedSurvey]
    costs_counted: list[CostPart]
    assumptions: list[str]
    warnings: list[Notice]
