"""The findings file: survey sheets in, and findings and work sheets out."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from beachmark.engine.calibration.methods import same_technique
from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding, finding_problems
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.exports import write_csv
from beachmark.formats.findings import life_table
from beachmark.formats.findings.counts import counted_findings
from beachmark.formats.findings.coverage import Coverage
from beachmark.formats.findings.history import History, OnRecord, with_open_cracks
from beachmark.formats.findings.rows import RowInterpreter
from beachmark.formats.findings_columns import (
    COLUMNS,
    COUNT_COLUMNS,
    CRACKED,
    DATE,
    INSPECTED,
    METHOD,
    RESULT,
    SAID_NO,
    SIZE,
)
from beachmark.formats.tables.cells import Cell, folded, quoted, shown, words_of
from beachmark.formats.tables.columns import Column, FileColumn
from beachmark.formats.tables.dates import possible_dates
from beachmark.formats.tables.facts import STRUCTURE_LABELS, stated
from beachmark.formats.tables.mapping import ask_column, unused
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report, Row, Table

_SIZE_LIKE = re.compile(r"\d+([.,]\d+)? ?(mm|cm|in)?")
_DATE_IN_TEXT = re.compile(r"\d{1,4}[-./]\w{1,3}[-./]\d{2,4}|\d{1,2}\w{0,2} [^\W\d]{3,} \d{4}|[^\W\d]{3,} \d+, \d{4}")


def read_findings(
    data: bytes,
    *,
    source: str,
    structure: Structure,
    options: TableOptions | None = None,
    today: dt.date | None = None,
    on_record: OnRecord = tuple,
) -> Reading[Finding]:
    """The findings in a table, checked against their structure. With `today`, those in the future are problems.

    `on_record` gives the structure's other findings, for rows such as "no new cracks" and for counts.
    Raises `InputError` only for a file that cannot be opened.
    """
    options = options or TableOptions()
    reading = _read_as_its_kind(data, source, structure, options)
    report, coverage = Report.of(reading), Coverage(structure)
    for table in reading.tables:
        _note_another_structure(structure, table, report)
    if any(column.key == life_table.LOWER.key for column in reading.columns):
        history = History(structure, on_record, ())
        by_sheet = life_table.life_table_findings(coverage, reading, history, options, report)
    else:
        by_sheet = _findings_of_rows(coverage, reading, on_record, options, report)
    findings: list[Finding] = []
    sheets: list[str | None] = []
    for sheet in by_sheet:
        findings += coverage.without_uninspected(sheet, by_sheet, report)
        sheets += [sheet] * (len(findings) - len(sheets))
    report.problems += _problems_for_structure(structure, findings, sheets, today)
    if not (findings or report.problems or report.questions):
        report.problems.append(Problem("no row has a result, so there is no finding to read"))
    faulty = {(problem.key, problem.row) for problem in report.problems}
    sound = [each for each, sheet in zip(findings, sheets, strict=True) if (sheet, each.row) not in faulty]
    return reading.interpreted(sound, report)


def _read_as_its_kind(data: bytes, source: str, structure: Structure, options: TableOptions) -> Reading[Row]:
    """With a row for each member, with counts for groups, or as a life table."""
    yearly = {getattr(group, "cycles_per_year", None) for group in structure.groups.values()}
    rates = {"cycles": rate} if len(yearly) == 1 and isinstance(rate := yearly.pop(), int | float) else {}

    def read(columns: Sequence[Column]) -> Reading[Row]:
        wanted = [replace(column, rates=rates) if column.unit == "years" else column for column in columns]
        return read_table(data, source=source, columns=wanted, options=options)

    named = {*options.columns, *options.fill, *options.words} - {column.key for column in COLUMNS}
    for columns in (COUNT_COLUMNS, life_table.COLUMNS):
        if not named.isdisjoint(column.key for column in columns):
            return read(columns)
    reading = read(COLUMNS)
    tables = reading.tables
    results = (cell for table in tables if "result" in table.mapped for cell in set(table.mapped["result"].cells))
    if any(isinstance(cell, str) and _has_counts(cell) for cell in results):
        return read(COUNT_COLUMNS)
    members = structure.member_groups()
    if any(cell in members for table in tables for cell in getattr(table.mapped.get("member"), "cells", ())):
        return reading

    def has(column: Column) -> bool:
        return any(column.fit(found.text) for table in tables for found in table.columns)

    if has(life_table.LOWER) and has(life_table.UPPER) and has(life_table.COUNT):
        return read(life_table.COLUMNS)
    return read(COUNT_COLUMNS) if has(INSPECTED) and has(CRACKED) else reading


def _has_counts(result: str) -> bool:
    return re.search(r"(of|/) ?\d", result) is not None and bool(getattr(RESULT.meaning(result), "counts", None))


def _note_another_structure(structure: Structure, table: Table, report: Report) -> None:
    fact = stated(table.facts, STRUCTURE_LABELS)
    words = [set(words_of(name).split()) for name in (structure.name, shown(fact.value) if fact else structure.name)]
    if fact and not (words[0] <= words[1] or words[1] <= words[0]):
        note = f"The sheet says {quoted(str(fact))}, but this structure is '{structure.name}'."
        report.notes.insert(0, f"{note} Check that it is the right one.")


def _findings_of_rows(
    coverage: Coverage, reading: Reading[Row], on_record: OnRecord, options: TableOptions, report: Report
) -> dict[str | None, list[Finding]]:
    structure = coverage.structure
    for table in reading.tables:
        _check_unknown_columns(structure, table, options, report)
    complete = [_has_time_and_result(table, options, report) for table in reading.tables]
    interpreters = {
        table.sheet: RowInterpreter(
            coverage, table, [row for row in reading.rows if row.sheet == table.sheet], options, report
        )
        for table in (reading.tables if all(complete) else ())
    }
    by_sheet = {sheet: interpreter.findings() for sheet, interpreter in interpreters.items()}
    history = History(structure, on_record, [finding for findings in by_sheet.values() for finding in findings])
    for sheet, interpreter in interpreters.items():
        if interpreter.nothing_new:
            passed_over = partial(coverage.is_left_out, sheet)
            by_sheet[sheet], rows = with_open_cracks(
                structure, by_sheet[sheet], interpreter.nothing_new, history, passed_over
            )
            report.note_rows(
                {"Nothing is new, so the crack that is on record is still there": rows} if rows else {}, sheet
            )
    if tallies := [tally for interpreter in interpreters.values() for tally in interpreter.tallies]:
        for sheet, findings in counted_findings(coverage, tallies, history, options.counts, report).items():
            by_sheet[sheet] += findings
    return by_sheet


def _check_unknown_columns(structure: Structure, table: Table, options: TableOptions, report: Report) -> None:
    """Their cells can give away what their headers do not: methods, sizes of cracks, or a file with no header."""
    headers = [found.text for found in table.columns]
    if not set(headers).isdisjoint(structure.member_groups()) and any(map(_says_result, headers)):
        report.problems.append(Problem("the first row is a finding. Put a header above it", key=table.sheet))
    settled = {*table.mapped, *options.columns, *options.fill}
    results = table.mapped["result"].cells if "result" in table.mapped else ()
    clear = {cell for cell in set(results) if _says_result(cell) in ("no_crack", SAID_NO)}
    for found in unused(table):
        typed = {shown(cell) for cell in found.cells} - {"", "-", "0"}
        if METHOD.key not in settled and _names_methods(structure, typed):
            ask_column(METHOD, f"Does the column {quoted(found.label)} hold the method?", [found], report)
        if SIZE.key not in settled and clear and typed and all(map(_SIZE_LIKE.fullmatch, typed)):
            beside_clear = {shown(cell) for cell, result in zip(found.cells, results, strict=True) if result in clear}
            if typed.isdisjoint(beside_clear):
                ask_column(SIZE, f"Does the column {quoted(found.label)} hold the size?", [found], report)


def _names_methods(structure: Structure, texts: set[str]) -> bool:
    if not texts or not set(map(folded, structure.methods)).isdisjoint(map(folded, texts)):
        return bool(texts)
    return len(texts) <= 20 and any(same_technique(text, method) for text in texts for method in structure.methods)


def _says_result(cell: Cell) -> str | None:
    meaning = RESULT.meaning(shown(cell))
    return None if meaning is None else str(meaning)


def _has_time_and_result(table: Table, options: TableOptions, report: Report) -> bool:
    """Either of two columns can give each. Ask for what is missing."""
    given = set(table.given)
    has_time = not given.isdisjoint({"date", "age_years"})
    has_result = (
        "result" in given or {"inspected", "cracked"} <= given or ("size_mm" in given and "result" in options.columns)
    )
    if not has_time and report.questions.keys().isdisjoint({"columns.date", "columns.age_years"}):
        _ask_for_time(table, options, report)
    elif "date" in table.filled and "date" not in (*options.fill, *options.columns) and (dated := _dated(table)):
        ask_column(DATE, "A date stands above the header. Does a column hold that of each row instead?", dated, report)
    if not has_result:
        sized = "size_mm" in given
        text = "No column is named 'result'. Which holds it?"
        text += " With none, a size is a crack, 0 or nil is no crack, and a blank is not inspected." if sized else ""
        ask_column(replace(RESULT, required=not sized), text, unused(table) or ([] if sized else table.columns), report)
    return has_time and has_result


def _dated(table: Table) -> list[FileColumn]:
    return [found for found in unused(table) if any(map(possible_dates, found.cells[:20]))]


def _ask_for_time(table: Table, options: TableOptions, report: Report) -> None:
    cause = "No column is named 'date' or 'age_years'."
    dates = [date.isoformat() for text in _DATE_IN_TEXT.findall(table.captions) for date in possible_dates(text)]
    if "date" not in options.columns and (dated := _dated(table)):
        ask_column(DATE, f"{cause} Which holds the date?", dated, report)
    elif table.sheet is None and dates:
        text = f"{cause} Is the date of all rows one that stands beside the table?"
        report.ask("fill.date", text, {date: date for date in dates})
    else:
        remedy = "Add one, map one (--column age_years=HEADER), or give the date of all rows (--fill date=2021-03-04)."
        report.problems.append(Problem(f"{cause} {remedy}", key=table.sheet))


def _problems_for_structure(
    structure: Structure, findings: Sequence[Finding], sheets: Sequence[str | None], today: dt.date | None
) -> list[Problem]:
    if not any(sheets):
        return finding_problems(structure, findings, today=today)
    # Row numbers repeat from sheet to sheet, so the findings are checked under their index.
    indexed = [finding.model_copy(update={"row": index}) for index, finding in enumerate(findings)]

    def true_place(other: re.Match[str]) -> str:
        return f"{other[1]} row {findings[int(other[2])].row} of sheet '{sheets[int(other[2])]}'"

    return [
        Problem(re.sub(r"^(\w+) row (\d+)", true_place, problem.message), findings[index].row, sheets[index])
        for problem in finding_problems(structure, indexed, today=today)
        if (index := problem.row) is not None
    ]


def write_findings(findings: Sequence[Finding]) -> bytes:
    """CSV that `read_findings` reads back as the same findings. `group` and `age_years` appear only if in use."""
    keys = [
        column.key
        for column in COLUMNS
        if column.key not in ("group", "age_years") or any(getattr(each, column.key) is not None for each in findings)
    ]
    return write_csv(keys, ([getattr(finding, key) for key in keys] for finding in findings))


def write_work_sheet(
    rows: Iterable[tuple[str, str]],
    locations: Mapping[str, str] | None = None,
    measured: str | None = None,
    to_do: Mapping[str, str] | None = None,
) -> bytes:
    """A findings file to take along, with a row for each pair of member and method and all else blank.

    `measured`, depth or length, names the column of sizes. `to_do` is by member, in a column that is not read back.
    """
    keys = [column.key for column in COLUMNS if column.key not in ("group", "age_years")]
    if locations:
        keys.insert(1, "location")
    if to_do:
        keys.append("to_do")
    filled = (
        {
            "member": member,
            "method": method,
            "location": (locations or {}).get(member),
            "to_do": (to_do or {}).get(member),
        }
        for member, method in rows
    )
    header = [f"{measured}_mm" if measured and key == SIZE.key else key for key in keys]
    return write_csv(header, ([row.get(key) for key in keys] for row in filled))
