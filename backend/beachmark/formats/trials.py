"""The trial file: hits and misses or signals, with a row for each reading or a column for each inspection."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.pod.trials import MM_PER, MOST_READINGS, Trial
from beachmark.formats.tables.cells import folded, quoted, shown
from beachmark.formats.tables.columns import YES_NO, Column, FileColumn
from beachmark.formats.tables.mapping import unused
from beachmark.formats.tables.options import NO_COLUMN, TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report, Row, Table, rows_named
from beachmark.formats.tables.units import convert

SEVERAL = "|"
"""Parts the headers of several inspections in the mapping of `hit` or `signal`, where * stands for any text."""

_SIZES = tuple(
    f"{thing} {size}".strip()
    for thing in ("", "crack", "flaw", "defect", "target", "true", "actual")
    for size in ("size", "length", "depth", "lgth", "dpth")
)
_LABELS = ("id", "no", "nr", "number", "obs", "row", "specimen", "crack", "crack no", "ck no", "flaw no", "flaw id")
_SIZE = Column(
    "size", "Flaw size", "number", _SIZES, ("a",), "mm", required=True, blank_allowed=True, keep_unit=True, repeats=True
)
_HITS = ("hits", "hit miss", "hit or miss", "found", "detected", "detection", "detections")
_HIT = Column("hit", "Hit", "number", _HITS, ("result", "outcome"), words=YES_NO, repeats=True)
_SIGNAL = Column("signal", "Signal", "number", ("ahat", "a hat", "amplitude", "signal response"), repeats=True)
_FLAW = Column("flaw", "Flaw", "name", _LABELS)
COLUMNS = (
    _SIZE,
    _HIT,
    Column("misses", "Misses", "number", ("missed", "not found", "not detected")),
    Column("attempts", "Attempts", "number", ("trials", "total")),
    _SIGNAL,
    Column("noise", "Noise", "number"),
    Column("inspection", "Inspection", "name"),
    _FLAW,
)
_KEYS_OF_KIND = {"hit": ("hit", "misses", "attempts"), "signal": ("signal", "noise")}


def read_trial(data: bytes, *, source: str, options: TableOptions | None = None) -> Reading[Trial]:
    """The one trial that a table holds, named after `source`. Raises `InputError` only if it cannot be opened.

    `inspection` and `flaw` are read only where they are mapped: without them, rows are independent.
    """
    options = options or TableOptions()
    kinds = [kind for kind in _KEYS_OF_KIND if options.columns.get(kind)]
    if len(kinds) > 1:
        raise InputError("give either the column of hits or that of signals, not both", source)
    absent = ["inspection", "flaw"]
    absent += [key for kind, keys in _KEYS_OF_KIND.items() if kinds and kind not in kinds for key in keys]
    mapping = dict.fromkeys(absent, NO_COLUMN) | options.columns
    patterns = {kind: mapping[kind] for kind in kinds if re.search(r"[*|]", mapping[kind])}
    unmatched: list[Problem] = []
    reading = read_table(
        data,
        source=source,
        columns=COLUMNS,
        options=options.model_copy(update={"columns": mapping | dict.fromkeys(patterns, NO_COLUMN)}),
        further=lambda left, headers: _further_columns(left, headers, patterns, unmatched),
    )
    report = Report.of(reading)
    report.problems += unmatched
    for table in reading.tables if not unmatched else ():
        _ask_for_results(table, report)
    trials = []
    if reading.tables and not unmatched and not report.asks_for_columns():
        trials = _TrialBuilder(reading, report).trials()
    return reading.interpreted(trials, report)


def _could_hold_results(found: FileColumn) -> bool:
    named_otherwise = _FLAW.fit(found.text) or _SIZE.fit(found.text) == 2
    return not named_otherwise and any(_is_result(shown(cell)) for cell in found.cells)


def _is_result(text: str) -> bool:
    return bool(re.fullmatch(r"[-+<>]? ?[\d.,]+(e[-+]?\d+)?", text, re.IGNORECASE)) or folded(text) in _HIT.meanings


def _further_columns(
    left: Sequence[FileColumn], headers: Mapping[str, str], patterns: Mapping[str, str], unmatched: list[Problem]
) -> dict[str, Column]:
    """More inspections: the columns that a pattern names, and those that repeat a header. Keys are such as `hit 4`."""
    further: dict[str, Column] = {}
    for column in (_SIZE, _HIT, _SIGNAL):
        chosen = [
            found for found in left if column.key in headers and folded(found.text) == folded(headers[column.key])
        ]
        if pattern := patterns.get(column.key):
            chosen = [found for found in left if found.label == pattern]
            for part in filter(None, pattern.split(SEVERAL)) if not chosen else ():
                chosen += (named := [found for found in left if _matches(found, part)])
                if not named:
                    unmatched.append(Problem(f"no column of results is named {quoted(part)}"))
        further |= {found.label: replace(column, key=f"{column.key} {found.index}") for found in chosen}
    return further


def _matches(found: FileColumn, pattern: str) -> bool:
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
    return rest.endswith(last) and _could_hold_results(found)


def _keys(table: Table, kind: str) -> list[str]:
    """The keys of the columns of one kind, from left to right."""
    return sorted((key for key in table.mapped if key.split()[0] == kind), key=lambda key: table.mapped[key].index)


def _ask_for_results(table: Table, report: Report) -> None:
    hits, signals = _keys(table, "hit"), _keys(table, "signal")
    if hits and signals:
        hit, signal = table.mapped[hits[0]].label, table.mapped[signals[0]].label
        choices = {hit: "the hits and misses", NO_COLUMN: f"the signals under {quoted(signal)}"}
        report.ask("columns.hit", "The file has both hits and signals. Which are to be fitted?", choices)
    elif not (hits or signals or {"columns.hit", "columns.signal"} & report.questions.keys()):
        left = list(filter(_could_hold_results, unused(table)))
        binary = [found for found in left if _mostly_yes_or_no(found)]
        column, left = (_HIT, binary) if binary else (_SIGNAL, left)
        choices = {found.label: found.label for found in left if found.label == found.text or not found.text}
        if len(choices) > 1 and left == list(filter(_could_hold_results, unused(table))):
            choices = {"*": "all of them, as repeated inspections"} | choices
        if choices:
            report.ask(f"columns.{column.key}", f"Which column holds the {'hits' if binary else 'signals'}?", choices)


def _mostly_yes_or_no(found: FileColumn) -> bool:
    cells = [shown(cell) for cell in found.cells[:200] if cell != ""]
    return sum("." not in cell and folded(cell) in _HIT.meanings for cell in cells) > 0.8 * len(cells)


class _TrialBuilder:
    def __init__(self, reading: Reading[Row], report: Report) -> None:
        self._reading, self._report = reading, report
        self._kind = "hit" if _keys(reading.tables[0], "hit") else "signal"
        unit = reading.units.get("size")
        self._unit = unit if unit is None or unit in MM_PER else "mm"
        self._lists: dict[str, list[Any]] = {
            key: [] for key in ("sizes", "hits", "misses", "signals", "inspections", "flaws", "noise")
        }

    def trials(self) -> list[Trial]:
        """The trial, or none if something stands in its way."""
        report, reading = self._report, self._reading
        for table in reading.tables:
            self._add_table(table)
        if report.problems or report.questions:
            return []
        if not 0 < (count := len(self._lists["sizes"])) <= MOST_READINGS:
            cause = f"there are {count:,} readings, and at most {MOST_READINGS:,} can be fitted"
            report.problems.append(Problem(cause if count else "no row has both a size and a result"))
            return []
        if self._unit is None:
            report.note("The sizes state no unit, so the results have none. Adopting the curve needs one.")
        name = re.split(r"[/\\]", reading.source)[-1][:200]
        try:
            return [
                Trial.parse({"name": name, "size_name": reading.mapping["size"], "unit": self._unit, **self._lists})
            ]
        except InputError as error:
            report.problems += [Problem(problem.message) for problem in error.problems]
            return []

    def _add_table(self, table: Table) -> None:
        keys, sizes = _keys(table, self._kind), _keys(table, "size")
        if not keys:
            wanted = f"{self._kind}s" if _keys(self._reading.tables[0], self._kind) else "hits or signals"
            self._report.problems.append(Problem(f"no column holds {wanted}", key=table.sheet))
            return
        if len(keys) > 1:
            labels = ", ".join(quoted(table.mapped[key].label) for key in keys)
            self._report.note(f"Read as {len(keys)} inspections of the same flaws: {labels}.", table.sheet)
            if {"misses", "attempts"} & table.mapped.keys():
                self._report.problems.append(Problem("counts of misses or attempts need a single column of hits"))
        size_keys = {key: _size_beside(table, key, sizes) for key in keys}
        left_out: dict[str, list[int]] = {"size": [], "result": []}
        for row in (row for row in self._reading.rows if row.sheet == table.sheet):
            try:
                for lacking in set(self._add_row(table, row, size_keys)):
                    left_out[lacking].append(row.number)
            except ValueError as error:
                self._report.problems.append(Problem(str(error), row.number, row.sheet))
        for lacking, numbers in left_out.items():
            if numbers:
                caution = " If a blank means that nothing was seen, fill it in." * (lacking == "result")
                self._report.note(f"Left out for want of a {lacking}: {rows_named(numbers)}.{caution}", table.sheet)

    def _add_row(self, table: Table, row: Row, size_keys: Mapping[str, str]) -> Iterator[str]:
        """Add the row's readings, and yield what each one lacks that is left out."""
        values, lists, wide = row.values, self._lists, len(size_keys) > 1
        noise_among_signals = "noise" in table.mapped and table.mapped["noise"] is table.mapped.get("signal")
        if values["noise"] is not None and not (noise_among_signals and values["size"]):
            lists["noise"].append(values["noise"])
            if noise_among_signals:
                return
        for key, size_key in size_keys.items():
            size, value = values[size_key], values[key]
            if size is not None and value is None and self._kind == "signal" and not wide:
                raise ValueError(
                    "the flaw has no signal. If none was seen, give the recording floor; else delete the row"
                )
            if size is None or value is None:
                yield from ["size"] * (value is not None) + ["result"] * (size is not None)
                continue
            lists["sizes"].append(self._size(size, size_key))
            if self._kind == "signal":
                lists["signals"].append(value)
            else:
                hits, misses = _counts(value, values, table, quoted(table.mapped[key].label))
                lists["hits"].append(hits)
                lists["misses"].append(misses)
            named = {name: _label(values, name) for name in ("inspection", "flaw") if name in table.mapped}
            if wide or "inspection" in named:
                lists["inspections"].append(
                    f"{named.get('inspection', '')} {table.mapped[key].label * wide}".strip()[:260]
                )
            if "flaw" in named:
                lists["flaws"].append(named["flaw"])
            elif wide and not named and len(set(size_keys.values())) == len(self._reading.tables) == 1:
                lists["flaws"].append(f"row {row.number}")

    def _size(self, size: float, key: str) -> float:
        unit = self._reading.units.get(key)
        if size < 0:
            raise ValueError(f"a size cannot be negative ({size:g})")
        return convert(size, unit, self._unit) if unit and self._unit else size


