"""`beachmark assess`"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from beachmark.cli.assess_report import print_report
from beachmark.cli.console import JsonFlag, err, print_json, progress_bar, read_file
from beachmark.cli.table_options import accepted_rows, with_table_options
from beachmark.cli.today import TodayOption, age_of, calendar_today, today_of, warn_of_passed_dates
from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError, InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings.history import OnRecord
from beachmark.formats.findings.together import read_together
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading, rows_named

app = typer.Typer()

StructureArgument = Annotated[Path, typer.Argument(metavar="STRUCTURE", help="The structure file (TOML).")]
FindingsArgument = Annotated[
    Path | None, typer.Argument(metavar="[FINDINGS]", help="The findings: CSV, TSV, xlsx, xls or ods.")
]
FindingsArguments = Annotated[
    list[Path] | None, typer.Argument(metavar="[FINDINGS]...", help="Files of findings: CSV, TSV, xlsx, xls or ods.")
]
SisterOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--sister",
        metavar="STRUCTURE FINDINGS",
        help="Learn about the common causes from a sister structure. Can be repeated.",
    ),
]
AsOfOption = Annotated[str | None, typer.Option("--as-of", metavar="AGE|DATE", help="Ignore later findings.")]


def read_inputs(
    structure_path: Path, findings_paths: Path | Sequence[Path] | None, table: TableOptions
) -> tuple[Structure, list[Finding]]:
    structure = read_structure(read_file(structure_path), source=str(structure_path))

    def read(path: Path, others: OnRecord) -> Reading[Finding]:
        return read_findings(read_file(path), source=str(path), structure=structure, options=table, on_record=others)

    paths = [findings_paths] if isinstance(findings_paths, Path) else findings_paths or []
    findings: list[Finding] = []
    for reading in read_together(structure, [partial(read, path) for path in paths]):
        findings += (own := accepted_rows(reading))
        _warn_of_the_future(structure, own, reading.source)
    return structure, findings


def _warn_of_the_future(structure: Structure, findings: list[Finding], source: str) -> None:
    """Such findings are of use for asking "what if", but a mistyped year would put off the next inspection."""
    today = calendar_today()
    ahead = [finding for finding in findings if finding.day_in(structure) > today]
    if ahead and not structure.simulated:
        rows = rows_named(sorted({finding.row or 0 for finding in ahead}))
        latest = max(finding.day_in(structure) for finding in ahead)
        err.print(f"Warning: {source}: {rows}: dated in the future, up to {latest}, and counted as if already made.")


class TakesSisters(TyperCommand):
    """Typer has no repeated option with two values, so `--sister A B` is passed on as `--sister A --sister B`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt: list[str] = []
        for place, word in enumerate(args):
            second = place >= 2 and args[place - 2] == "--sister" and not word.startswith("--")
            spelt += ["--sister", word] if second else [word]
        return super().parse_args(ctx, spelt)


def read_sisters(paths: list[Path] | None, table: TableOptions) -> list[tuple[Structure, list[Finding]]]:
    paths = paths or []
    if len(paths) % 2:
        raise InputError("--sister takes two files: the sister's structure, and its findings")
    return [
        read_inputs(structure, findings, table) for structure, findings in zip(paths[::2], paths[1::2], strict=True)
    ]


@app.command("assess", cls=TakesSisters)
@with_table_options
def assess_command(
    structure_path: StructureArgument,
    findings_paths: FindingsArguments = None,
    *,
    as_of: AsOfOption = None,
    today: TodayOption = None,
    at: Annotated[
        list[str] | None, typer.Option("--at", metavar="AGE|DATE", help="Also report this age. Can be repeated.")
    ] = None,
    sister: SisterOption = None,
    verify: Annotated[bool, typer.Option("--verify", help="Add a second opinion by independent samplers.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Of the second opinion's samplers.")] = 0,
    json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Update a structure on its findings, and give the next inspection date."""
    structure, findings = read_inputs(structure_path, findings_paths, table)
    sisters = read_sisters(sister, table)
    try:
        with progress_bar() as progress:
            assessment = assess(
                structure,
                findings,
                as_of_years=None if as_of is None else age_of(as_of, structure, "--as-of"),
                today=today_of(today),
                at_years=[age_of(text, structure, "--at") for text in at or []],
                sisters=sisters,
                verify=verify,
                seed=seed,
                progress=progress,
            )
    except ImpossibleFindingError as error:
        raise InputError(str(error), ", ".join(map(str, findings_paths or ()))) from None
    for warning in assessment.warnings:
        err.print(f"Warning: {warning.message}")
    repairs = [crack.repair_by for crack in assessment.open_cracks]
    warn_of_passed_dates(today_of(today), (due.date for due in [*assessment.schedule, *repairs] if due))
    if json:
        print_json(assessment)
    else:
        print_report(assessment)
