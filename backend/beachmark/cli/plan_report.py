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


def print_plan(plan: Plan) -> None:
    out.print(plan.structure, style="bold")
    check = plan.target
    verdict = f"NOT met from {check.first_breach.date}" if check.first_breach else f"met until {plan.until}"
    if check.first_breach and check.worst <= check.limit:
        verdict += " for a member's consequence class"
    out.print(
        f"Target {verdict}. If nothing is found, the structure's {'annual ' * check.annual}failure probability reaches "
        f"{check.worst:.3g} (limit {check.limit:.3g})."
    )
    rows = []
    for entry in plan.inspections:
        members = ", ".join(entry.members) if len(entry.members) <= _MOST_NAMED else f"{len(entry.members)} members"
        rows.append((str(entry.date), f"{entry.age_years:.2f}", entry.method or "usual", members))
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


def _print_coverage(plan: CoveragePlan) -> None:
    if plan.objective == "fewest" and plan.inspections and len(members := plan.inspections[0].members) > _MOST_NAMED:
        out.print(f"\nMembers: {', '.join(members)}")
    priced = f", at a cost of {figure(plan.inspection_cost)}" if plan.inspection_cost else ""
    out.print(f"\nInspections of a member: {plan.member_inspections}{priced}.")
    if plan.proven_fewest is False and plan.target.met:
        out.print("These were picked by rank, so a slightly smaller choice may exist.")


def _print_costs(plan: CostPlan) -> None:
    parts = ", ".join(f"{name} {figure(cost)}" for name, cost in plan.breakdown if cost)
    out.print(f"\nExpected cost {figure(plan.expected_cost)} ± {figure(plan.expected_cost_error, 1)}: {parts}.")
    failure = plan.failure_probability
    out.print(f"The member most at risk fails with probability {failure.value:.3g} ± {failure.error:.1g}.")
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
    header = ("Found", "Action", "Life 5 %", "Median", "Target reached", "Cheapest next")
    print_table(f"Decision card for {card.member}; lives in years", header, [_card_row(row) for row in card.rows])


def _card_row(row: CardRow) -> tuple[str, ...]:
    life = row.remaining_life_years
    return (
        "nothing" if row.size_mm is None else f"{row.size_mm:g} mm",
        row.action.replace("_", " "),
        figure(life.p05 if life else None, 3),
        figure(life.median if life else None, 3),
        _reached(row.next_inspection) if life else "unexplained",
        str(row.cheapest_inspection.date) if row.cheapest_inspection else "–",
    )


def _reached(due: Inspection | None) -> str:
    if due is None:
        return "not in life"
    return "already" if due.overdue else str(due.date)
