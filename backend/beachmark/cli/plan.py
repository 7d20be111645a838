"""`beachmark plan`"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from beachmark.cli import plan_options as options
from beachmark.cli.assess import (
    AsOfOption,
    FindingsArguments,
    SisterOption,
    StructureArgument,
    TakesSisters,
    read_inputs,
    read_sisters,
)
from beachmark.cli.console import JsonFlag, err, print_json
from beachmark.cli.plan_options import option
from beachmark.cli.plan_report import print_plan
from beachmark.cli.programme_report import print_programme
from beachmark.cli.table_options import with_table_options
from beachmark.cli.today import TodayOption, today_of, warn_of_passed_dates
from beachmark.engine.errors import InputError
from beachmark.engine.planning.no_find import methods_by_member
from beachmark.engine.planning.planners import PLANNERS
from beachmark.engine.planning.programme.results import Programme
from beachmark.formats.findings_file import write_work_sheet
from beachmark.formats.tables.options import TableOptions

app = typer.Typer()

_Objective = Literal["programme", "detection", "life-cycle", "card", "threshold", "interval", "fewest"]
_FLAGS = {
    "sets": "--set",
    "windows": "--window",
    "methods": "--method",
    "costs": "cost option",
    "pinned": "--pin",
    "forbidden": "--forbid",
}


@app.command("plan", cls=TakesSisters)
@with_table_options
def plan_command(
    structure_path: StructureArgument,
    findings_paths: FindingsArguments = None,
    *,
    objective: Annotated[_Objective, typer.Option(help="What to plan for.")] = "programme",
    method: Annotated[list[str] | None, option("What", "Repeat it to let a plan by cost choose.")] = None,
    members: Annotated[str | None, option("What", "Members or groups to plan for.", metavar="A,B-1")] = None,
    sets: Annotated[
        list[str] | None, option("What", "Members or groups. Repeat it for sets in turn.", "--set", metavar="A,B-1")
    ] = None,
    pin: options.Pins = None,
    forbid: options.Forbidden = None,
    inspections: options.Inspections = None,
    most_inspections: options.MostInspections = None,
    gap_years: options.GapYears = None,
    step_years: options.StepYears = None,
    interval_years: Annotated[float | None, option("When", "The fixed interval.")] = None,
    windows: options.Windows = None,
    months: options.Months = None,
    on: Annotated[str | None, option("When", "The inspection of card and fewest.", metavar="AGE|DATE")] = None,
    until: Annotated[str | None, option("When", "How long fewest must hold the target.", metavar="AGE|DATE")] = None,
    reliability_index: options.ReliabilityIndex = None,
    repair_from_mm: options.RepairFrom = None,
    weld_from_mm: options.WeldFrom = None,
    member: Annotated[str | None, option("Card", "By default, the most pressing.")] = None,
    sizes_mm: Annotated[str | None, option("Card", "The sizes to list.", metavar="0.5,1,2")] = None,
    reassess_below_mm: Annotated[float | None, option("Card", "By default, half the predicted size.")] = None,
    next_method: Annotated[str | None, option("Card", "Of the following inspection.")] = None,
    failure_cost: options.FailureCost = None,
    discount_rate: options.DiscountRate = None,
    grind_cost: options.GrindCost = None,
    weld_cost: options.WeldCost = None,
    work_list: Annotated[Path | None, typer.Option(help="Write the first inspection as a sheet to fill in.")] = None,
    sister: SisterOption = None,
    as_of: AsOfOption = None,
    today: TodayOption = None,
    seed: options.SeedOption = 0,
    json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Plan when, where and how to inspect, starting from the findings so far."""
    structure, findings = read_inputs(structure_path, findings_paths, table)
    sisters = options.sisters_up_to(as_of, structure, read_sisters(sister, table))
    options.refuse_existing(work_list)
    shape, planner = PLANNERS[objective]
    several = "methods" in shape.model_fields
    if method and len(method) > 1 and not several:
        raise InputError(f"--objective {objective} takes one --method")
    asked: dict[str, Any] = {
        "methods" if several else "method": method if several or not method else method[0],
        "members": None if members is None else options.members_of(members, structure),
        "sets": sets and [options.members_of(text, structure) for text in sets],
        **options.lines_of(pin, forbid),
        "inspections": inspections,
        "most_inspections": most_inspections,
        "gap_years": gap_years,
        "step_years": step_years,
        "interval_years": interval_years,
        "windows": options.windows_of(windows, structure),
        "months": options.listed(months),
        "on": options.date_of(on, structure, "--on"),
        "until": options.date_of(until, structure, "--until"),
        "reliability_index": reliability_index,
        "repair_from_mm": repair_from_mm,
        "weld_from_mm": weld_from_mm,
        "member": member,
        "sizes_mm": [options.number(text, "--sizes-mm") for text in options.listed(sizes_mm) or ()] or None,
        "reassess_below_mm": reassess_below_mm,
        "next_method": next_method,
        "costs": options.costs_of(structure, failure_cost, discount_rate, grind_cost, weld_cost),
    }
    asked = options.given(asked)
    required = [key for key, field in shape.model_fields.items() if field.is_required()]
    for wording, keys in (("takes no", asked.keys() - shape.model_fields.keys()), ("needs", required - asked.keys())):
        if flags := sorted(_FLAGS.get(key, "--" + key.replace("_", "-")) for key in keys):
            raise InputError(f"--objective {objective} {wording} {', '.join(flags)}")
    request = shape.parse(asked)
    with options.computing(findings_paths[0] if findings_paths and len(findings_paths) == 1 else None) as progress:
        findings = options.up_to(as_of, structure, findings)
        plan = planner(
            structure, findings, request, sisters=sisters, today=today_of(today), seed=seed, progress=progress
        )
    if work_list:
        first_day = [inspection for inspection in plan.inspections if inspection.date == plan.inspections[0].date]
        rows = [row for inspection in first_day for row in methods_by_member(structure, inspection).items()]
        options.write_file(work_list, write_work_sheet(rows))
    for warning in plan.warnings:
        err.print(f"Warning: {warning.message}")
    warn_of_passed_dates(plan.today, [inspection.date for inspection in plan.inspections])
    if json:
        print_json(plan)
    elif isinstance(plan, Programme):
        print_programme(plan)
    else:
        print_plan(plan)
