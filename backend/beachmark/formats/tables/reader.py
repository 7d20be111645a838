"""Read a table: open the file, choose its sheets, find the header, map the columns, read the values."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.shape import suggestion
from beachmark.formats.tables import limits
from beachmark.formats.tables.cells import Cell, Sheet, folded, quoted, trimmed
from beachmark.formats.tables.columns import Column, FileColumn
from beachmark.formats.tables.date_column import DateReader
from beachmark.formats.tables.dates import possible_dates
from beachmark.formats.tables.delimited import read_delimited
from beachmark.formats.tables.facts import stated
from beachmark.formats.tables.layout import KnownHeaders, cut_table, find_header
from beachmark.formats.tables.mapping import check_leftovers, count_known, map_columns, unused
from beachmark.formats.tables.number_column import NumberReader
from beachmark.formats.tables.options import ALL_SHEETS, TableOptions
from beachmark.formats.tables.reading import Reading, Report, Row, Table, in_file_order
from beachmark.formats.tables.values import ColumnReader, Unread, WordReader
from beachmark.formats.tables.workbook import is_workbook, read_workbook

_READERS: dict[str, type[ColumnReader]] = {"number": NumberReader, "date": DateReader, "word": WordReader}

Further = Callable[[Sequence[FileColumn], Mapping[str, str]], Mapping[str, Column]]
"""Given the columns that are left over and the header of each key, says how to read more of them, by their label."""


def read_table(
    data: bytes,
    *,
    source: str,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    further: Further | None = None,
) -> Reading[Row]:
    """The rows of a CSV, TSV, xlsx, xls or ods file, with a value or None for each of `columns`.

    Raises `InputError` only for a file that cannot be opened. All else is in the reading's problems and questions.
    """
    options = options or TableOptions()
    report = Report()
    known_headers = partial(count_known, columns=columns, options=options)
    try:
        _check_keys(options, columns)
        limits.check_size(data)
        sheets = (
            read_workbook(data) if is_workbook(data) else read_delimited(data, options.encoding, known_headers, report)
        )
        tables = _tables(sheets, known_headers, options, report) if not report.questions else []
        limits.check_extent(rows=sum(len(table.numbers) for table in tables))
    except InputError as error:
        raise InputError(error.problems, source) from None
    rows: list[Row] = []
    units: dict[str, str] = {}
    for table in tables:
        map_columns(table, columns, _options_for(table, tables, options), report)
        wanted = list(columns)
        if further:
            labels = {key: found.label for key, found in table.mapped.items()}
            for label, column in further(unused(table), labels).items():
                table.mapped[column.key] = next(found for found in table.columns if found.label == label)
                wanted.append(column)
        table.numeric = [
            table.mapped[each.key] for each in wanted if each.kind == "number" and each.key in table.mapped
        ]
        _fill_in(table, columns, options, report)
        check_leftovers(table, columns, options, report)
        rows += _rows(table, wanted, options, units, report)
    if tables and not any(table.numbers for table in tables):
        report.problems.append(Problem("there are no rows below the header"))
    return Reading(
        source=source,
        rows=rows,
        problems=in_file_order(report.problems, tables),
        questions=tuple(report.questions.values()),
        notes=tuple(report.notes),
        words=report.words,
        sheets=tuple(sheet.name for sheet in sheets if sheet.name and sheet.rows),
        columns=tuple(columns),
        units=units,
        tables=tuple(tables),
    )


def _options_for(table: Table, tables: Sequence[Table], options: TableOptions) -> TableOptions:
    """Without the mappings that are meant for other sheets, because only those have the header."""
    own = {folded(found.label) for found in table.columns}
    foreign = {folded(found.label) for other in tables for found in other.columns} - own
    columns = {key: header for key, header in options.columns.items() if folded(header) not in foreign}
    return options.model_copy(update={"columns": columns})


def _check_keys(options: TableOptions, columns: Sequence[Column]) -> None:
    keys = [column.key for column in columns]
    for key in (*options.columns, *options.fill, *options.words):
        if key not in keys:
            raise InputError(f"this kind of table has no key {quoted(key)}. {suggestion(key, keys)}")
    with_words = [column.key for column in columns if column.choices or column.explained]
    for key in options.words.keys() - with_words:
        raise InputError(f"words cannot be explained under {quoted(key)}, but under: {', '.join(with_words)}")


def _tables(sheets: Sequence[Sheet], known_headers: KnownHeaders, options: TableOptions, report: Report) -> list[Table]:
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError("the file is empty")
    headers = {
        sheet.name: at for sheet in filled if (at := find_header(sheet, known_headers, options.header_row)) is not None
    }
    if not headers:
        raise InputError(f"row {options.header_row} is empty, so it cannot be the header")
    known = {
        sheet.name: known_headers(sheet.rows[at]) if at + 1 < len(sheet.rows) else 0
        for sheet in filled
        if (at := headers.get(sheet.name)) is not None
    }
    chosen = _choose_sheets([sheet for sheet in filled if sheet.name in headers], known, options.sheet, report)
    names = [sheet.name for sheet in chosen]
    if chosen and len(chosen) < len(filled):
        left = [quoted(sheet.name) + " (hidden)" * sheet.hidden for sheet in filled if sheet.name not in names]
        report.note(f"Sheets that were read: {', '.join(map(quoted, names))}. Not read: {', '.join(left)}.")
    return [cut_table(sheet, headers[sheet.name], sheet.name if len(chosen) > 1 else None, report) for sheet in chosen]


def _choose_sheets(sheets: list[Sheet], known: Mapping[str, int], answer: str | None, report: Report) -> list[Sheet]:
    """A sheet is passed over without asking only if it is hidden, or clearly holds something else."""
    if not sheets[0].name:
        return sheets
    enough = min(max(known.values()), 3)
    likely = [sheet for sheet in sheets if known[sheet.name] >= enough and not sheet.hidden] or sheets
    if answer == ALL_SHEETS or (answer is None and len(likely) == 1):
        return likely
    if named := [sheet for sheet in sheets if answer and sheet.name.strip().casefold() == answer.strip().casefold()]:
        return named[:1]
    choices = {sheet.name: sheet.name for sheet in (sheets if answer else likely)}
    if len(likely) > 1:
        choices[ALL_SHEETS] = f"all {len(likely)} that look like the table"
    cause = f"There is no sheet {quoted(answer)} with a table." if answer else "Several sheets could hold the table."
    report.ask("sheet", f"{cause} Which is to be read?", choices)
    return []


def _rows(
    table: Table, columns: Sequence[Column], options: TableOptions, units: dict[str, str], report: Report
) -> list[Row]:
    """The rows in which every cell could be read. There are none while it is open which column holds what."""
    values: dict[str, Sequence[object]] = {}
    unread = {problem.row for problem in report.problems if problem.key == table.sheet}
    misaligned = frozenset(unread)
    for column in columns:
        if (found := table.given.get(column.key)) is None:
            values[column.key] = [None] * len(table.numbers)
            continue
        reader = _READERS.get(column.kind, ColumnReader)(column, found, table, options, report)
        values[column.key] = reader.values()
        if reader.unit and units.setdefault(column.key, reader.unit) != reader.unit and column.keep_unit:
            report.problems.append(Problem(f"the sheets give '{column.title}' in different units", key=table.sheet))
        for number, value in zip(table.numbers, values[column.key], strict=True):
            if isinstance(value, Unread) and number not in misaligned:
                unread.add(number)
                if value.message:
                    report.problems.append(Problem(value.message, number, table.sheet))
    if report.asks_for_columns():
        report.questions = {key: each for key, each in report.questions.items() if not key.startswith("words.")}
        return []
    return [
        Row(number, table.sheet, dict(zip(values, row, strict=True)))
        for number, *row in zip(table.numbers, *values.values(), strict=True)
        if number not in unread
    ]


def _fill_in(table: Table, columns: Sequence[Column], options: TableOptions, report: Report) -> None:
    """Give each key that has no column the value of an option, or else the one that stands above the header."""

    def fill(column: Column, header: str, cell: Cell, note: str) -> None:
        table.filled[column.key] = FileColumn(-1, header, header, [cell] * len(table.numbers))
        report.note(note, table.sheet)

    for column in columns:
        text, found = options.fill.get(column.key), table.mapped.get(column.key)
        if text is not None and found:
            unused_value = f"The file has the column {quoted(found.label)}, so {quoted(text)} was not filled in."
            report.note(unused_value, table.sheet)
        elif text is not None:
            fill(column, column.key, trimmed(text), f"{quoted(text)} was filled in as '{column.title}' in every row.")
        elif {*table.mapped, *options.fill}.isdisjoint((column.key, *column.unless)):
            fact = stated(table.facts, column.labels)
            if fact and (column.kind != "date" or possible_dates(fact.value)):
                note = f"{quoted(str(fact))}, above the header, gives '{column.title}' for every row."
                fill(column, fact.label, fact.value, note)
