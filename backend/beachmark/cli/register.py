"""`beachmark register`"""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from beachmark.cli.console import JsonFlag, err, out, print_json, print_table, read_file
from beachmark.cli.table_options import accepted_rows, with_table_options
from beachmark.engine.calibration.building import build_structure
from beachmark.engine.calibration.report import CalibrationReport, calibration_report, curves_in_use
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.register_file import offered_settings, read_register
from beachmark.formats.structure_file import read_structure, write_structure
from beachmark.formats.tables.options import TableOptions

app = typer.Typer()


@app.command("register")
@with_table_options
def register_command(
    path: Annotated[Path, typer.Argument(metavar="REGISTER", help="The hot spots: CSV, TSV, xlsx, xls or ods.")],
    *,
    output: Annotated[Path, typer.Option("--out", metavar="STRUCTURE", help="The structure file to write.")],
    into: Annotated[
        Path | None, typer.Option(metavar="STRUCTURE", help="Start from this structure. It may be the same as --out.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Of the structure. By default, that of the register's file.")] = None,
    commissioned: Annotated[str | None, typer.Option(metavar="DATE", help="Such as 2018-06-01.")] = None,
    design_life_years: Annotated[float | None, typer.Option(metavar="YEARS", help="The fit reaches that far.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Such as calibration.weibull_shape=0.8. Can be repeated."),
    ] = None,
    json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Calibrate a hot-spot register, write it as a structure file, and report the fit."""
    old = read_structure(read_file(into), source=str(into)) if into else None
    if output.exists() and not (into and output.samefile(into)):
        raise InputError("exists already. To bring it up to date, also name it with --into", str(output))
    given = {"name": name or None, "commissioned": commissioned, "design_life_years": design_life_years}
    general = {key: value for key, value in given.items() if value is not None}
    if old is None:
        needed = {"commissioned", "design_life_years"}
        general = {"name": path.stem} | general
        if not needed <= general.keys() and path.is_file():
            general = offered_settings(read_file(path), source=str(path), options=table) | general
        if missing := sorted(needed - general.keys()):
            raise InputError(f"a new structure needs {' and '.join('--' + key.replace('_', '-') for key in missing)}")
    settings = Settings.over(old, general)
    settings = _changed(settings, changes or [])
    reading = read_register(read_file(path), source=str(path), settings=settings, into=old, options=table)
    built = build_structure({row.name: row.member for row in accepted_rows(reading)}, settings, into=old)
    report = calibration_report(built.structure)
    try:
        output.write_text(write_structure(built.structure), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(output)) from None
    for line in [*(f"Note: {note}" for note in built.notes), *(f"Warning: {each.message}" for each in report.warnings)]:
        err.print(line)
    if json:
        print_json(report)
    else:
        _print_report(built.structure, report)
        out.print(f"\nWrote {output}.")


def _changed(settings: Settings, changes: list[str]) -> Settings:
    fields = settings.model_dump(exclude_none=True)
    for change in changes:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not '{change}'")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        *path, last = key.split(".")
        table: Any = fields
        for step in path:
            table[step] = {} if table.get(step) is None else table[step]
            if not isinstance(table := table[step], dict):
                raise InputError(f"--set {key}: '{step}' has no keys")
        if path == ["target"] or (len(path) == 2 and path[0] == "class_targets"):
            table.clear()  # A target has one key.
        table[last] = None if key == "target" and value in ("", "none") else value
    return Settings.parse(fields, source="--set")


def _print_report(structure: Structure, report: CalibrationReport) -> None:
    out.print(f"{structure.name}: {len(report.members):,} members from the register", style="bold")
    ages = f"from year {report.age_years[0]:g} to year {report.age_years[-1]:g}"
    rows = []
    for group, name in report.worst_members().items():
        fit, count = report.members[name], len(structure.groups[group].member_names(group))
        ends = (fit.sn_index[-1], (fit.model_index or fit.sn_index)[-1], fit.gap)
        rows.append((group, f"{count:,}", name, *(f"{value:.2f}" for value in ends)))
    header = ("Group", "Members", "Worst fit", "S-N", "Model", "Gap")
    print_table(f"Reliability index at the design life, and its largest gap {ages}", header, rows)
    targets = ({"target": structure.target} if structure.target else {}) | {
        f"class_targets.{k}": v for k, v in structure.class_targets.items()
    }
    values: dict[str, Any] = {} if structure.target else {"target": None}
    values |= {f"{key}.{kind}": limit for key, target in targets.items() for kind, limit in target if limit is not None}
    values["campaign_window_years"] = structure.campaign_window_years
    values |= {f"calibration.{key}": value for key, value in report.assumptions if key != "curves"}
    shown = [
        (key, f"{value:g}" if isinstance(value, int | float) else value or "not set") for key, value in values.items()
    ]
    print_table("Settings, which --set changes", ("Key", "Value"), shown)
    keys = ("slope", "log_a", "second_slope", "second_log_a", "thickness_exponent")
    lines = [
        (
            f"{standard} {curve.name}, {curve.environment}",
            *("–" if (v := getattr(curve, key)) is None else f"{v:g}" for key in keys),
        )
        for standard, curve in curves_in_use(structure)
    ]
    print_table(
        "S-N curves: slopes, intercepts and thickness exponent", ("Curve", "m1", "log a1", "m2", "log a2", "k"), lines
    )
    out.print(f"\n{report.provenance}\n{report.limits}")
