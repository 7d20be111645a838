"""`beachmark simulate`"""

from pathlib import Path
from typing import Annotated

import typer

from beachmark.cli import plan_options as options
from beachmark.cli.assess import AsOfOption, FindingsArgument, StructureArgument, read_inputs
from beachmark.cli.console import JsonFlag, err, out, print_json, print_table
from beachmark.cli.plan_report import figure
from beachmark.cli.table_options import with_table_options
from beachmark.cli.today import TodayOption, today_of, warn_of_passed_dates
from beachmark.engine.errors import InputError
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.results import Estimate, Simulation, Strategy
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.formats.findings_file import write_findings
from beachmark.formats.tables.options import TableOptions

app = typer.Typer()

_MOST_SENSITIVITIES = 8


@app.command("simulate")
@with_table_options
def simulate_command(
    structure_path: StructureArgument,
    findings_path: FindingsArgument = None,
    *,
    lives: Annotated[int | None, typer.Option(help="How many to simulate (50).")] = None,
    truth: Annotated[
        list[str] | None, typer.Option(metavar="OWNER.KEY=VALUE", help="The same true value in every life.")
    ] = None,
    compare: Annotated[list[str] | None, typer.Option(metavar="METHOD", help="Also run the lives with this.")] = None,
    gap_years: Annotated[float | None, typer.Option(help="The shortest interval between inspections (0.1).")] = None,
    export: Annotated[Path | None, typer.Option(help="Write the first life's findings to this new file.")] = None,
    failure_cost: options.FailureCost = None,
    discount_rate: options.DiscountRate = None,
    grind_cost: options.GrindCost = None,
    weld_cost: options.WeldCost = None,
    as_of: AsOfOption = None,
    today: TodayOption = None,
    seed: options.SeedOption = 0,
    json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Simulate lives of a structure that is inspected whenever its target asks for it."""
    structure, findings = read_inputs(structure_path, findings_path, table)
    options.refuse_existing(export)
    pairs = [text.rpartition("=") for text in truth or ()]
    if any(not key for key, _, _ in pairs):
        raise InputError("--truth takes OWNER.KEY=VALUE, such as A.growth_rate_per_year=0.6")
    asked = {
        "lives": lives,
        "truth": {key: options.number(value, "--truth") for key, _, value in pairs},
        "other_methods": compare,
        "gap_years": gap_years,
        "costs": options.costs_of(structure, failure_cost, discount_rate, grind_cost, weld_cost),
    }
    request = SimulationRequest.parse(options.given(asked))
    with options.computing(findings_path) as progress:
        findings = options.up_to(as_of, structure, findings)
        result = simulate(structure, findings, request, today=today_of(today), seed=seed, progress=progress)
    if export:
        options.write_file(export, write_findings(result.sample_findings))
    for warning in result.warnings:
        err.print(f"Warning: {warning.message}")
    warn_of_passed_dates(result.today, [inspection.date for inspection in result.inspections])
    if json:
        print_json(result)
    else:
        _print_report(result)


def _print_report(result: Simulation) -> None:
    out.print(f"{result.structure}: {result.lives} simulated lives", style="bold")
    if result.today:
        out.print(f"Nothing is inspected before {result.today}. The failures include those that lie unseen by then.")
    rows = [_row("By the findings", result.adaptive), *(_row(f"… with {s.method}", s) for s in result.other_methods)]
    rows += [_row(f"Every {s.interval_years:.3g} years", s) for s in result.periodic]
    header: tuple[str, ...] = ("Schedule", "Inspections", "Finds", "Failures", "Clear share", "Cost")
    header += ("Of it, collapse",) if result.adaptive.collapse_cost else ()
    print_table(f"Means for a life; the cost counts {', '.join(result.costs_counted)}", header, rows)
    out.print("The clear share is that of the intervals without a failure.")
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


def _row(label: str, strategy: Strategy) -> tuple[str, ...]:
    def shown(estimate: Estimate | None) -> str:
        error = f" ±{figure(estimate.error, 1)}" if estimate and estimate.error > 1e-9 * estimate.value else ""
        return figure(estimate.value if estimate else None, 3) + error

    counts = (strategy.inspections, strategy.cracks_found, strategy.expected_failures)
    costs = (strategy.cost, strategy.collapse_cost) if strategy.collapse_cost else (strategy.cost,)
    return (label, *map(shown, (*counts, strategy.intervals_without_failure, *costs)))
