"""Simulations as text."""

from beachmark.cli.console import out, print_table
from beachmark.cli.plan_report import figure
from beachmark.engine.planning.programme.results import ProgrammeSimulation
from beachmark.engine.planning.results import CostPart, Estimate, Simulation, Strategy

_MOST_SENSITIVITIES = 8


def print_simulation(result: Simulation) -> None:
    out.print(f"{result.structure}: {result.lives} simulated lives", style="bold")
    if result.today:
        out.print(f"Nothing is inspected before {result.today}. The failures include those that lie unseen by then.")
    ways = [("By the findings", result.adaptive), *((f"… with {s.method}", s) for s in result.other_methods)]
    ways += [(f"Every {s.interval_years:.3g} years", s) for s in result.periodic]
    _print_strategies(ways, result.costs_counted)
    if (predicted := result.adaptive.predicted_without_failure) is not None:
        out.print(f"The assessments predicted {predicted:.3f} for theirs.")
    if equal := result.equal_periodic:
        out.print(
            f"Inspections for no more failures: {equal.inspections.value:.0f} at a fixed interval, against "
            f"{result.adaptive.inspections.value:.1f}."
        )
    else:
        out.print("No fixed interval that was tried has as few failures.")
    print_table(
        "Distance of the posterior mean from the truth (RMS)",
        ("Parameter", "At the start", "At the end", "In the 90 % interval"),
        [(r.key, figure(r.error_before, 3), figure(r.error_after, 3), f"{r.coverage:.0%}") for r in result.recovery],
    )
    print_table(
        "What moves the next inspection most (* uncertain: 5 % to 95 %; others ±10 %)",
        ("Input", "Low", "High", "Age at low", "Age at high"),
        [
            (
                s.key + " *" * s.uncertain,
                *(figure(v, 3) for v in (s.low, s.high, s.age_at_low_years, s.age_at_high_years)),
            )
            for s in result.sensitivities[:_MOST_SENSITIVITIES]
        ],
    )
    out.print("\n" + "\n".join(result.assumptions))


def print_programme_simulation(result: ProgrammeSimulation) -> None:
    out.print(f"{result.structure}: {result.lives} simulated lives under its programme", style="bold")
    out.print(f"A member fails in {result.lives_with_failure.value:.0%} of them, counting those that lie unseen today.")
    _print_strategies([("The programme", result.followed), ("No looks", result.without_looks)], result.costs_counted)
    print_table(
        "What each survey finds",
        ("Survey", "Date", "Looks", "Cracks", "At most, in 95 %", "Failed members"),
        [
            (
                *(each.name, str(each.date), str(each.looks)),
                *(_shown(each.cracks_found), str(each.cracks_found_p95), _shown(each.failures_found)),
            )
            for each in result.surveys
        ],
    )
    out.print("\n" + "\n".join(result.assumptions))


def _print_strategies(ways: list[tuple[str, Strategy]], counted: list[CostPart]) -> None:
    header: tuple[str, ...] = ("Schedule", "Inspections", "Finds", "Failures", "Clear share", "Cost")
    header += ("Of it, collapse",) if "collapse" in counted else ()
    print_table(f"Means for a life; the cost counts {', '.join(counted)}", header, [_row(*way) for way in ways])
    out.print("The clear share is that of the inspections that find no failure.")


def _shown(estimate: Estimate | None) -> str:
    error = f" ±{figure(estimate.error, 1)}" if estimate and estimate.error > 1e-9 * estimate.value else ""
    return figure(estimate.value if estimate else None, 3) + error


def _row(label: str, strategy: Strategy) -> tuple[str, ...]:
    counts = (strategy.inspections, strategy.cracks_found, strategy.expected_failures)
    costs = (strategy.cost, strategy.collapse_cost) if strategy.collapse_cost else (strategy.cost,)
    return (label, *map(_shown, (*counts, strategy.intervals_without_failure, *costs)))