def _size_beside(table: Table, key: str, size_keys: Sequence[str]) -> str:
    """Where each inspection repeats the size column, the one of its own block."""
    index, first_result = table.mapped[key].index, table.mapped[_keys(table, key.split()[0])[0]].index
    left = [size for size in size_keys if table.mapped[size].index < index]
    right = [size for size in size_keys if size not in left]
    return left[-1] if table.mapped[size_keys[0]].index < first_result or not right else right[0]


def _label(values: Mapping[str, Any], key: str) -> str:
    if values[key] is None:
        raise ValueError(f"the {key} is blank")
    return " ".join(shown(values[key]).casefold().split())[:200]


def _counts(hits: float, values: Mapping[str, Any], table: Table, header: str) -> tuple[int, int]:
    given: dict[str, Any] = {key: values[key] for key in ("misses", "attempts") if key in table.mapped}
    if not given:
        if hits not in (0, 1):
            raise ValueError(
                f"{hits:g} under {header} is neither a hit (1) nor a miss (0). For counts, map the attempts too"
            )
        return int(hits), 1 - int(hits)
    for key, count in {"hits": hits, **given}.items():
        if count is None or count < 0 or count % 1:
            raise ValueError(f"the number of {key} must be a whole number, 0 or more")
    misses = given["misses"] if "misses" in given else given["attempts"] - hits
    if misses < 0 or hits + misses != given.get("attempts", hits + misses):
        raise ValueError(f"the hits ({hits:g}) and the misses do not add up to the attempts ({given['attempts']:g})")
    if hits + misses == 0:
        raise ValueError("there is neither a hit nor a miss")
    return int(hits), int(misses)
