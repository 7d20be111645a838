"""`beachmark pod experiment`"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from beachmark.cli import plan_options as options
from beachmark.cli.assess import read_inputs
from beachmark.cli.console import JsonFlag, err, out, print_json, print_table
from beachmark.cli.plan_report import ages, figure, rule_text
from beachmark.cli.table_options import with_table_options
from beachmark.cli.today import TodayOption, today_of
from beachmark.engine.errors import InputError
from beachmark.engine.planning.pod_trial.ranking import rank_experiments
from beachmark.engine.planning.requests import ExperimentRequest
from beachmark.engine.planning.results import Outcome, Ranking
from beachmark.formats.tables.options import TableOptions

_MOST_OUTCOMES = 12


@with_table_options
def experiment_command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="STRUCTURE [FINDINGS]...", help="Structure files, each before its findings.")
    ],
    *,
    method: Annotated[str, typer.Option(help="The method on trial.")],
    trial: Annotated[
        list[str], typer.Option(metavar="4x0.3,2x1.5", help="Specimens times size in mm. Repeat it for each trial.")
    ],
    trial_cost: Annotated[float | None, typer.Option(help="The cost of a trial, besides its specimens.")] = None,
    specimen_cost: Annotated[float | None, typer.Option(help="The cost of each specimen.")] = None,
    measure: Annotated[Literal["cost", "inspections"], typer.Option(help="What a trial should save.")] = "cost",
    inspections: options.Inspections = None,
    most_inspections: options.MostInspections = None,
    gap_years: options.GapYears = None,
    step_years: options.StepYears = None,
    months: options.Months = None,
    reliability_index: options.ReliabilityIndex = None,
    repair_from_mm: options.RepairFrom = None,
    weld_from_mm: options.WeldFrom = None,
    today: TodayOption = None,
    seed: options.SeedOption = 0,
    json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Rank further hit/miss trials by what they are worth to the structures that use the method."""
    plan = {
        "inspections": inspections,
        "most_inspections": most_inspections,
        "gap_years": gap_years,
        "step_years": step_years,
        "months": options.listed(months),
        "reliability_index": reliability_index,
        "repair_from_mm": repair_from_mm,
        "weld_from_mm": weld_from_mm,
    }
    experiments = [_experiment(text, trial_cost, specimen_cost) for text in trial]
    request = ExperimentRequest.parse(
        {"method": method, "experiments": experiments, "measure": measure, "plan": options.given(plan)}
    )
    fleet = [read_inputs(structure, findings, table) for structure, findings in _pairs(paths)]
    with options.computing(None) as progress:
        ranking = rank_experiments(fleet, request, today=today_of(today), seed=seed, progress=progress)
    for warning in ranking.warnings:
        err.print(f"Warning: {warning.message}")
    if json:
        print_json(ranking)
    else:
        _print_report(ranking)


def _pairs(paths: list[Path]) -> list[tuple[Path, Path | None]]:
    pairs: list[tuple[Path, Path | None]] = []
    for path in paths:
        if path.suffix.lower() == ".toml":
            pairs.append((path, None))
        elif pairs and pairs[-1][1] is None:
            pairs[-1] = (pairs[-1][0], path)
        else:
            raise InputError("a findings file must follow its own structure file, which ends in .toml", str(path))
    return pairs


def _experiment(text: str, trial_cost: float | None, specimen_cost: float | None) -> dict[str, Any]:
    try:
        parts = [part.replace("×", "x").partition("x") for part in text.lower().split(",")]
        specimens = [{"count": int(count), "size_mm": float(size)} for count, _, size in parts]
    except ValueError:
        raise InputError(
            f"--trial takes specimens times size in mm, such as 4x0.3 or 4x0.3,2x1.5, not '{text}'"
        ) from None
    cost = (trial_cost or 0) + (specimen_cost or 0) * sum(each["count"] for each in specimens)
    return {"specimens": specimens, "cost": None if trial_cost is None and specimen_cost is None else cost}


def _print_report(ranking: Ranking) -> None:
    what = "Expected cost" if ranking.measure == "cost" else "Inspections"
    out.print(f"Trials of {ranking.method} for {', '.join(plan.structure for plan in ranking.plans)}", style="bold")
    out.print(f"{what} without a trial: {figure(ranking.value_without_trial)}")
    rows = [
        (
            e.title,
            figure(e.gross_value.value, 3),
            figure(e.gross_value.error, 1),
            figure(e.cost),
            figure(e.net_value, 3),
        )
        for e in ranking.experiments
    ]
    print_table("Best first", ("Trial", f"{what} saved", "±", "Cost", "Net value"), rows)
    for experiment in ranking.experiments:
        likely = sorted(experiment.outcomes, key=lambda outcome: -outcome.probability)[:_MOST_OUTCOMES]
        outcomes = [_row(outcome) for outcome in experiment.outcomes if outcome in likely]
        shown = f", the {len(likely)} likeliest outcomes" if len(likely) < len(experiment.outcomes) else ""
        print_table(experiment.title + shown, ("Hits", "Probability", what, "Next inspection, at age"), outcomes)


def _row(outcome: Outcome) -> tuple[str, ...]:
    """With the repair rule if there is one structure."""
    first = "; ".join(ages(plan.inspections[:1]) for plan in outcome.plans)
    plan, *others = outcome.plans
    rule = f" ({rule_text(plan.rule)})" if plan.rule and plan.inspections and not others else ""
    return " + ".join(map(str, outcome.hits)), f"{outcome.probability:.3g}", figure(outcome.value), first + rule
