"""`beachmark simulate`"""

from pathlib import Path
from typing import Annotated

import typer

from beachmark.cli import plan_options as options
from beachmark.cli.assess import (
    AsOfOption,
    FindingsArgument,
    SisterOption,
    StructureArgument,
    TakesSisters,
    read_inputs,
    read_sisters,
)
from beachmark.cli.console import JsonFlag, err, print_json
from beachmark.cli.simulation_report import print_programme_simulation, print_simulation
from beachmark.cli.table_options import with_table_options
from beachmark.cli.today import TodayOption, today_of, warn_of_passed_dates
from beachmark.engine.errors import InputError
from beachmark.engine.planning.programme.request import ProgrammeSimulationRequest
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.simulator.programme import simulate_programme
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.formats.findings_file import write_findings
from beachmark.formats.tables.options import TableOptions

app = typer.Typer()


@app.command("simulate", cls=TakesSisters)
@with_table_options
def simulate_command(
    structure_path: StructureArgument,
    findings_path: FindingsArgument = None,
    *,
    lives: Annotated[int | None, typer.Option(help="How many to simulate (50; of a programme, 200).")] = None,
    programme: Annotated[bool, typer.Option("--programme", help="Follow the survey programme.")] = False,
    pin: options.Pins = None,
    forbid: options.Forbidden = None,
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
    sister: SisterOption = None,
    as_of: AsOfOption = None,
    today: TodayOption = None,
    seed: options.SeedOption = 0,
    json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Simulate lives of a structure that is inspected whenever its target asks for it, or by its programme."""
    structure, findings = read_inputs(structure_path, findings_path, table)
    sisters = options.sisters_up_to(as_of, structure, read_sisters(sister, table))
    options.refuse_existing(export)
    of_programme = {"--pin": pin, "--forbid": forbid}
    of_updating = {"--truth": truth, "--compare": compare, "--gap-years": gap_years, "--export": export}
    if flags := options.given(of_updating if programme else of_programme):
        raise InputError(f"simulate {'with' if programme else 'without'} --programme takes no {', '.join(flags)}")
    costs = options.costs_of(structure, failure_cost, discount_rate, grind_cost, weld_cost)
    if programme:
        lines = options.given(options.lines_of(pin, forbid))
        wanted = ProgrammeSimulationRequest.parse(options.given({"lives": lives, "programme": lines, "costs": costs}))
        with options.computing(findings_path) as progress:
            findings = options.up_to(as_of, structure, findings)
            study = simulate_programme(
                structure, findings, wanted, sisters=sisters, today=today_of(today), seed=seed, progress=progress
            )
        for warning in study.warnings:
            err.print(f"Warning: {warning.message}")
        warn_of_passed_dates(study.today, [survey.date for survey in study.surveys])
        (print_json if json else print_programme_simulation)(study)
        return
    pairs = [text.rpartition("=") for text in truth or ()]
    if any(not key for key, _, _ in pairs):
        raise InputError("--truth takes OWNER.KEY=VALUE, such as A.growth_rate_per_year=0.6")
    asked = {
        "lives": lives,
        "truth": {key: options.number(value, "--truth") for key, _, value in pairs},
        "other_methods": compare,
        "gap_years": gap_years,
        "costs": costs,
    }
    request = SimulationRequest.parse(options.given(asked))
    with options.computing(findings_path) as progress:
        findings = options.up_to(as_of, structure, findings)
        result = simulate(
            structure, findings, request, sisters=sisters, today=today_of(today), seed=seed, progress=progress
        )
    if export:
        options.write_file(export, write_findings(result.sample_findings))
    for warning in result.warnings:
        err.print(f"Warning: {warning.message}")
    warn_of_passed_dates(result.today, [inspection.date for inspection in result.inspections])
    if json:
        print_json(result)
    else:
        print_simulation(result)
