"""A plan as a short report for the terminal."""

from collections.abc import Sequence

from beachmark.cli.console import out, print_table
from beachmark.engine.planning.results import (
    Card,
    CardRow,
    CostPlan,
    CoveragePlan,
    LifeCyclePlan,
    Plan,
    PlannedInspection,
    RepairRule,
    Slot,
)
from beachmark.engine.reliability.results import Inspection

_MOST_NAMED = 6


def figure(value: float | None, digits: int = 4) -> str:
    """With this many significant digits, and in full if it is large."""
    if value is None:
        return "–"
    return f"{float(f'{value:.{digits}g}'):,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def ages(slots: Sequence[Slot]) -> str:
    return ", ".join(f"{slot.age_years:.1f}" for slot in slots) or "none"


def rule_text(rule: RepairRule) -> str:
    steps = (("grind", rule.grind_from_mm), ("weld", rule.weld_from_mm))
    return ", ".join(f"{action} from {size:g} mm" for action, size in steps if size is not None)


def print_verdict(plan: Plan) -> None:
    """Whether the targets hold, and the open cracks."""
    out.print(plan.structure + (f", planned from {plan.today}" if plan.today else ""), style="bold")
    check = plan.target
    verdict = f"NOT met from {check.first_breach.date}" if check.first_breach else f"met until {plan.until}"
    if check.overdue_since:
        verdict = f"breached since {check.overdue_since}. With this plan it is {verdict}"
    whose = f"{check.member} (class {check.consequence})" if check.member else "the structure"
    out.print(
        f"Target {verdict}. If nothing is found, the {'annual ' * check.annual}failure probability of {whose} reaches "
        f"{check.worst:.3g} (limit {check.limit:.3g})."
    )
    cracks = [
        (crack.member, str(crack.repair_by.date if crack.repair_by else "–"), str(crack.repair_on or "not planned"))
        for crack in plan.open_cracks
    ]
    print_table("Open cracks and failures", ("Member", "Repair by", "Repair in this plan"), cracks)


def print_plan(plan: Plan) -> None:
    print_verdict(plan)
    weak = [(each.member, each.method, str(each.since), f"{each.interval_years:.2f}") for each in plan.not_held]
    print_table("Not held by inspection", ("Member", "Method", "Over target from", "A look lasts, years"), weak)
    rows = [(str(entry.date), f"{entry.age_years:.2f}", *work) for entry in plan.inspections for work in _work(entry)]
    print_table("Inspections", ("Date", "Age, years", "Method", "Members"), rows)
    if not rows:
        out.print("No inspection is planned.")
    if isinstance(plan, CostPlan):
        _print_costs(plan)
    elif isinstance(plan, Card):
        _print_card(plan)
    elif isinstance(plan, CoveragePlan):
        _print_coverage(plan)
    out.print("\n" + "\n".join(plan.assumptions))


def _work(entry: PlannedInspection) -> list[tuple[str, str]]:
    """Its repairs and its looks, each with the members."""
    looks = [member for member in entry.members if member not in entry.repairs]
    return [
        (what, ", ".join(members) if len(members) <= _MOST_NAMED else f"{len(members)} members")
        for what, members in (("repair", entry.repairs), (entry.method or "usual", looks))
        if members
    ]


def _print_coverage(plan: CoveragePlan) -> None:
    members = [member for entry in plan.inspections for member in entry.members if member not in entry.repairs]
    if plan.objective == "fewest" and len(members) > _MOST_NAMED:
        out.print(f"\nMembers: {', '.join(members)}")
    priced = f", at a cost of {figure(plan.inspection_cost)}" if plan.inspection_cost else ""
    out.print(f"\nInspections of a member: {plan.member_inspections}{priced}.")
    if (failures := plan.expected_failures) and plan.inspections:
        out.print(
            f"Expected failures by {plan.until}: {figure(failures.with_schedule, 2)} with this plan, "
            f"{figure(failures.without_schedule, 2)} without."
        )
    if plan.proven_fewest is False and plan.target.met:
        out.print("These were picked by rank, so a slightly smaller choice may exist.")


def _print_costs(plan: CostPlan) -> None:
    parts = ", ".join(f"{name} {figure(cost)}" for name, cost in plan.breakdown if cost)
    out.print(f"\nExpected cost {figure(plan.expected_cost)} ± {figure(plan.expected_cost_error, 1)}: {parts}.")
    failure = plan.failure_probability
    out.print(f"The member most at risk fails with probability {failure.value:.3g} ± {failure.error:.1g}.")
    if collapses := plan.expected_collapses:
        out.print(f"Expected collapses of redundant groups: {collapses.value:.3g} ± {collapses.error:.1g}.")
    if isinstance(plan, LifeCyclePlan) and plan.inspections:
        out.print(f"Repair rule: {rule_text(plan.rule)}.")
    if isinstance(plan, LifeCyclePlan) and (constraint := plan.constraint):
        out.print(
            f"Reliability index {constraint.reached:.2f}, where {constraint.reliability_index:g} is required"
            f"{'' if constraint.met else ': NOT met'}."
        )
    rows = [(str(i), str(room.earliest), str(room.latest)) for i, room in enumerate(plan.leeway, start=1)]
    print_table("Within 1 % of the cost, if the others stay", ("Inspection", "Earliest", "Latest"), rows)
    compared = [
        (
            str(len(other.inspections)),
            figure(other.expected_cost),
            f"{other.failure_probability:.3g}",
            ages(other.inspections),
        )
        for other in plan.alternatives
    ]
    print_table(
        "The best plan for each number", ("Inspections", "Expected cost", "P(failure)", "Ages, years"), compared
    )


def _print_card(card: Card) -> None:
    out.print(
        f"\nPredicted size {card.predicted_size_mm.value:.3g} mm. A find has probability {card.find_probability:.3g}, "
        f"and a failure by then {card.failed_probability:.3g}."
    )
    header = ("Found", "Action", "Life 5 %", "Median", "Target reached", "Repair by", "Cheapest next")
    print_table(f"Decision card for {card.member}; lives in years", header, [_card_row(row) for row in card.rows])


def _card_row(row: CardRow) -> tuple[str, ...]:
    life = row.remaining_life_years
    return (
        "nothing" if row.size_mm is None else f"{row.size_mm:g} mm",
        row.action.replace("_", " "),
        figure(life.p05 if life else None, 3),
        figure(life.median if life else None, 3),
        _reached(row.next_inspection) if life else "unexplained",
        str(row.repair_by.date) if row.repair_by else "–",
        str(row.cheapest_inspection.date) if row.cheapest_inspection else "–",
    )


def _reached(due: Inspection | None) -> str:
    if due is None:
        return "not in life"
    return "already" if due.overdue else str(due.date)
