"""A stress histogram: a table of stress ranges and their counts, from a file or pasted as text."""

import re
from contextlib import suppress

from beachmark.engine.errors import InputError, Problem
from beachmark.formats.tables.columns import Column, names
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reader import read_table

Bins = dict[str, list[float]]
"""The keys of a `StressHistogram`, which may still refuse them."""

COLUMNS = (
    Column(
        "ranges_mpa",
        "Stress range",
        "number",
        names("range, ranges, stress ranges, stress, delta s, delta sigma, ds, hot spot stress range"),
        ("bin", "s"),
        unit="MPa",
        required=True,
    ),
    Column(
        "counts",
        "Count",
        "number",
        names("counts, cycle count, cycles, number of cycles, no of cycles, cycles per year, occurrences, frequency"),
        ("n", "number"),
        keep_unit=True,
        required=True,
    ),
)
_ADVICE = "Give two columns of plain numbers, headed 'Stress range (MPa)' and 'Count'"


def read_histogram(data: bytes, *, source: str) -> tuple[Bins, list[str]]:
    """The bins, and notes on what was assumed. A bin such as 10-20 counts at its upper end. Raises `InputError`."""
    reading = read_table(data, source=source, columns=COLUMNS, options=TableOptions(ranges="high"))
    doubts = [Problem(f"{question.text} {_ADVICE}") for question in reading.questions[:1]]
    if doubts or reading.problems or not reading.rows:
        raise InputError([*doubts, *reading.problems] or _ADVICE, source)
    return {each.key: [float(row.values[each.key]) for row in reading.rows] for each in COLUMNS}, list(reading.notes)


def pasted_histogram(text: str) -> Bins:
    """With or without its header. Raises `InputError`."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    with suppress(ValueError):
        pairs = [(float(stress), float(count)) for stress, count in (re.split(r",?[\s;]+", line) for line in lines)]
        return {"ranges_mpa": [stress for stress, _ in pairs], "counts": [count for _, count in pairs]}
    if lines[0][0].isdecimal():
        separator = next((mark for mark in "\t;" if mark in text), ",")
        lines.insert(0, f"Stress range (MPa){separator}Count")
    return read_histogram("\n".join(lines).encode(), source="the table")[0]
