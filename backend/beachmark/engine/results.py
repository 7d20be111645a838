"""The shape of an assessment's result, as the command prints it, the API returns it and the database keeps it."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Output(BaseModel):
    """An immutable result that never holds NaN or infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Notice(Output):
    """Something that an engineer must know before trusting the result. Programs can rely on `code`."""

    code: str
    message: str


class Summary(Output):
    mean: float
    sd: float
    p05: float
    median: float
    p95: float


class RemainingLife(Output):
    """Years from the structure's latest finding; 0 where the member has failed by then.

    A figure is null if it lies beyond ten million years or, for `mean` and `sd`, depends on lives as long as that.
    """

    mean: float | None
    sd: float | None
    p05: float | None
    median: float | None
    p95: float | None


class Marginal(Output):
    """The prior and posterior density of one parameter, each over its own values."""

    title: str
    unit: str
    prior_values: list[float]
    prior_density: list[float]
    values: list[float]
    density: list[float]


class HeatMap(Output):
    """The joint posterior density of two parameters, relative to its peak: `density[j][i]` is at `x[i]`, `y[j]`."""

    x_key: str
    y_key: str
    x: list[float]
    y: list[float]
    density: list[list[float]]


class Densities(Output):
    """Plots of a posterior. A method's parameter has the key `method.key`."""

    marginals: dict[str, Marginal] = {}
    heat_maps: list[HeatMap] = []


class GrowthFan(Output):
    """Posterior quantiles of a member's crack size in its present life. They stop at the critical size."""

    age_years: list[float]
    p05_mm: list[float]
    median_mm: list[float]
    p95_mm: list[float]
    critical_size_mm: float


class MemberDetail(Output):
    """The posterior of a member's own inputs, and of its crack."""

    parameters: dict[str, Summary] = {}
    densities: Densities = Densities()
    growth: GrowthFan | None = None


class Outlook(Output):
    """The future of the members that have one history."""

    age_years: list[float]
    failure_probability: list[float]
    """At each age, out to where failure is all but certain: the distribution of the age at failure."""
    detail: MemberDetail | None = None


class Inspection(Output):
    age_years: float
    date: dt.date
    overdue: bool = False
    """The target was already breached at the latest finding."""
    members: list[str] | None = None
    """Those that a campaign of the schedule takes, each by its own method. Null stands for all."""


class MemberResult(Output):
    group: str
    state: Literal["sound", "cracked", "failed"]
    """`cracked` and `failed` mean that this was found and left in place."""
    last_seen_years: float | None
    failure_probability: float
    """At the assessment's `members_at_years`."""
    remaining_life_years: RemainingLife
    outlook: int
    """Its place in `outlooks`."""
    due: Inspection | None = None
    """When it reaches the target of its consequence class, if it has one and that is within the design life."""


class Parameters(Output):
    """The posterior of each uncertain common parameter of a group or a method."""

    parameters: dict[str, Summary] = {}


class GroupCurve(Output):
    failure_probability: list[float]
    annual_failure_probability: list[float]
    failed_count: list[list[float]] | None = None
    """Redundant groups: at each age, the probabilities that 0, 1, … members have failed."""


class Curve(Output):
    """Reliability against age. `failure_probability` is 1 − reliability, without the rounding."""

    age_years: list[float]
    reliability: list[float]
    failure_probability: list[float]
    annual_failure_probability: list[float]
    groups: dict[str, GroupCurve]


class Stage(Output):
    """What was known at commissioning, or just after a past inspection."""

    age_years: float
    date: dt.date
    members_inspected: int
    cracks: int
    failures: int
    groups: dict[str, Parameters]
    methods: dict[str, Parameters]
    densities: dict[str, Densities]
    """By group, with the parameters of the methods that inspect it."""
    curve: Curve
    """One tooth of the saw: until the next stage, or from the last one to the end of the design life."""


class GroupAt(Output):
    reliability: float
    annual_failure_probability: float
    failed_count: list[float] | None = None


class MemberAt(Output):
    failure_probability: float


class At(Output):
    """The structure at a requested age, given the findings up to that age."""

    age_years: float
    reliability: float
    failure_probability: float
    annual_failure_probability: float
    relative_error: float
    """The largest numerical error of the failure probabilities here, as a share of each."""
    groups: dict[str, GroupAt]
    members: dict[str, MemberAt]


class Governing(Output):
    """The member whose class target sets the next inspection, with the probability that this target limits."""

    member: str
    limit: float
    age_years: list[float]
    probability: list[float]


class Accuracy(Output):
    """The numerical error: how far the result moved between the last two resolutions."""

    converged: bool
    level: int
    next_inspection_years: float
    failure_probability_relative: float
    parameters_sd: float
    """Of posterior means and standard deviations, in posterior standard deviations."""
    member_dates_years: float = 0
    """The most that any member's own due date moved."""


class Comparison(Output):
    """One quantity by the fast path and by a sampler, each with its error."""

    quantity: str
    sampler: str
    fast: float
    fast_error: float
    sampled: float
    sampled_error: float
    """One standard error, from independent chains or repeated runs."""
    r_hat: float
    verdict: Literal["agree", "disagree", "inconclusive"]


class Verification(Output):
    """A second opinion by samplers that share no integration with the fast path."""

    verdict: Literal["agree", "disagree", "inconclusive"]
    seed: int
    comparisons: list[Comparison]
    notes: list[str] = []


class Overview(Output):
    """What an assessment says of the structure as a whole."""

    structure: str
    version: str
    seed: int
    findings_used: int
    latest_finding_years: float | None
    next_inspection: Inspection | None
    """The earliest date that the structure's target or any member's calls for. Null if all hold for the design life."""
    governing: Governing | None = None
    """Null unless a member's target comes first."""
    reason: str
    """Why that date, in a sentence or two."""
    schedule: list[Inspection]
    schedule_complete: bool
    schedule_note: str
    """What the schedule assumes and, unless it is complete, why it ends."""
    planned_curve: Curve
    """From the latest finding on, if the schedule is kept. Each inspection's age stands twice: before and after."""
    groups: dict[str, Parameters]
    methods: dict[str, Parameters]
    members_at_years: float
    """The next inspection; a year after the latest finding if that is overdue; or else the end of the design life."""
    history: list[Stage]
    """Commissioning, then each past inspection. The last stage holds the present posterior and forecast."""
    at: list[At]
    accuracy: Accuracy
    warnings: list[Notice]
    verification: Verification | None = None


class Assessment(Overview):
    """The posterior, the reliability and the next inspection of one structure, and the future of each member."""

    members: dict[str, MemberResult]
    outlooks: list[Outlook]

    def first_campaigns(self) -> dict[str, Inspection]:
        """The first entry of the schedule that takes each member, if any does."""
        return {name: entry for entry in reversed(self.schedule) for name in entry.members or self.members}
