"""The findings file: survey sheets in, and findings and work sheets out."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding, finding_problems
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.exports import write_csv
from beachmark.formats.findings_columns import COLUMNS, DATE, METHOD, RESULT, SAID_NO, SIZE
from beachmark.formats.findings_coverage import Coverage
from beachmark.formats.findings_rows import RowInterpreter
from beachmark.formats.tables.cells import Cell, folded, quoted, shown
from beachmark.formats.tables.dates import date_meanings
from beachmark.formats.tables.mapping import ask_column, unused
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report, Table

_SIZE_LIKE = re.compile(r"\d+([.,]\d+)? ?(mm|cm|in)?")
_DATE_IN_TEXT = re.compile(r"\d{1,4}[-./]\w{1,3}[-./]\d{2,4}|\d{1,2}\w{0,2} [^\W\d]{3,} \d{4}|[^\W\d]{3,} \d+, \d{4}")


def read_findings(
    data: bytes, *, source: str, structure: Structure, options: TableOptions | None = None, today: dt.date | None = None
) -> Reading[Finding]:
    """The findings in a table, checked against their structure. With `today`, those in the future are problems.

    Raises `InputError` only for a file that cannot be opened.
    """
    options = options or TableOptions()
    reading = read_table(data, source=source, columns=COLUMNS, options=options)
    report = Report.of(reading)
    for table in reading.tables:
        _check_unknown_columns(structure, table, options, report)
    complete = [_has_time_and_result(table, options, report) for table in reading.tables]
    coverage = Coverage(structure)
    by_sheet = {
        table.sheet: RowInterpreter(coverage, table, options, report).findings(
            [row for row in reading.rows if row.sheet == table.sheet]
        )
        for table in (reading.tables if all(complete) else ())
    }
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


def _check_unknown_columns(structure: Structure, table: Table, options: TableOptions, report: Report) -> None:
    """Their cells can give away what their headers do not: methods, sizes of cracks, or a file with no header."""
    headers = [found.text for found in table.columns]
    if not set(headers).isdisjoint(structure.member_groups()) and any(map(_says_result, headers)):
        report.problems.append(Problem("the first row is a finding. Put a header above it", key=table.sheet))
    settled = {*table.mapped, *options.columns, *options.fill}
    methods = set(map(folded, structure.methods))
    results = table.mapped["result"].cells if "result" in table.mapped else ()
    clear = {cell for cell in set(results) if _says_result(cell) in ("no_crack", SAID_NO)}
    for found in unused(table):
        typed = {shown(cell) for cell in found.cells} - {"", "-", "0"}
        if METHOD.key not in settled and not methods.isdisjoint(map(folded, typed)):
            ask_column(METHOD, f"Does the column {quoted(found.label)} hold the method?", [found], report)
        if SIZE.key not in settled and clear and typed and all(map(_SIZE_LIKE.fullmatch, typed)):
            beside_clear = {shown(cell) for cell, result in zip(found.cells, results, strict=True) if result in clear}
            if typed.isdisjoint(beside_clear):
                ask_column(SIZE, f"Does the column {quoted(found.label)} hold the size?", [found], report)


def _says_result(cell: Cell) -> object:
    return RESULT.meanings.get(folded(shown(cell)))


def _has_time_and_result(table: Table, options: TableOptions, report: Report) -> bool:
    """Either of two columns can give each. Ask for what is missing."""
    given = {*table.mapped, *options.fill}
    has_time = not given.isdisjoint({"date", "age_years"})
    has_result = "result" in given or ("size_mm" in given and "result" in options.columns)
    if not has_time and report.questions.keys().isdisjoint({"columns.date", "columns.age_years"}):
        _ask_for_time(table, options, report)
    if not has_result:
        sized = "size_mm" in given
        text = "No column is named 'result'. Which holds it?"
        text += " With none, a size is a crack, 0 or nil is no crack, and a blank is not inspected." if sized else ""
        ask_column(replace(RESULT, required=not sized), text, unused(table) or ([] if sized else table.columns), report)
    return has_time and has_result


def _ask_for_time(table: Table, options: TableOptions, report: Report) -> None:
    def dates_in(texts: Iterable[Cell]) -> list[str]:
        dates: list[dt.date] = []
        for text in texts:
            try:
                dates += date_meanings(text, dt.datetime.now(dt.UTC).date()).values()
            except ValueError:
                continue
        return list(dict.fromkeys(date.isoformat() for date in dates))

    cause = "No column is named 'date' or 'age_years'."
    dated = [found for found in unused(table) if dates_in(found.cells[:20])]
    if dated and "date" not in options.columns:
        ask_column(DATE, f"{cause} Which holds the date?", dated, report)
    elif table.sheet is None and (dates := dates_in(_DATE_IN_TEXT.findall(table.captions))):
        report.ask(
            "fill.date",
            f"{cause} Is the date of all rows one that stands beside the table?",
            {date: date for date in dates},
        )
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
