"""CSV, TSV and the like."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from beachmark.engine.errors import InputError, Problem
from beachmark.formats.tables import limits
from beachmark.formats.tables.cells import Cell, Sheet, quoted, trimmed
from beachmark.formats.tables.reading import Report
from beachmark.formats.text import WESTERN, decode

_DELIMITERS = "\t;|,"  # Between equals the first wins: a comma is the likeliest to be part of a cell.
_DECLARED = re.compile(r'"?sep=([^\w\s"]|\t)"?[,;]*(?=[\r\n])', re.IGNORECASE)
_MOST_LINES = 2**21  # Twice a full spreadsheet, whose empty rows are saved too.
_WIDEST_SHEET = 2**14
_CODE_PAGES = {
    WESTERN: "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp850": "DOS",
    "mac-roman": "old Mac",
    "gbk": "simplified Chinese",
    "cp950": "traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def read_delimited(
    data: bytes, encoding: str | None, known_headers: Callable[[Sequence[Cell]], int], report: Report
) -> list[Sheet]:
    """The file's one sheet, or none if its encoding has to be asked. `known_headers` counts those in a row."""
    if re.match(rb"%PDF|\x89PNG|\xff\xd8\xff|\x1f\x8b|\{\\rtf|(\xef\xbb\xbf)?\s*<[?!a-zA-Z]", data):
        raise InputError("this is not a table in a known format. Save it from a spreadsheet as xlsx or CSV.")
    decoded = decode(data, encoding)
    if decoded is None:
        _ask_encoding(data, report)
        return []
    text, encoding = decoded
    if not encoding.startswith("utf"):
        report.note(f"The file is not Unicode. It was read as {encoding}, which gives {_foreign_word(text)}.")
    text = text.rstrip("\x1a")
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fitness(text[:50_000], candidate, known_headers))
    return [_split(text, delimiter)]


def _foreign_word(text: str) -> str:
    first = re.search(r"[^\x00-\x7f]", text)
    near = text[max(first.start() - 20, 0) : first.end() + 20] if first else ""
    return quoted(next((word for word in re.split(r'[,;\t\r\n"]', near) if not word.isascii()), ""))


def _ask_encoding(data: bytes, report: Report) -> None:
    choices = {}
    for encoding, name in _CODE_PAGES.items():
        try:
            choices[encoding] = f"{name}: {_foreign_word(data.decode(encoding))}"
        except UnicodeDecodeError:
            continue
    if data[:4096].count(0) > 8:
        raise InputError("this is neither text nor a workbook. Save it from a spreadsheet as xlsx or CSV.")
    line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
    report.ask("encoding", f"Line {line} is not UTF-8. Which encoding shows its text correctly?", choices)


def _fitness(start: str, delimiter: str, known_headers: Callable[[Sequence[Cell]], int]) -> tuple[int, int]:
    """The most known headers in one row, then how many rows have the usual number of cells."""
    records = csv.reader(io.StringIO(start, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [[trimmed(cell) for cell in row] for row in islice(records, limits.ROWS_AROUND_TABLE) if len(row) > 1]
    return max(map(known_headers, rows), default=0), max(Counter(map(len, rows)).values(), default=0)


def _lines(text: str, delimiter: str) -> Iterator[str]:
    for line in io.StringIO(text, newline=""):
        if len(line) > _WIDEST_SHEET and line.count(delimiter) > _WIDEST_SHEET:  # Refused before it is split.
            raise limits.too_many(limits.MOST_COLUMNS, "columns")
        yield line
    yield "\n"  # A quote that is never closed takes this empty last row into its cell, which gives it away.


def _split(text: str, delimiter: str) -> Sheet:
    sheet = Sheet(delimiter=delimiter)
    trim = str.strip if text.isascii() and "\x00" not in text else trimmed
    records = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    number = line = widest = 0
    record: list[str] = []
    try:
        for number, record in enumerate(records, start=1):
            if records.line_num > line + 1 and _swallows_rows(record, delimiter):
                raise _open_quote(number)
            line = records.line_num
            if number > _MOST_LINES:
                raise limits.too_many(limits.MOST_ROWS, "rows")
            if len(record) > limits.MOST_COLUMNS:
                limits.check_extent(columns=len(record) if any(record[limits.MOST_COLUMNS :]) else 0)
                del record[limits.MOST_COLUMNS :]
            row: list[Cell] = list(map(trim, record))
            if any(row):
                sheet.numbers.append(number)
                sheet.rows.append(row)
                widest, count = max(widest, len(row)), len(sheet.rows)
                if count > limits.MOST_ROWS or count * widest > limits.MOST_CELLS:
                    limits.check_extent(rows=count - limits.ROWS_AROUND_TABLE, cells=count * widest)
    except csv.Error:
        message = 'a cell is far too long. Look for a quotation mark (") that is never closed'
        raise InputError([Problem(message, number + 1)]) from None
    if record:
        raise _open_quote(number)
    return sheet


def _swallows_rows(record: Sequence[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like a row, as it does between two stray quotes."""
    least = max(len(record) - 1, 2)
    return any(
        len(re.findall(rf"{re.escape(delimiter)}(?! )", line)) >= least
        for cell in record
        for line in cell.splitlines()[1:]
    )


def _open_quote(number: int) -> InputError:
    return InputError([Problem('a quotation mark (") opens a cell that runs on into the rows below', number)])
