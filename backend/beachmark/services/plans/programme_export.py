"""A programme as a workbook."""

from collections.abc import Iterator, Sequence

from beachmark.formats.workbooks import WORKBOOK, Worksheet, write_workbook
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import File
from beachmark.services.plans.programme_summary import ProgrammeSummary, summarise
from beachmark.services.plans.programmes import StoredProgramme, get_programme


def programme_workbook(ctx: Context, plan_id: int) -> File:
    with ctx.reading():
        programme = get_programme(ctx, plan_id)
        summary = summarise(ctx, programme)
    result, place = programme.result, programme.structure.location_of
    sheets = [
        Worksheet("Summary", ["Survey programme", plan_id], _summary(ctx, programme, summary), filtered=False),
        Worksheet(
            "Surveys",
            ["Survey", "First day", "Last day", "Looks", "Inspection cost", "Access cost", *_FORECASTS],
            (
                [
                    *(each.name, each.opens, each.closes, len(each.lines), each.inspection_cost, each.access_cost),
                    *map(_rounded, (each.expected_finds, each.expected_repair_cost, each.risk_over_target)),
                ]
                for each in result.occasions
            ),
        ),
        Worksheet(
            "Scope",
            ["Survey", "Last day", "Location", "Member", "Method", "Cost", "Why"],
            (
                [each.name, each.closes, line.location, line.member, line.method, line.cost, line.reason]
                for each in result.occasions
                for line in each.lines
            ),
        ),
        Worksheet(
            "Locations",
            ["Survey", "Location", "Looks", "Cost with access", "Risk over target"],
            (
                [each.name, part.location, sum(part.looks.values()), part.cost, _rounded(part.risk_over_target)]
                for each in result.occasions
                for part in each.locations
            ),
        ),
        Worksheet(
            "Repairs",
            ["Member", "Location", "Repair by", "Overdue"],
            (
                [each.member, place(each.member), due and due.date, bool(due and (due.overdue or due.date < ctx.today))]
                for each in result.open_cracks
                for due in [each.repair_by]
            ),
        ),
        Worksheet(
            "Not held",
            ["Member", "Location", "Over its target from", "Risk over target", "What would help"],
            (
                [each.member, place(each.member), each.since, _rounded(each.risk_over_target), each.advice]
                for each in result.not_held
            ),
        ),
    ]
    return File(f"{result.structure} programme {plan_id}.xlsx", WORKBOOK, write_workbook(sheets))


_FORECASTS = "Expected finds", "Expected repair cost", "Risk over target"
_VERDICTS = {
    "unreliable": "Not to be relied on",
    "overdue": "Overdue",
    "not_held": "It does not hold every target",
    "holds": "It holds every target, if nothing is found",
}


def _rounded(estimate: float | None) -> float | None:
    return None if estimate is None else float(f"{estimate:.3g}")


def _summary(ctx: Context, programme: StoredProgramme, summary: ProgrammeSummary) -> Iterator[Sequence[object]]:
    plan, result = programme.plan, programme.result
    yield ["Structure", result.structure + (" (simulated)" if programme.structure.simulated else "")]
    yield ["Exported on", ctx.today]
    yield ["Verdict on that day", _VERDICTS[summary.verdict]]
    yield from (["Doubt", doubt] for doubt in summary.doubts)
    if summary.overdue_since:
        yield ["Overdue since", summary.overdue_since]
    yield ["Members not held", len(result.not_held)]
    yield ["Planned from", plan.today]
    yield ["Prepared", f"by {plan.requested_by} on {plan.created_at:%Y-%m-%d}, with Beachmark {plan.version}"]
    if approval := plan.approval:
        ended = f", and superseded on {approval.superseded_at:%Y-%m-%d}" if approval.superseded_at else ""
        yield ["Approved", f"by {approval.approved_by} on {approval.approved_at:%Y-%m-%d}{ended}"]
        yield from (["Approved despite", doubt] for doubt in approval.doubts or ())
        yield ["Reason for approval", approval.note]
    else:
        yield ["Approved", False]
    yield ["Cost of the surveys", result.planned_cost]
    yield ["Cost with what is to do now", result.total_cost]
    yield ["Lower bound on that", result.lower_bound]
    yield ["Cost of everything at every survey", result.everything_cost]
    yield from (["Warning", each.message] for each in result.warnings)
    yield from (["Assumption", each] for each in result.assumptions)
