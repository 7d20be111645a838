"""`beachmark pod`: POD curves from trials and from field records."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import tomli_w
import typer

from beachmark.cli.console import JsonFlag, err, out, print_json, progress_bar, read_file
from beachmark.cli.pod_experiment import experiment_command
from beachmark.cli.pod_reports import print_demonstration, print_field, print_fit
from beachmark.cli.table_options import accepted_rows, with_table_options
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import Shape, suggestion
from beachmark.engine.numerics.links import LinkName, Scale
from beachmark.engine.output import Notice
from beachmark.engine.pod.adoption import adopt
from beachmark.engine.pod.demonstration import DemonstrationRequest, demonstration
from beachmark.engine.pod.field import field
from beachmark.engine.pod.field_records import FieldOptions, FieldRequest
from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.results import Estimate
from beachmark.engine.pod.trials import Bound, FitOptions, FitRequest, Model, SignalScale
from beachmark.formats.field_records import read_field_records
from beachmark.formats.noise_file import read_noise
from beachmark.formats.tables.options import NO_COLUMN, TableOptions
from beachmark.formats.trial_columns import SEVERAL
from beachmark.formats.trials import read_trial

pod = typer.Typer(name="pod", help="Estimate the probability of detection (POD).", no_args_is_help=True)
app = typer.Typer()
app.add_typer(pod)

_Adopt = Annotated[
    str | None, typer.Option("--adopt", metavar="METHOD", help="Print the curve as this method of a structure file.")
]


def _column(description: str) -> Any:
    return typer.Option(metavar="COLUMN", help=description, rich_help_panel="Columns")


def _option(shape: type[Shape], key: str, *flags: str, metavar: str | None = None) -> Any:
    described = shape.model_fields[key]
    return typer.Option(*flags, metavar=metavar, help=f"{described.title}. {described.description or ''}")


@pod.command("fit")
@with_table_options
def fit_trials(
    trials: Annotated[list[Path], typer.Argument(help="Trial files of one method, fitted together.")],
    *,
    size: Annotated[str | None, _column("The true size of each flaw.")] = None,
    hit: Annotated[list[str] | None, _column("Hits. Repeat it, or use *, for a column each inspection.")] = None,
    signal: Annotated[list[str] | None, _column("Signals. Repeat it, or use *, likewise.")] = None,
    inspection: Annotated[str | None, _column("Tells repeated inspections of the same flaws apart.")] = None,
    flaw: Annotated[str | None, _column("Names the flaw, where several rows are of one.")] = None,
    noise: Annotated[str | None, _column("Signals read where there is no flaw.")] = None,
    censored: Annotated[str | None, _column("Marks each signal as low, high or exact.")] = None,
    factor: Annotated[
        str | None, _column("Such as the operator: a curve for each level. * is the inspections.")
    ] = None,
    level: Annotated[str | None, _option(FitOptions, "level")] = None,
    noise_file: Annotated[
        list[Path] | None, typer.Option(help="A file of noise alone. --noise then names its column.")
    ] = None,
    fictive: Annotated[list[Path] | None, typer.Option(help="Earlier knowledge, written as a trial file.")] = None,
    size_scale: Annotated[Scale, _option(FitOptions, "size_scale")] = "log",
    bound: Annotated[Bound | None, _option(FitOptions, "bound")] = None,
    model: Annotated[Model, _option(FitOptions, "model")] = "link",
    link: Annotated[LinkName | None, _option(FitOptions, "link")] = None,
    ceiling: Annotated[bool, _option(FitOptions, "ceiling", "--ceiling")] = False,
    signal_scale: Annotated[SignalScale | None, _option(FitOptions, "signal_scale")] = None,
    power: Annotated[float | None, _option(FitOptions, "power")] = None,
    decision: Annotated[float | None, _option(FitOptions, "decision")] = None,
    censor_low: Annotated[float | None, _option(FitOptions, "censor_low")] = None,
    censor_high: Annotated[float | None, _option(FitOptions, "censor_high")] = None,
    method: _Adopt = None,
    as_json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Fit a POD curve to hits and misses, or to signals."""
    options = FitOptions.parse(
        {
            "size_scale": size_scale,
            "bound": bound,
            "model": model,
            "link": link,
            "ceiling": ceiling,
            "signal_scale": signal_scale,
            "power": power,
            "by_inspection": factor == "*",
            "level": level,
            "decision": decision,
            "censor_low": censor_low,
            "censor_high": censor_high,
        }
    )
    results = {"hit": SEVERAL.join(hit or ()), "signal": SEVERAL.join(signal or ())}
    results |= {"noise": "" if noise_file else noise or "", "factor": "" if factor == "*" else factor or ""}
    for key, header in {"size": size, "inspection": inspection, "flaw": flaw, "censored": censored, **results}.items():
        table = table.answered(f"columns.{key}", header) if header else table
    if decision is not None and "hit" not in table.columns:
        table = table.answered("columns.hit", NO_COLUMN)
    paths = [*trials, *(fictive or ())]
    if len({path.resolve() for path in (*paths, *(noise_file or ()))}) < len(paths) + len(noise_file or ()):
        raise InputError("a file is given twice, which would count its readings twice")
    # The column options describe the real trials. A fictive one is written for the purpose, with the usual headers.
    plain = table.model_copy(update={"columns": {}, "sheet": None, "header_row": None, "fill": {}})
    read = [
        trial.model_copy(update={"fictive": path not in trials})
        for path in paths
        for trial in accepted_rows(
            read_trial(read_file(path), source=str(path), options=table if path in trials else plain)
        )
    ]
    words = {key: meanings for key, meanings in table.words.items() if key == "censored"}
    of_noise = plain.model_copy(update={"columns": {"noise": noise} if noise else {}, "words": words})
    for path in noise_file or ():
        read += accepted_rows(read_noise(read_file(path), source=str(path), options=of_noise))
    with progress_bar() as progress:
        result = fit(FitRequest.parse({"trials": read, "options": options}), progress=progress)
    _warn(result.warnings)
    if method is not None:
        _print_method(method, result, as_json)
    elif as_json:
        print_json(result)
    else:
        print_fit(result)


