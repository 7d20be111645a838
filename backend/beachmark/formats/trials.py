"""The trial file: hits and misses or signals, with a row for each reading or a column for each inspection."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.pod.trials import MM_PER, MOST_READINGS, Side, Trial
from beachmark.formats.tables.cells import one_line, quoted, shown
from beachmark.formats.tables.number_column import Bound
from beachmark.formats.tables.options import NO_COLUMN, TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report, Row, Table, rows_named
from beachmark.formats.tables.units import convert
from beachmark.formats.trial_columns import COLUMNS, ask_about_odd_columns, ask_for_results, further_columns, keys_of

_KEYS_OF_KIND = {"hit": ("hit", "misses", "attempts"), "signal": ("signal", "noise", "censored", "below", "above")}
_MARKS: dict[Side, str] = {"low": "below", "high": "above"}


def read_trial(data: bytes, *, source: str, options: TableOptions | None = None) -> Reading[Trial]:
    """The one trial that a table holds, named after `source`. Raises `InputError` only if it cannot be opened.

    `inspection`, `flaw` and `factor` are read only where they are mapped: without them, rows are independent.
    """
    options = options or TableOptions()
    kinds = [kind for kind in _KEYS_OF_KIND if options.columns.get(kind)]
    if len(kinds) > 1:
        raise InputError("give either the column of hits or that of signals, not both", source)
    absent = ["inspection", "flaw", "factor"]
    absent += [key for kind, keys in _KEYS_OF_KIND.items() if kinds and kind not in kinds for key in keys]
    mapping = dict.fromkeys(absent, NO_COLUMN) | options.columns
    patterns = {kind: mapping[kind] for kind in kinds if re.search(r"[*|]", mapping[kind])}
    unmatched: list[Problem] = []
    reading = read_table(
        data,
        source=source,
        columns=COLUMNS,
        options=options.model_copy(update={"columns": mapping | dict.fromkeys(patterns, NO_COLUMN)}),
        further=lambda left, headers: further_columns(left, headers, patterns, unmatched),
    )
    report = Report.of(reading)
    report.problems += unmatched
    for table in reading.tables if not unmatched else ():
        ask_for_results(table, report)
        for kind, pattern in patterns.items():
            if "*" in pattern and len(keys_of(table, "size")) == 1:
                ask_about_odd_columns(table, kind, [row for row in reading.rows if row.sheet == table.sheet], report)
    trials = []
    if reading.tables and not unmatched and not report.asks_for_columns():
        trials = _TrialBuilder(reading, report).trials()
    return reading.interpreted(trials, report)


def trial_name(source: str) -> str:
    return re.split(r"[/\\]", source)[-1][:200]


def censored_side(signal: float, values: Mapping[str, Any]) -> Side | None:
    """By a sign in the signal's own cell, or by the marks of its row. Raises `ValueError`."""
    sides = {signal.side} if isinstance(signal, Bound) else set()
    sides |= {side for side, key in _MARKS.items() if values[key]} | {values["censored"]}
    if len(sides := sides - {None}) > 1:
        raise ValueError("the marks of censoring in this row disagree")
    return next((side for side in _MARKS if side in sides), None)


class _TrialBuilder:
    def __init__(self, reading: Reading[Row], report: Report) -> None:
        self._reading, self._report = reading, report
        self._kind = "hit" if keys_of(reading.tables[0], "hit") else "signal"
        unit = reading.units.get("size")
        self._unit = unit if unit is None or unit in MM_PER else "mm"
        self._lists: dict[str, list[Any]] = {
            key: []
            for key in (
                "sizes",
                "hits",
                "misses",
                "signals",
                "censored",
                "inspections",
                "flaws",
                "levels",
                "noise",
                "noise_censored",
            )
        }
        self._levels: dict[str, str] = {}
        """The first spelling of each."""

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
        self._finish_lists()
        about = {"name": trial_name(reading.source), "size_name": reading.mapping["size"], "unit": self._unit}
        try:
            return [Trial.parse(about | {"factor": reading.mapping.get("factor", "")} | self._lists)]
        except InputError as error:
            report.problems += [Problem(problem.message) for problem in error.problems]
            return []

    def _finish_lists(self) -> None:
        lists = self._lists
        if marked := sum(map(bool, lists["censored"] + lists["noise_censored"])):
            self._report.note(f"Marked as censored, and so only known to lie at or beyond their values: {marked:,}.")
        lists |= {key: [] for key in ("censored", "noise_censored") if not any(lists[key])}
        sizes = defaultdict(list)
        for level, size in zip(lists["levels"], lists["sizes"], strict=False):
            sizes[level].append(size)
        same_sizes = len(sizes) > 1 and len({tuple(sorted(own)) for own in sizes.values()}) == 1
        if same_sizes and not (lists["inspections"] or lists["flaws"]):
            lists["inspections"] = lists["levels"]
            self._report.note("Every level of the factor has the same sizes, so they count as looks at the same flaws.")

    def _add_table(self, table: Table) -> None:
        keys, sizes = keys_of(table, self._kind), keys_of(table, "size")
        if not keys:
            wanted = f"{self._kind}s" if keys_of(self._reading.tables[0], self._kind) else "hits or signals"
            self._report.problems.append(Problem(f"no column holds {wanted}", key=table.sheet))
            return
        if len(keys) > 1:
            labels = ", ".join(quoted(table.mapped[key].label) for key in keys)
            self._report.note(f"Read as {len(keys)} inspections of the same flaws: {labels}.", table.sheet)
            if {"misses", "attempts"} & table.mapped.keys():
                self._report.problems.append(Problem("counts of misses or attempts need a single column of hits"))
            if self._kind == "signal" and {"censored", *_MARKS.values()} & table.mapped.keys():
                message = "a column of censoring goes with a single column of signals. Mark each cell, as <30 or >700"
                self._report.problems.append(Problem(message))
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
            marks = values if noise_among_signals else dict.fromkeys(values)  # Else they are for the signal.
            lists["noise_censored"].append(censored_side(values["noise"], marks))
            lists["noise"].append(float(values["noise"]))
            if noise_among_signals:
                return
        for key, size_key in size_keys.items():
            size, value = values[size_key], values[key]
            if size is not None and value is None and self._kind == "signal" and not wide:
                raise ValueError(
                    "the flaw has no signal. If none was seen, give the recording floor, as <30; else delete the row"
                )
            if size is None or value is None:
                yield from ["size"] * (value is not None) + ["result"] * (size is not None)
                continue
            lists["sizes"].append(self._size(size, size_key))
            if self._kind == "signal":
                lists["censored"].append(censored_side(value, values))
                lists["signals"].append(float(value))
            else:
                hits, misses = _counts(value, values, table, quoted(table.mapped[key].label))
                lists["hits"].append(hits)
                lists["misses"].append(misses)
            named = {name: _label(values, name) for name in ("inspection", "flaw") if name in table.mapped}
            if "factor" in table.mapped:
                typed = _label(values, "factor")
                lists["levels"].append(self._levels.setdefault(typed, one_line(shown(values["factor"]))[:200]))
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
    index, first_result = table.mapped[key].index, table.mapped[keys_of(table, key.split()[0])[0]].index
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
