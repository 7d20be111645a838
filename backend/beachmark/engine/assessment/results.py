"""The shape of an assessment's result, as the command prints it, the API returns it and the database keeps it."""

import datetime as dt
from typing import Literal

from pydantic import Field

from beachmark.engine.inputs.method import Dimension
from beachmark.engine.models.results import Densities, MemberDetail, Summary
from beachmark.engine.output import RULES_OF_FIRST_RELEASE, Notice, Output
from beachmark.engine.reliability.results import Curve, Inspection, RemainingLife, Risk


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
    repair_by: Inspection | None = None
    """For an open crack or failure. The design life does not cut it off."""
    rank: int | None = None
    """1 is the most pressing: failures and open cracks by `repair_by`, then the others by due date and by risk."""
    risk_over_target: float | None = None
    """Today, against the target of its class, or else the structure's."""


class CrackSize(Output):
    """The predicted size of a crack that is left in place. A quantile is null where the member has failed by then."""

    age_years: float
    date: dt.date
    p05_mm: float | None
    median_mm: float | None
    p95_mm: float | None


class OpenCrack(Output):
    """A crack or failure with no repair on record."""

    member: str
    failed: bool
    found: dt.date
    measured_mm: float | None
    """The latest size on record. It and the predicted sizes are as the method that gave it measures them."""
    dimension: Dimension | None
    repair_by: Inspection | None
    """Null only if no limit is reached in a thousand years."""
    risk: Risk
    """Today."""
    size_today: CrackSize | None
    size_at_next_inspection: CrackSize | None
    sizes: list[CrackSize]
    """From today on, for reading on a later day. A failure has no sizes."""


class Remedy(Output):
    """What another of the structure's methods would do for a member, if it became the member's own from today."""

    method: str
    holds: bool
    """Through the design life, with looks no closer than the structure's shortest interval."""
    interval_years: float | None
    """The shortest time from a clear look until the target is reached again. Null if one look lasts."""
    dates: list[dt.date]
    """Of the looks."""


class NotHeld(Output):
    """A member that a method does not keep within its target, or only by looks that are too close together."""

    member: str
    method: str
    since: Inspection
    """When the target is reached. From then on the schedule only takes it along, unless it is `scheduled`."""
    interval_years: float
    """How long the last look by that method holds the target: 0 if it is still passed just after the look."""
    risk: Risk
    """Today."""
    scheduled: bool
    """Its own method is a better one, which holds it, so the schedule takes it."""
    remedies: list[Remedy]
    """For each method that sees more, those that hold first. If none does, it takes a repair or modification."""
    advice: str


class ExpectedFailures(Output):
    """The members that fail, or have failed unseen, by the end of the design life. Failures on record do not count."""

    without_schedule: float
    with_schedule: float
    """Over whole crack histories, with all finds repaired."""
    error: float
    """The standard error of sampling in `with_schedule`."""
    found_shares: dict[str, float]
    """By method: of the cracks that would fail before the look after, the share that its looks find."""


class FindCount(Output):
    """The new cracks and failures that some looks found, against what the priors expected of those looks."""

    looks: int
    """At members with no known crack. One visit to a member is one look."""
    found: int
    expected: float
    p05: int
    p95: int
    """With `p05`, the predictive interval of the number found."""
    verdict: Literal["fits", "too_few", "too_many"]


class SurveyFinds(FindCount):
    age_years: float
    date: dt.date
    """Its first day."""


class SurveysFinds(Output):
    total: FindCount
    surveys: list[SurveyFinds]


class FindRates(SurveysFinds):
    """Of the whole structure, and of each group that was inspected."""

    groups: dict[str, SurveysFinds]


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
    annual: bool | None = None
    age_years: list[float]
    probability: list[float]


class Accuracy(Output):
    """The numerical error, from how far the result moved between the last two resolutions."""

    converged: bool
    level: int
    next_inspection_years: float
    failure_probability_relative: float
    parameters_sd: float
    """Of posterior means and standard deviations, in posterior standard deviations."""
    member_dates_years: float = 0
    """The largest error of any member's own due date."""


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
    rules: int = RULES_OF_FIRST_RELEASE
    """The edition of the definitions of risk and dates that it follows."""
    latest_finding_years: float | None
    today: dt.date | None = None
    """If it was given. Without it, "today" in the other keys means the day of the latest finding."""
    next_inspection: Inspection | None
    """The earliest date that the structure's target or any member's calls for. Null if all hold for the design life."""
    governing: Governing | None = None
    """Null unless a member's target comes first."""
    reason: str
    """Why that date, in a sentence or two."""
    risk_today: Risk | None = None
    """Against the target that governs: the one that is used up most."""
    risk_ahead: list[Risk] = Field(default_factory=list)
    """The same from the latest finding on, if nothing is done."""
    open_cracks: list[OpenCrack] = Field(default_factory=list)
    """In order of rank."""
    not_held: list[NotHeld] = Field(default_factory=list)
    """The earliest first. Some are held for years yet."""
    schedule: list[Inspection]
    """It starts no earlier than today."""
    schedule_complete: bool
    schedule_note: str
    """What the schedule assumes and, unless it is complete, why it ends."""
    planned_curve: Curve
    """From the latest finding on, if the schedule is kept. Each inspection's age stands twice: before and after."""
    planned_risk: list[Risk] = Field(default_factory=list)
    """At the same ages, against the target that governs. Members that the schedule has given up are left out."""
    expected_failures: ExpectedFailures | None = None
    find_rates: FindRates | None = None
    """Null if nothing was inspected."""
    groups: dict[str, Parameters]
    methods: dict[str, Parameters]
    common: dict[str, dict[str, Summary]] = Field(default_factory=dict)
    """The posterior of the `stress_factor` of each common cause."""
    sisters: list[str] = Field(default_factory=list)
    """The names of the other structures whose findings were used."""
    members_at_years: float
    """The next inspection, or else the end of the design life.

    If that inspection is overdue, it is today, or a year after the latest finding if that is later.
    """
    history: list[Stage]
    """Commissioning, then each past survey. The last stage holds the present posterior and forecast."""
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
