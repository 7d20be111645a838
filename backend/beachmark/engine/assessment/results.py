"""The shape of an assessment's result, as the command prints it, the API returns it and the database keeps it."""

import datetime as dt
from typing import Literal

from pydantic import Field

from beachmark.engine.models.results import Densities, MemberDetail, Summary
from beachmark.engine.output import Notice, Output
from beachmark.engine.reliability.results import Curve, Inspection, RemainingLife


class Outlook(Output):
    """The future of the members that have one history."""

    age_years: list[float]
    failure_probability: list[float]
    """At each age, out to where failure is all but certain: the distribution of the age at failure."""
    detail: MemberDetail | None = None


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

    parameters: dict[str, Summary] = Field(default_factory=dict)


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
    notes: list[str] = Field(default_factory=list)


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
