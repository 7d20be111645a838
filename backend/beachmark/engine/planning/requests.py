"""What each planner is asked: one shape for the command, the API, the forms and the database."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.group import MOST_MEMBERS
from beachmark.engine.inputs.shape import Name, Number, Shape, described

MOST_INSPECTIONS_BY_COST = 15
MOST_METHODS = 6

_Date = Annotated[dt.date, Field(ge=dt.date(1800, 1, 1), le=dt.date(3200, 1, 1))]
_Years = Annotated[Number, Field(ge=0.02, le=1000)]
_Size = Annotated[Number, Field(gt=0, le=1e6)]
_Members = Annotated[tuple[Name, ...], Field(max_length=MOST_MEMBERS)]
_Method = Annotated[Name | None, described("Method", "", "By default, each group's usual one.")]
_Sets = Annotated[
    tuple[Annotated[_Members, Field(min_length=1)], ...],
    Field(max_length=50),
    described("Sets", "", "Members or groups to inspect, one set after the other. By default, all each time."),
]
_Costs = Annotated[Costs | None, described("Costs", "", "In place of the structure's.")]


class Window(Shape):
    """Days on which the structure can be inspected, such as a dry docking."""

    first: Annotated[_Date, described("First day")]
    last: Annotated[_Date, described("Last day")]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"the window ends on {self.last}, before it starts on {self.first}")
        return self


class CostRequest(Shape):
    """What the two searches for the cheapest plan have in common."""

    members: Annotated[_Members, described("Members", "", "Members or groups to plan for. By default, all.")] = ()
    methods: Annotated[
        tuple[Name, ...],
        Field(max_length=MOST_METHODS),
        described("Methods", "", "To choose from. By default all, or the usual ones if those differ between groups."),
    ] = ()
    inspections: Annotated[
        Annotated[int, Field(ge=0, le=MOST_INSPECTIONS_BY_COST)] | None,
        described("Inspections", "", "How many. By default, the best number."),
    ] = None
    most_inspections: Annotated[
        int,
        Field(ge=1, le=MOST_INSPECTIONS_BY_COST),
        described("Most inspections", "", "Where the search for the best number stops."),
    ] = 8
    gap_years: Annotated[
        _Years, described("Shortest interval", "years", "Between two inspections, and after the members' last one.")
    ] = 1
    step_years: Annotated[
        _Years | None, described("Step", "years", "Inspect only at ages that are whole multiples of this.")
    ] = None
    windows: Annotated[
        tuple[Window, ...], Field(max_length=100), described("Windows", "", "Inspect only within these.")
    ] = ()
    months: Annotated[
        tuple[Annotated[int, Field(ge=1, le=12)], ...],
        Field(max_length=12),
        described("Months", "", "Inspect only in these, 1 to 12."),
    ] = ()
    costs: _Costs = None


class DetectionRequest(CostRequest):
    """The inspections with the least cost of inspecting and of failing unnoticed (Soliman and Frangopol)."""

    objective: Literal["detection"] = "detection"


class LifeCycleRequest(CostRequest):
    """The inspections and repair rule with the least cost of inspections, repairs and failures (Sørensen et al.)."""

    objective: Literal["life-cycle"] = "life-cycle"
    reliability_index: Annotated[
        Annotated[Number, Field(ge=-3, le=5)] | None,
        described("Least reliability index", "", "Of each member, against a failure by the end of the design life."),
    ] = None
    repair_from_mm: Annotated[
        Annotated[Number, Field(ge=0, le=1e6)] | None,
        described("Repair from", "mm", "A crack that is measured smaller is left. By default, the best size."),
    ] = None
    weld_from_mm: Annotated[
        Annotated[Number, Field(ge=0, le=1e6)] | None,
        described("Weld from", "mm", "A crack that is measured smaller is not welded. By default, the best size."),
    ] = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.weld_from_mm is not None and self.weld_from_mm < (self.repair_from_mm or 0):
            raise ValueError("weld_from_mm cannot be below repair_from_mm")
        return self


class CardRequest(Shape):
    """What to do about each size that an inspection of one member may measure (Soliman and Frangopol, Table 3)."""

    objective: Literal["card"] = "card"
    member: Annotated[Name | None, described("Member", "", "By default, the most pressing.")] = None
    on: Annotated[_Date | None, described("Day of the inspection", "", "By default, when the next is due.")] = None
    method: _Method = None
    next_method: Annotated[
        Name | None, described("Method of the following inspection", "", "By default, the same.")
    ] = None
    sizes_mm: Annotated[
        tuple[_Size, ...], Field(max_length=30), described("Sizes", "mm", "By default, around the predicted size.")
    ] = ()
    reassess_below_mm: Annotated[
        Annotated[Number, Field(ge=0, le=1e6)] | None,
        described("Reassess below", "mm", "By default, half the predicted size."),
    ] = None
    repair_from_mm: Annotated[
        _Size | None, described("Repair from", "mm", "By default, one and a half times the predicted size.")
    ] = None
    gap_years: Annotated[
        _Years, described("Shortest interval", "years", "A crack that needs an inspection sooner is repaired.")
    ] = 1
    costs: _Costs = None


class ThresholdRequest(Shape):
    """Inspect the next set at the last whole step before the target is breached (Schneider et al., section 6)."""

    objective: Literal["threshold"] = "threshold"
    sets: _Sets = ()
    method: _Method = None
    step_years: Annotated[_Years, described("Step", "years", "Inspect at ages that are whole multiples of this.")] = 1


class IntervalRequest(Shape):
    """Inspect the next set at a fixed interval from the latest finding or catch-up (Schneider et al., section 6)."""

    objective: Literal["interval"] = "interval"
    sets: _Sets = ()
    method: _Method = None
    interval_years: Annotated[_Years, described("Interval", "years")]


class FewestRequest(Shape):
    """The fewest members to inspect on one day that hold the target until a later one."""

    objective: Literal["fewest"] = "fewest"
    until: Annotated[_Date, described("Hold the target until")]
    on: Annotated[_Date | None, described("Day of the inspection", "", "By default, when the next is due.")] = None
    members: Annotated[_Members, described("Members", "", "Members or groups within reach. By default, all.")] = ()
    method: _Method = None


class Specimens(Shape):
    size_mm: Annotated[_Size, described("Crack size", "mm")]
    count: Annotated[int, Field(ge=1, le=200), described("Specimens")]


class Experiment(Shape):
    """A hit/miss trial that could be made."""

    specimens: Annotated[tuple[Specimens, ...], Field(min_length=1, max_length=10), described("Specimens")]
    cost: Annotated[
        Annotated[Number, Field(ge=0)] | None, described("Cost of the trial", "", "Without it there is no net value.")
    ] = None

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if sum(specimens.count for specimens in self.specimens) > 200:
            raise ValueError("an experiment can have at most 200 specimens")
        return self

    @property
    def title(self) -> str:
        return " + ".join(f"{specimens.count} × {specimens.size_mm:g} mm" for specimens in self.specimens)


class ExperimentRequest(Shape):
    """Whether another POD trial is worth its cost (Sørensen et al., equation 25)."""

    method: Annotated[Name, described("Method", "", "Its POD curve must have an uncertain parameter.")]
    experiments: Annotated[tuple[Experiment, ...], Field(min_length=1, max_length=10), described("Experiments")]
    measure: Annotated[
        Literal["cost", "inspections"],
        described("Measure", "", "The life-cycle cost, or the inspections that the target needs if nothing is found."),
    ] = "cost"
    plan: Annotated[
        LifeCycleRequest, described("Plan", "", "How each structure is planned, if the measure is the cost.")
    ] = LifeCycleRequest()

    @model_validator(mode="after")
    def _own_method(self) -> Self:
        if self.plan.members or self.plan.methods:
            raise ValueError("the plan is for the groups whose usual method is on trial: give it no members or methods")
        if self.measure == "inspections" and self.plan != LifeCycleRequest():
            raise ValueError("the options of a plan by cost do not apply if the measure is the number of inspections")
        return self


class SimulationRequest(Shape):
    """Lives of the structure under the loop of inspecting, updating and rescheduling (SSC-355, section 3.6)."""

    lives: Annotated[int, Field(ge=2, le=2000), described("Lives")] = 50
    truth: Annotated[
        dict[Annotated[str, Field(max_length=250)], Number],
        Field(max_length=100),
        described("True values", "", "By GROUP.key or METHOD.key. All others are drawn anew for each life."),
    ] = Field(default_factory=dict)
    other_methods: Annotated[
        tuple[Name, ...], Field(max_length=5), described("Other methods", "", "Run the same lives with each of these.")
    ] = ()
    gap_years: Annotated[
        _Years, described("Shortest interval", "years", "Kept even if the target asks for an inspection sooner.")
    ] = 0.1
    costs: _Costs = None
