"""The columns of a trial file, and which of them hold readings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from beachmark.engine.errors import Problem
from beachmark.formats.tables.cells import folded, quoted, shown, word_key, words_of
from beachmark.formats.tables.columns import NO, YES_NO, Column, FileColumn, names, spellings
from beachmark.formats.tables.mapping import unused
from beachmark.formats.tables.number_column import Bound
from beachmark.formats.tables.options import NO_COLUMN
from beachmark.formats.tables.reading import Report, Row, Table

SEVERAL = "|"
"""Parts the headers of several inspections in the mapping of `hit` or `signal`, where * stands for any text."""

_SIZES = tuple(
    f"{thing} {size}".strip()
    for thing in ("", "crack", "flaw", "defect", "target", "true", "actual")
    for size in ("size", "length", "depth", "lgth", "dpth")
)
_LABELS = ("id", "no", "nr", "number", "obs", "row", "specimen", "crack", "crack no", "ck no", "flaw no", "flaw id")
SIZE = Column(
    "size", "Flaw size", "number", _SIZES, ("a",), "mm", required=True, blank_allowed=True, keep_unit=True, repeats=True
)
HIT = Column(
    "hit",
    "Hit",
    "number",
    names("hits, hit miss, hit or miss, found, detected, detection, detections"),
    ("result", "outcome"),
    words=YES_NO,
    choices={"hit": "hit", "miss": "miss"},
    repeats=True,
)
SIGNAL = Column(
    "signal", "Signal", "number", names("ahat, a hat, amplitude, signal response"), bounds=True, repeats=True
)
NOISE = Column("noise", "Noise", "number", bounds=True)
_FLAW = Column("flaw", "Flaw", "name", _LABELS)
CENSORING = (
    Column(
        "censored",
        "Censoring",
        "word",
        names("censor, censoring, cens, censor flag, censoring flag, censor type, censoring type, censor code"),
        words=spellings("low", "low, left, left censored, below, below floor, floor, under, <, <=, ≤")
        | spellings("high", "high, right, right censored, above, saturated, saturation, over, >, >=, ≥")
        | spellings("exact", f"exact, none, uncensored, not censored, observed, measured, =, {NO}"),
        choices={"low": "at or below this value", "high": "at or above this value", "exact": "exact"},
    ),
    Column(
        "below",
        "Below the floor",
        "number",
        names("left censored, censored left, censored low, below floor, below noise"),
        words=YES_NO,
    ),
    Column(
        "above", "Saturated", "number", names("right censored, censored right, censored high, saturation"), words=YES_NO
    ),
)
COLUMNS = (
    SIZE,
    HIT,
    Column("misses", "Misses", "number", ("missed", "not found", "not detected")),
    Column("attempts", "Attempts", "number", ("trials", "total")),
    SIGNAL,
    NOISE,
    *CENSORING,
    Column("inspection", "Inspection", "name"),
    _FLAW,
    Column("factor", "Factor to compare", "name"),
)

_NO_READING = re.compile(
    r"(.* )?(id|no|nr|num|number|index|serial|date|time|year|width|thickness|height|temperature|temp|frequency|gain|"
    r"threshold|position|location|angle|ratio|batch|lot|order|sequence|seq)|"
    r"(mean|average|avg|median|total|sum|sd|std|stdev|min|max|count|pod|majority|consensus|truth|any|all)( .*)?|"
    r"(true|actual|real|false) .*|flawed|valid|excluded|operator|inspector|probe|run|repeat|x|y|z"
)
_CLEARLY_RISING = 0.5
_FLAT = {"signal": 0.2, "hit": 0.1}  # Rank correlations with the size: a needless question against a wrong column.
_NUMBER = re.compile(r"[-+<>≤≥]?=? ?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


def keys_of(table: Table, kind: str) -> list[str]:
    """The keys of the columns of one kind, from left to right."""
    return sorted((key for key in table.mapped if key.split()[0] == kind), key=lambda key: table.mapped[key].index)


def _steps(found: FileColumn) -> tuple[list[int], list[int]]:
    """Its numbers and the step from each to the next, if it holds nothing but whole numbers."""
    texts = [shown(cell) for cell in found.cells if cell != ""]
    whole = all(re.fullmatch(r"\d{1,15}([.,]0*)?", text) for text in texts)
    numbers = [int(re.split("[.,]", text)[0]) for text in texts] if whole else []
    return numbers, [later - earlier for earlier, later in pairwise(numbers)]


def _is_counter(found: FileColumn) -> bool:
    """Whole numbers that only label the rows: each of a range just once, in even steps, or starting anew."""
    numbers, steps = _steps(found)
    if len(set(numbers)) < 3:
        return False
    unbroken = len(set(numbers)) == len(numbers) == max(numbers) - min(numbers) + 1
    even = len(numbers) >= 8 and len(set(steps)) == 1
    starts_anew = all(step == 1 or later == numbers[0] for step, later in zip(steps, numbers[1:], strict=True))
    return unbroken or even or (starts_anew and 2 * steps.count(1) > len(steps))


def _may_be_a_counter(found: FileColumn) -> bool:
    """One with gaps looks like the signal by which the rows were sorted."""
    steps = _steps(found)[1]
    return len(steps) >= 7 and (min(steps) >= 0 or max(steps) <= 0)


def _mostly_yes_or_no(found: FileColumn) -> bool:
    cells = [shown(cell) for cell in found.cells[:200] if cell not in ("", "-")]
    return sum(word_key(cell) in HIT.meanings for cell in cells) > 0.8 * len(cells)


def could_hold_readings(found: FileColumn) -> bool:
    header = words_of(re.sub(r"[(\[].*", "", found.text))
    if _FLAW.fit(found.text) or SIZE.fit(found.text) == 2 or _NO_READING.fullmatch(header) or _is_counter(found):
        return False
    return any(_NUMBER.fullmatch(text) or word_key(text) in HIT.meanings for text in map(shown, set(found.cells)))


def _holds(found: FileColumn, column: Column) -> bool:
    """Whether a pattern may take it in. A column of marks among signals is none of them."""
    if not could_hold_readings(found):
        return False
    values = {shown(cell) for cell in found.cells} - {"", "-"}
    if column.key == HIT.key:
        return _mostly_yes_or_no(found) or not all(map(_NUMBER.fullmatch, values))
    return (len(values) > 1 or len(found.cells) < 5) and not (
        len(found.cells) >= 5 and all(word_key(each) in HIT.meanings for each in values)
    )


def further_columns(
    left: Sequence[FileColumn], headers: Mapping[str, str], patterns: Mapping[str, str], unmatched: list[Problem]
) -> dict[str, Column]:
    """More inspections: the columns that a pattern names, and those that repeat a header. Keys are such as `hit 4`."""
    further: dict[str, Column] = {}
    for column in (SIZE, HIT, SIGNAL, NOISE):
        chosen = [
            found for found in left if column.key in headers and folded(found.text) == folded(headers[column.key])
        ]
        if pattern := patterns.get(column.key):
            chosen = [found for found in left if found.label == pattern]
            for part in filter(None, pattern.split(SEVERAL)) if not chosen else ():
                chosen += (named := [found for found in left if _matches(found, part, column)])
                if not named:
                    unmatched.append(Problem(f"no column of results is named {quoted(part)}"))
        further |= {found.label: replace(column, key=f"{column.key} {found.index}") for found in chosen}
    return further


def _matches(found: FileColumn, pattern: str, column: Column) -> bool:
    if "*" not in pattern:
        return folded(found.label) == folded(pattern)
    # In a shell pattern ? and [ would be special too, and headers hold those.
    rest, (first, *middle, last) = found.label.casefold(), pattern.strip().casefold().split("*")
    if not rest.startswith(first):
        return False
    rest = rest[len(first) :]
    for part in middle:
        if part not in rest:
            return False
        rest = rest.partition(part)[2] if part else rest
    # Counts of hits are no yes or no, so a pattern that names more than * is trusted on that.
    return rest.endswith(last) and (_holds(found, column) if pattern.strip() == "*" else could_hold_readings(found))


def ask_for_results(table: Table, report: Report) -> None:
    hits, signals = keys_of(table, "hit"), keys_of(table, "signal")
    if hits and signals:
        hit, signal = table.mapped[hits[0]].label, table.mapped[signals[0]].label
        choices = {hit: "the hits and misses", NO_COLUMN: f"the signals under {quoted(signal)}"}
        report.ask("columns.hit", "The file has both hits and signals. Which are to be fitted?", choices)
    elif not (hits or signals or {"columns.hit", "columns.signal"} & report.questions.keys()):
        left = list(filter(could_hold_readings, unused(table)))
        binary = [found for found in left if _mostly_yes_or_no(found)]
        column, left = (HIT, binary) if binary else (SIGNAL, left)
        choices = {found.label: found.label for found in left if found.label == found.text or not found.text}
        if len(choices) > 1:
            choices = {"*": "all of them, as repeated inspections"} | choices
        if choices:
            report.ask(f"columns.{column.key}", f"Which column holds the {'hits' if binary else 'signals'}?", choices)


def ask_about_odd_columns(table: Table, kind: str, rows: Sequence[Row], report: Report) -> None:
    """Of the columns that * took in, one that does not behave as the others do may be something else."""
    keys = keys_of(table, kind)
    courses = {key: course for key in keys if (course := _course(key, rows)) is not None}
    rising = max(courses.values(), default=0) > _CLEARLY_RISING
    flat = [key for key, course in courses.items() if rising and course < _FLAT[kind]]
    in_order = [key for key in keys if courses.get(key, 0) > 1 - 1e-9 or _may_be_a_counter(table.mapped[key])]
    odd = flat + in_order * (kind == SIGNAL.key)
    if odd and len(set(odd)) < len(keys):
        labels = {key: table.mapped[key].label for key in keys}
        choices = {
            SEVERAL.join(label for key, label in labels.items() if key not in odd) + SEVERAL: "no: leave it out",
            SEVERAL.join(labels.values()) + SEVERAL: "yes: fit it with the others",
        }
        named = " and ".join(quoted(labels[key]) for key in list(dict.fromkeys(odd))[:5])
        cause = "does not rise with the size" if flat else "is in order, with no scatter"
        report.ask(f"columns.{kind}", f"Unlike the other columns, {named} {cause}. Is it an inspection?", choices)


def _course(key: str, rows: Sequence[Row]) -> float | None:
    """The rank correlation of a column with the size. None if it has too few exact values to tell."""
    pairs = [
        (row.values["size"], value)
        for row in rows
        if row.values["size"] and (value := row.values[key]) is not None and not isinstance(value, Bound)
    ]
    if len(pairs) < 15:
        return None
    ranks = [np.unique(values, return_inverse=True)[1] for values in zip(*pairs, strict=True)]
    return float(np.asarray(np.corrcoef(ranks))[0, 1]) if all(np.ptp(each) for each in ranks) else None
