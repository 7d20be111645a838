"""The shape of each planner's result. Costs are expected values, discounted to the plan's start."""

import datetime as dt
from typing import Literal

from pydantic import Field

from beachmark.engine.assessment.results import ExpectedFailures
from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.output import RULES_OF_FIRST_RELEASE, Notice, Output
from beachmark.engine.reliability.results import Curve, Inspection, RemainingLife, Risk


class Slot(Output):
    """When an inspection is made, and how."""

    age_years: float
    date: dt.date
    method: str | None
    """Null if the members' usual methods differ: then each is inspected by its own."""


class PlannedInspection(Slot):
    members: list[str]
    repairs: list[str] = Field(default_factory=list)
    """Those of them with an open crack or failure, which the plan takes to be mended there."""


class TargetCheck(Output):
    """The targets against a plan that finds nothing, from its start on, or from just after a catch-up on that day.

    The figures are of the target that governs: of the structure's and the members' own, the one that is used up most.
    """

    met: bool
    """All targets."""
    member: str | None = None
    """The member whose class target governs. Null if the structure's own does."""
    consequence: str | None = None
    limit: float
    """The largest failure probability that the target allows."""
    annual: bool
    """Whether that is an annual failure probability, and not 1 − reliability."""
    worst: float
    """The largest that the plan reaches, at `worst_age_years`."""
    worst_age_years: float
    first_breach: Inspection | None
    """Of any target. It is `overdue` if it lasts from the plan's start on."""
    overdue_since: dt.date | None = None
    """If a target was reached before the plan's start: when."""
    best_reachable: float | None = None
    """If a plan that aims at the target misses it: the lowest `worst` that was found with the means it was given."""
    relative_error: float
    """The numerical error of failure probabilities before the first inspection. Later ones can be coarser."""


class PlannedRepair(Output):
    """An open crack or failure."""

    member: str
    repair_by: Inspection | None
    """As in an assessment."""
    repair_on: dt.date | None
    """When the plan takes it to be mended. Null if it does not."""


class NotHeldInPlan(Output):
    """A member that passes a target too soon after a look, real or planned, for that look to be worth repeating."""

    member: str
    method: str
    since: dt.date
    interval_years: float
    """How long the look holds the target: 0 if it is still passed just after it."""


class Plan(Output):
    """Future inspections. Any plan can be approved as the official schedule, up to `until`."""

    structure: str
    version: str
    rules: int = RULES_OF_FIRST_RELEASE
    """The edition of the definitions of risk and dates that it was made under."""
    seed: int
    today: dt.date | None = None
    """As it was given."""
    start_years: float
    """The age today or, if that was not given, at the latest finding. Nothing is planned before it."""
    until: dt.date
    inspections: list[PlannedInspection]
    target: TargetCheck
    curve: Curve
    """Of the whole structure, if nothing is found. Each inspection's age stands twice: before and after."""
    risk: list[Risk] = Field(default_factory=list)
    """At the same ages, against the target that governs at each."""
    open_cracks: list[PlannedRepair] = Field(default_factory=list)
    not_held: list[NotHeldInPlan] = Field(default_factory=list)
    assumptions: list[str]
    warnings: list[Notice]


class Estimate(Output):
    value: float
    error: float
    """One standard error of sampling."""


class Breakdown(Output):
    inspection: float
    grinding: float = 0
    welding: float = 0
    failure: float
    """Of members."""
    collapse: float = 0
    """Of the redundant groups that have a cost of collapse."""


class Alternative(Output):
    """The best plan with this many inspections."""

    inspections: list[Slot]
    expected_cost: float
    failure_probability: float


class CostCurve(Output):
    """The expected cost if one inspection of the plan is moved, or made by another method, and the rest stay."""

    inspection: int
    """Its place in the plan."""
    method: str | None
    age_years: list[float]
    expected_cost: list[float]


class Leeway(Output):
    """How far one inspection alone can move before the expected cost rises by 1 % or the constraint is broken."""

    earliest: dt.date
    latest: dt.date


class CostPlan(Plan):
    """Its figures may be from fresh histories. `alternatives` and `cost_curves` are from those of the search, so they
    can be compared with each other, and differ from `expected_cost` by sampling error.
    """

    objective: Literal["detection", "life-cycle"]
    costs: Costs
    expected_cost: float
    expected_cost_error: float
    """One standard error of sampling."""
    breakdown: Breakdown
    failure_probability: Estimate
    """That the member most at risk fails by the end of the design life, over all that the inspections may find."""
    expected_failures: float
    expected_collapses: Estimate | None = None
    """Null if no group in the plan has a cost of collapse."""
    alternatives: list[Alternative]
    cost_curves: list[CostCurve]
    leeway: list[Leeway]
    """Of each inspection."""


class RepairRule(Output):
    """Leave a crack below the lower size, weld it from `weld_from_mm`, and else grind it. Null means never."""

    grind_from_mm: float | None
    weld_from_mm: float | None


class Constraint(Output):
    """If it is not met, the plan is the most reliable that was found, and `reached` is the best that can be."""

    reliability_index: float
    reached: float
    met: bool


class Repairs(Output):
    """The expected number at one inspection."""

    grinding: float
    welding: float


