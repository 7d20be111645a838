"""What a programme asks for on the day of reading, which may be long after it was made."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

from beachmark.engine.planning.programme.results import NotHeldInProgramme, Programme, Remedy, SurveyScope
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.assessments.statuses import for_a_later_day, structure_status
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import View
from beachmark.services.plans import plans
from beachmark.services.plans.programmes import StoredProgramme, get_programme

Verdict = Literal["unreliable", "overdue", "not_held", "holds"]


class Step(View):
    """One thing to do."""

    action: Literal["repair", "inspect", "survey"] | Remedy
    """`inspect` is what cannot wait for a survey. A remedy is for members that the programme does not hold."""
    members: list[str]
    """The most pressing first."""
    by: dt.date | None
    """The earliest of their dates. Null for an open crack that has none yet."""
    overdue: bool
    methods: dict[str, int] = {}  # noqa: RUF012
    """Those to use, with the number of members for each."""
    survey: str | None = None
    opens: dt.date | None = None


class SurveyTotals(View):
    name: str
    opens: dt.date
    closes: dt.date
    looks: dict[str, int]
    """By method."""
    inspection_cost: float
    access_cost: float
    expected_finds: float
    expected_repair_cost: float | None
    risk_over_target: float


class ProgrammeSummary(View):
    """The plan's `result` has every line."""

    plan: plans.StoredPlan
    verdict: Verdict
    """The first that applies: it has `doubts`; a date has passed; a target is not held; or every target holds."""
    doubts: list[str]
    """Why it is not to be relied on."""
    overdue_since: dt.date | None
    steps: list[Step]
    """Repairs, what cannot wait, the next survey with a look, and the remedies for members that are not held."""
    do_now: SurveyTotals | None
    surveys: list[SurveyTotals]
    planned_cost: float
    lower_bound: float
    everything_cost: float


def latest_summary(ctx: Context, structure_id: int) -> ProgrammeSummary | None:
    with ctx.reading():
        plan_id = structure_status(ctx, structure_id).programme_id
        return summarise(ctx, get_programme(ctx, plan_id)) if plan_id else None


def summarise(ctx: Context, programme: StoredProgramme) -> ProgrammeSummary:
    """Of a stale programme only the repairs are steps, and those follow the record."""
    plan, result, today = programme.plan, programme.result, ctx.today
    with ctx.reading():
        status = structure_status(ctx, plan.structure_id)
        cracks = open_cracks(ctx, plan.structure_id) if plan.stale else []
    reasons = {
        "The findings or the model have changed since it was made.": plan.stale,
        **dict.fromkeys(plan.sister_changes, True),
        "It follows rules for risk and dates that have since been corrected.": plan.outdated_rules,
        "It was asked for a later day, and plans nothing before then.": for_a_later_day(plan.today, today),
        "Its computation did not converge.": not plan.converged,
        "A POD curve comes from a trial that was voided or corrected.": status.curve_from_voided_trial,
        "A second opinion disagrees with the assessment of these inputs.": not plan.stale and status.disputed,
    }
    doubts = [reason for reason, holds in reasons.items() if holds]
    if plan.stale:
        steps = list(_repairs([(crack.member, crack.repair_by, crack.overdue) for crack in cracks]))
        passed = [status.overdue_since]
    else:
        steps = list(_steps(result, today))
        breach = plan.breach_date if plan.breach_date and plan.breach_date < today else None
        passed = [result.target.overdue_since, breach, status.overdue_since, *(s.by for s in steps if s.overdue)]
    overdue_since = min(filter(None, passed), default=None)
    held = result.target.met and not result.not_held
    return ProgrammeSummary.of(
        result,
        plan=plan,
        verdict="unreliable" if doubts else "overdue" if overdue_since else "holds" if held else "not_held",
        doubts=doubts,
        overdue_since=overdue_since,
        steps=steps,
        do_now=_totals(result.do_now) if result.do_now else None,
        surveys=[_totals(each) for each in result.surveys],
    )


def _totals(survey: SurveyScope) -> SurveyTotals:
    return SurveyTotals.of(survey, looks=Counter(line.method for line in survey.lines))


def _steps(result: Programme, today: dt.date) -> Iterator[Step]:
    dated = [(crack.member, due) for crack in result.open_cracks if (due := crack.repair_by)]
    dated.sort(key=lambda each: each[1].date)
    yield from _repairs([(name, due.date, due.overdue or due.date < today) for name, due in dated])
    since = {each.member: each.since for each in result.not_held}
    with_looks = [each for each in result.surveys if each.lines]
    coming = [each for each in with_looks if each.closes >= today][:1]
    for scope in filter(None, [result.do_now, *(each for each in with_looks if each.closes < today), *coming]):
        now = scope is result.do_now
        lines = sorted(scope.lines, key=lambda line: since.get(line.member) or line.passes_without or dt.date.max)
        yield Step(
            action="inspect" if now else "survey",
            members=[line.member for line in lines],
            by=scope.closes,
            overdue=scope.closes < today,
            methods=Counter(line.method for line in lines),
            survey=None if now else scope.name,
            opens=None if now else scope.opens,
        )
    for remedy in ("modification", "method", "extra_survey", "fixed_days"):
        if members := [each for each in result.not_held if each.remedy == remedy]:
            yield _remedy(members, today)


def _repairs(cracks: Sequence[tuple[str, dt.date | None, bool]]) -> Iterator[Step]:
    """Of members with their dates and whether those have passed: the overdue, the undated, and then the others."""
    for kind in ((True, True), (False, False), (False, True)):
        if alike := [(name, date) for name, date, overdue in cracks if (overdue, date is not None) == kind]:
            yield Step(action="repair", members=[name for name, _ in alike], by=alike[0][1], overdue=kind[0])


def _remedy(members: Sequence[NotHeldInProgramme], today: dt.date) -> Step:
    first = members[0]
    return Step(
        action=first.remedy,
        members=[each.member for each in members],
        by=first.since,
        overdue=first.since < today,
        methods=Counter(each.better_methods[0] for each in members if each.better_methods),
    )
