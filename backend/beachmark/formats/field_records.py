"""Field records: a row for each spot that was reported, with how many inspectors did and what the follow-up found."""

import re
from collections.abc import Mapping
from typing import Any

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.pod.field_records import Indication
from beachmark.engine.pod.trials import MOST_READINGS
from beachmark.formats.tables.cells import quoted, shown
from beachmark.formats.tables.columns import NO, NOTHING_FOUND, YES, Column, spellings
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report

_FALSE_CALL = "false call, false indication, false alarm, false crack, f.i., fi"
_RESULTS = spellings("crack", f"crack, cracked, true crack, confirmed, {YES}") | spellings(
    "false_call", f"{_FALSE_CALL}, {NO}, {NOTHING_FOUND.removesuffix(', miss, missed')}"
)
_SIZES = ("size", "length", "true size", "true length", "crack size", "crack length", "true crack length", "depth")
COLUMNS = (
    Column(
        "result",
        "Result",
        "word",
        ("follow up", "outcome", "finding"),
        words=_RESULTS,
        choices={"crack": "crack", "false_call": "false call"},
    ),
    Column(
        "size_mm",
        "True size",
        "number",
        _SIZES,
        unit="mm",
        required=True,
        blank_allowed=True,
        words=spellings("false_call", _FALSE_CALL),
    ),
    Column("class", "Class", "name", ("detectability", "detectability class", "crack class", "crack condition")),
    Column("found_by", "Found by", "text", ("k", "k/n", "detected by", "reported by", "seen by"), required=True),
    Column("count", "Count", "number", ("number of cracks", "number of spots")),
)
_K_OF_N = re.compile(r"(\d{1,6})(?:[.,]0*)?(?:\s*(?:/|of|out of)\s*(\d{1,6}))?", re.IGNORECASE)


def read_field_records(
    data: bytes, *, source: str, inspectors: int, options: TableOptions | None = None
) -> Reading[Indication]:
    """A row with a `count` stands for that many spots. Raises `InputError` only for a file that cannot be opened."""
    reading = read_table(data, source=source, columns=COLUMNS, options=options)
    report = Report.of(reading)
    indications: list[Indication] = []
    classes: dict[str, str] = {}
    classified = any(row.values["class"] is not None and row.values["size_mm"] for row in reading.rows)
    for row in reading.rows:
        try:
            indication = _indication(row.values, inspectors, classes, classified)
            count = row.values["count"] if "count" in reading.mapping else 1
            if count is None or count < 0 or count % 1:
                raise InputError("the count must be a whole number, 0 or more")
        except InputError as error:
            report.problems += [Problem(str(problem), row.number, row.sheet) for problem in error.problems]
            continue
        if len(indications) + count > MOST_READINGS:
            report.problems.append(Problem(f"there are more than {MOST_READINGS:,} spots", row.number, row.sheet))
            break
        indications += [indication] * int(count)
    return reading.interpreted(indications, report)


def _indication(values: Mapping[str, Any], inspectors: int, classes: dict[str, str], classified: bool) -> Indication:
    """`classes` keeps the first spelling of each class, so that case and spacing do not split one in two."""
    result, size = values["result"], values["size_mm"]
    if size == "false_call":
        if result == "crack":
            raise InputError("the result is a crack, but the size says that it was a false call")
        result = size
    given = {"result": result or "crack", "size_mm": None if result == "false_call" else size}
    if values["class"] is not None:
        name = re.sub(r"(?<=\d)[.,]0+$", "", " ".join(shown(values["class"]).split()))
        given["detectability"] = classes.setdefault(name.casefold(), name)
    elif classified and result != "false_call":
        raise InputError("this crack has no class, though others have")
    return Indication.parse({**given, "found_by": _found_by(values["found_by"], inspectors)})


def _found_by(text: str, inspectors: int) -> int:
    if not (counts := _K_OF_N.fullmatch(text)):
        raise InputError(f"{quoted(text)} is no number of inspectors. Write 2, or 2 of {inspectors}")
    if counts[2] and int(counts[2]) != inspectors:
        raise InputError(f"{quoted(text)} speaks of {counts[2]} inspectors, but there were {inspectors}")
    if not 1 <= int(counts[1]) <= inspectors:
        raise InputError(f"a spot is on record only if 1 to {inspectors} inspectors found it, not {counts[1]}")
    return int(counts[1])