@pod.command("field")
@with_table_options
def field_records(
    records: Annotated[Path, typer.Argument(help="A row for each spot that an inspector reported.")],
    *,
    inspectors: Annotated[int, _option(FieldOptions, "inspectors")],
    alpha_range: Annotated[str | None, _option(FieldOptions, "alpha_range", metavar="LOW,HIGH")] = None,
    beta_range: Annotated[str | None, _option(FieldOptions, "beta_range", metavar="LOW,HIGH")] = None,
    method: _Adopt = None,
    crack_class: Annotated[str | None, typer.Option("--class", help="The class whose curve is adopted.")] = None,
    as_json: JsonFlag = False,
    table: TableOptions,
) -> None:
    """Estimate POD, missed cracks and false calls from several inspectors' records of one structure."""
    ranges = {"alpha_range": alpha_range, "beta_range": beta_range}
    options = FieldOptions.parse(
        {"inspectors": inspectors, **{key: _pair(key, text) for key, text in ranges.items() if text is not None}}
    )
    if crack_class is not None and method is None:
        raise InputError("--class goes with --adopt")
    rows = accepted_rows(
        read_field_records(read_file(records), source=str(records), inspectors=inspectors, options=table)
    )
    request = FieldRequest.parse({"indications": rows, "options": options, "name": records.name}, source=str(records))
    with progress_bar() as progress:
        result = field(request, progress=progress)
    _warn(result.warnings)
    if method is None:
        (print_json if as_json else print_field)(result)
        return
    name = crack_class or (next(iter(result.classes)) if len(result.classes) == 1 else "")
    if name not in result.classes:
        raise InputError(f"Choose the class to adopt with --class. {suggestion(name, result.classes)}")
    _print_method(method, result.classes[name], as_json)


@pod.command("demonstration")
def demonstrate(
    inspectors: Annotated[int, _option(DemonstrationRequest, "inspectors")] = 1,
    misses: Annotated[int, _option(DemonstrationRequest, "misses")] = 0,
    specimens: Annotated[int | None, _option(DemonstrationRequest, "specimens")] = None,
    as_json: JsonFlag = False,
) -> None:
    """The specimens needed to show 90 % POD with 95 % confidence at one size, and whether a result does."""
    request = DemonstrationRequest.parse({"inspectors": inspectors, "misses": misses, "specimens": specimens})
    result = demonstration(request)
    if as_json:
        print_json(result)
    else:
        print_demonstration(request, result)


pod.command("experiment")(experiment_command)


def _pair(key: str, text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--{key.replace('_', '-')} takes two numbers such as 1,4, not '{text}'") from None
    return low, high


def _warn(warnings: Sequence[Notice]) -> None:
    for warning in warnings:
        err.print(f"Warning: {warning.message}")


def _print_method(name: str, estimate: Estimate, as_json: bool) -> None:
    method = adopt(estimate)
    if as_json:
        print_json(method)
        return
    content = method.model_dump(exclude_none=True, exclude={"sizing_sd_mm", "cost"})
    for quantity in content["pod"].values():
        if isinstance(quantity, dict):
            del quantity["shared"]
    out.print(tomli_w.dumps({"methods": {name: content}}), end="")