class LifeCyclePlan(CostPlan):
    rule: RepairRule
    constraint: Constraint | None
    repairs: list[Repairs]


class CardRow(Output):
    size_mm: float | None
    """Null for no find."""
    action: Literal["reassess", "carry_on", "repair"]
    reason: str
    remaining_life_years: RemainingLife | None
    """If the crack is left. Null if the model cannot explain this result."""
    next_inspection: Inspection | None
    """When the member's class target or the structure's is reached if the crack is left, and all others are clear."""
    repair_by: Inspection | None = None
    """Of the crack that is found, or that is on record."""
    cheapest_inspection: Slot | None
    """The member's one inspection with the least expected cost, if costs are given and one pays."""


class Card(Plan):
    """Its schedule is the one day that it is for, on which every member is inspected. Sizes are as measured."""

    objective: Literal["card"] = "card"
    member: str
    predicted_size_mm: Estimate
    """The mean size on that day, given that there is a crack and the member has not failed."""
    find_probability: float
    failed_probability: float
    reassess_below_mm: float
    repair_from_mm: float
    rows: list[CardRow]


class CoveragePlan(Plan):
    objective: Literal["threshold", "interval", "fewest"]
    member_inspections: int
    inspection_cost: float
    """By the methods' costs, and discounted if the structure has a discount rate."""
    expected_failures: ExpectedFailures | None = None
    """Up to `until`."""
    proven_fewest: bool | None = None
    """For `fewest`: whether every smaller choice was ruled out."""


class OutcomePlan(Output):
    """The best plan of one structure after an outcome. Without costs, it is the schedule if nothing is found."""

    inspections: list[Slot]
    rule: RepairRule | None
    expected_cost: float | None
    met: bool
    """Whether it meets the constraint or, without costs, the target."""


class Outcome(Output):
    hits: list[int]
    """At each size or, if the experiment is `pooled`, in all."""
    probability: float
    value: float
    """The expected cost, or the number of inspections, of all structures together."""
    plans: list[OutcomePlan]


class ExperimentValue(Output):
    title: str
    place: int
    """In the request."""
    pooled: bool
    """Whether it has so many outcomes that only their total hits tell them apart, which understates the value."""
    outcomes: list[Outcome]
    gross_value: Estimate
    """The expected saving, in cost or in inspections."""
    by_structure: list[float]
    cost: float | None
    net_value: float | None


class Ranking(Output):
    """Experiments, best first: by their net value if all have one, and else by their gross value."""

    rules: int = RULES_OF_FIRST_RELEASE
    method: str
    measure: Literal["cost", "inspections"]
    value_without_trial: float
    experiments: list[ExperimentValue]
    plans: list[LifeCyclePlan | CoveragePlan]
    """Of each structure without a trial."""
    warnings: list[Notice]


CostPart = Literal["inspection", "repair", "failure", "collapse"]


class Strategy(Output):
    """Means over the simulated lives."""

    method: str | None
    """Null for each group's usual method."""
    interval_years: float | None
    """Null if each date follows from the findings."""
    inspections: Estimate
    cracks_found: Estimate
    failures: Estimate
    expected_failures: Estimate
    """The same with less noise: given the true cracks, and without the luck of when a member fails."""
    intervals_without_failure: Estimate | None
    """The share of the intervals that end in an inspection."""
    predicted_without_failure: float | None
    """The mean reliability that was predicted for the ends of those intervals."""
    cost: Estimate
    """Of the parts in `Simulation.costs_counted`."""
    expected_collapses: Estimate | None = None
    """Of the groups with a cost of collapse, given when their members failed. Null if there are none."""
    collapse_cost: Estimate | None = None
    """Their part of `cost`."""


class Recovery(Output):
    """A parameter in each life: its true value, and its posterior after the last inspection."""

    key: str
    title: str
    unit: str
    truth: list[float]
    mean: list[float]
    p05: list[float]
    p95: list[float]
    error_before: float
    error_after: float
    """The root mean square distance of the posterior mean from the truth, at the start and at the end."""
    coverage: float
    """The share of lives in which the 90 % interval holds the truth."""


class Sensitivity(Output):
    """The age at the next inspection with one input at a low and at a high value, and the others as they are.

    An age is the design life if no inspection is due, and null if that value is not valid or the findings rule it out.
    """

    key: str
    title: str
    unit: str
    uncertain: bool
    """Then the values are its 5 % and 95 % quantiles, taken as known. Otherwise they are 10 % either side of it."""
    low: float
    high: float
    age_at_low_years: float | None
    age_at_high_years: float | None
    swing_years: float


class Simulation(Plan):
    """Its schedule is the next inspection: the later ones depend on what that finds."""

    objective: Literal["simulation"] = "simulation"
    lives: int
    adaptive: Strategy
    inspection_counts: list[int]
    """Of each life."""
    periodic: list[Strategy]
    """The fixed intervals that were tried on the same lives, longest first."""
    equal_periodic: Strategy | None
    """The longest of them with no more `expected_failures` than `adaptive`."""
    other_methods: list[Strategy]
    costs_counted: list[CostPart]
    recovery: list[Recovery]
    sensitivities: list[Sensitivity]
    """Largest swing first."""
    sample_findings: list[Finding]
    """What the inspections of the first life showed."""
