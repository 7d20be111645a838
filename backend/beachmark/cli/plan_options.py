"""The options that `plan`, `simulate` and `pod experiment` share, and how they become parts of a request."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from beachmark.cli.console import progress_bar
from beachmark.cli.today import age_of
from beachmark.engine.errors import ImpossibleFindingError, InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.basis import Sisters
from beachmark.engine.progress import Progress


def option(panel: str, description: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=description, metavar=metavar, rich_help_panel=panel)


SeedOption = Annotated[int, typer.Option(min=0, help="Of the random numbers.")]
Inspections = Annotated[int | None, option("When", "How many. By default, the best number.")]
MostInspections = Annotated[int | None, option("When", "Where the search for the best number stops (8).")]
GapYears = Annotated[float | None, option("When", "The shortest interval between inspections (1).")]
StepYears = Annotated[float | None, option("When", "Inspect only at ages that are whole multiples of this.")]
Windows = Annotated[
    list[str] | None,
    option("When", "Inspect only within these ages or dates. Can be repeated.", "--window", metavar="FIRST..LAST"),
]
Months = Annotated[str | None, option("When", "Inspect only in these months.", metavar="5,6,7")]
ReliabilityIndex = Annotated[float | None, option("Repairs", "The least, for each member over the design life.")]
RepairFrom = Annotated[float | None, option("Repairs", "The measured size from which a crack is repaired.")]
WeldFrom = Annotated[float | None, option("Repairs", "The measured size from which a crack is welded.")]
FailureCost = Annotated[float | None, option("Costs, in place of the file's", "Of one member's failure.")]
DiscountRate = Annotated[float | None, option("Costs, in place of the file's", "Per year: 0.02 is 2 %.")]
GrindCost = Annotated[float | None, option("Costs, in place of the file's", "Of grinding out one crack.")]
WeldCost = Annotated[float | None, option("Costs, in place of the file's", "Of welding one crack.")]
_LINE = "MEMBER@SURVEY[=METHOD]"
Pins = Annotated[list[str] | None, option("Programme", "A look that must be made.", metavar=_LINE)]
Forbidden = Annotated[list[str] | None, option("Programme", "A look that cannot be made.", metavar=_LINE)]


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def listed(text: str | None) -> list[str] | None:
    return None if text is None else [part.strip() for part in text.split(",")]


def members_of(text: str, structure: Structure) -> list[str]:
    """Names with commas between them, or one name that holds a comma."""
    return [text] if text in structure.groups or text in structure.member_groups() else listed(text) or []


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes numbers, not '{text}'") from None


def date_of(text: str | None, structure: Structure, flag: str) -> dt.date | None:
    return None if text is None else structure.date_at(age_of(text, structure, flag))


def windows_of(texts: Sequence[str] | None, structure: Structure) -> list[dict[str, dt.date | None]] | None:
    """A window without `..` is one day."""
    ends = [(text.partition("..")[0], text.rpartition("..")[2]) for text in texts or ()]
    return [
        {"first": date_of(first, structure, "--window"), "last": date_of(last, structure, "--window")}
        for first, last in ends
    ] or None


def lines_of(pin: Sequence[str] | None, forbid: Sequence[str] | None) -> dict[str, Any]:
    """As the keys of a programme's request, which are null without the flag."""
    return {
        "pinned": pin and [_line(text, "--pin") for text in pin],
        "forbidden": forbid and [_line(text, "--forbid") for text in forbid],
    }


def _line(text: str, flag: str) -> dict[str, str | None]:
    member, _, rest = text.rpartition("@")
    survey, _, method = rest.partition("=")
    if not (member and survey):
        raise InputError(f"{flag} takes {_LINE}, such as 'A-1@2029 survey=mpi', not '{text}'")
    return {"member": member, "survey": survey, "method": method or None}


def costs_of(
    structure: Structure, failure: float | None, discount_rate: float | None, grind: float | None, weld: float | None
) -> dict[str, Any] | None:
    """The file's costs with these in their place, or None if none is given."""
    if (failure, discount_rate, grind, weld) == (None,) * 4:
        return None
    costs = structure.costs.model_dump(exclude_none=True) if structure.costs else {}
    repairs = {key: costs.get(key, {}) | {"cost": cost} for key, cost in given({"grind": grind, "weld": weld}).items()}
    return costs | repairs | given({"failure": failure, "discount_rate": discount_rate})


def up_to(as_of: str | None, structure: Structure, findings: list[Finding]) -> list[Finding]:
    last = date_of(as_of, structure, "--as-of")
    return [finding for finding in findings if last is None or finding.day_in(structure) <= last]


def sisters_up_to(as_of: str | None, structure: Structure, sisters: Sisters) -> Sisters:
    """An age is that of `structure`, so the same day holds for all."""
    last = date_of(as_of, structure, "--as-of")
    return [(other, [each for each in own if last is None or each.day_in(other) <= last]) for other, own in sisters]


@contextmanager
def computing(findings_path: Path | None) -> Iterator[Progress]:
    """Show progress, and blame the file for a finding that the model cannot explain."""
    try:
        with progress_bar() as progress:
            yield progress
    except ImpossibleFindingError as error:
        raise InputError(str(error), str(findings_path) if findings_path else None) from None


def refuse_existing(path: Path | None) -> None:
    """Before the work starts. A slip must not cost the real findings."""
    if path and path.exists():
        raise InputError("exists already, and is not written over. Give another name.", str(path))


def write_file(path: Path, data: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(data)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
