"""Where the table is in a sheet: its header, and which of the rows below it are data."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise, zip_longest

from beachmark.engine.errors import Problem
from beachmark.formats.tables import limits
from beachmark.formats.tables.cells import Cell, Sheet, column_letters, folded, quoted, restored, shown
from beachmark.formats.tables.columns import FileColumn, heading
from beachmark.formats.tables.facts import facts_in
from beachmark.formats.tables.reading import Report, Table, rows_named
from beachmark.formats.tables.units import unit_named

KnownHeaders = Callable[[Sequence[Cell]], int]
"""Counts the wanted columns that a row names."""

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|mean|count)( (of )?[a-z ]+)?[ :]*(:\s*\d+)?", re.IGNORECASE
)
_FOOTER = re.compile(
    r"#\s|```|\*+\s*\w|(notes?|legend|key|remarks?|source|date|surveyor|inspector)\s*:|page \d|"
    r"end of (report|list|table|survey|data|file)|"
    r"(signed|signature|(prepared|approved|checked|reviewed|exported|printed|generated) (by|on|at|from))\b",
    re.IGNORECASE,
)
_FORMAT_HINT = re.compile(r"[(\[].*[)\]]|[-–—]|[dmy]{1,4}([-./][dmy]{1,4}){2}|y(es)?/no?|text|units?:?", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,/:-]*")


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def find_header(sheet: Sheet, known_headers: KnownHeaders, header_row: int | None) -> int | None:
    """The header's index in `sheet.rows`: the row that names the most wanted columns, or else the first full one."""
    if header_row is not None:
        return sheet.numbers.index(header_row) if header_row in sheet.numbers else None
    start = sheet.rows[: limits.ROWS_AROUND_TABLE]
    if not start:
        return None
    widths = sorted(map(_filled, start))
    usual = widths[len(widths) * 3 // 4]
    # "Date:" beside a date is a detail of the title, even if a column has that name.
    known = {index: known_headers(row) for index, row in enumerate(start) if not _is_details(row)}
    full = [index for index in known if _filled(start[index]) >= 0.6 * usual or known[index] >= 3]
    if not full:
        return 0
    first = next((index for index in full if _filled(start[index]) >= usual), full[0])
    # A row of data can name a column or two by chance, with words such as "crack" and "repaired".
    likely = [index for index in full if index == first or known[index] >= 3 or not any(map(_is_number, start[index]))]
    best = max(likely, key=known.__getitem__)
    return best if known[best] >= (1 if best <= first + 1 else 2) else first


def _is_number(cell: Cell) -> bool:
    """Or a date."""
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def _is_details(row: Sequence[Cell]) -> bool:
    labels = sum(isinstance(cell, str) and cell.endswith(":") for cell in row)
    return 0 < labels <= (_filled(row) + 1) // 2 <= labels + 1 and _filled(row) <= 2 * labels


def cut_table(sheet: Sheet, at: int, name: str | None, report: Report) -> Table:
    """The table below the header at index `at`. `name` is that of the sheet if it has to be told from others."""
    header_rows = [sheet.rows[at]]
    if at + 1 < len(sheet.rows) and _continues_header(sheet.rows[at], sheet.rows[at + 1]):
        header_rows.append(sheet.rows[at + 1])
    texts = [_joined(parts) for parts in zip_longest(*header_rows, fillvalue="")]
    if at:
        texts = _with_units_above(texts, sheet.rows[at - 1])
        report.note(f"The header is in row {sheet.numbers[at]}. What is above it was not read as data.", name)
    first = at + len(header_rows)
    numbers, rows, skipped = [], [], {}
    above = {tuple(row) for row in sheet.rows[:at] if _filled(row) == 1} | set(map(tuple, header_rows))
    for number, row in zip(sheet.numbers[first:], sheet.rows[first:], strict=True):
        if tuple(row) in above or _is_footer(row):
            skipped[number] = " ".join(shown(cell) for cell in row if cell != "")
        else:
            numbers.append(number)
            rows.append(row)
    if skipped:
        where = f"{rows_named(list(skipped))} ({quoted(next(iter(skipped.values())))})"
        report.note(f"Skipped as a total, footer or repeated header: {where}.", name)
    limits.check_extent(rows=len(rows))
    if sheet.delimiter:
        report.problems += _shifted_rows(texts, numbers, rows, sheet.delimiter)
    title = [cell for row in sheet.rows[:at] for cell in row if cell != ""][:500]
    shown_units = (f"({unit})" for unit in sheet.units)
    lone = (shown(cell) for row in rows[-10:] if _filled(row) == 1 for cell in row)
    captions = " ".join(
        text[:300] for text in [sheet.name, *shown_units, *map(shown, title), *skipped.values(), *lone][:500]
    )
    facts = facts_in(sheet.rows[: min(at, limits.ROWS_AROUND_TABLE)])
    return Table(name, numbers, _columns(texts, rows), captions, sheet.delimiter, title, facts)


def _continues_header(header: Sequence[Cell], row: Sequence[Cell]) -> bool:
    """Whether the row below the header holds units, or the lower halves of headers that span two rows."""
    if any(map(_is_number, row)):
        return False
    own = [shown(cell) for cell, above in zip_longest(row, header, fillvalue="") if cell not in ("", above)]
    if own and all(_FORMAT_HINT.fullmatch(text) or unit_named(text) for text in own):
        return True
    units = any(unit_named(text) and len(text) > 1 for text in own)  # A lone "y" or "m" is yes or miss.
    return _filled(row) - len(own) >= 2 or (units and not any(re.search(r"\d", text) for text in own))


def _joined(parts: Sequence[Cell]) -> str:
    top, *below = (" ".join(restored(shown(part)).split())[:200] for part in parts)
    if not below or below[0] in ("", top):
        return top
    is_remark = not heading(below[0]).name or _FORMAT_HINT.fullmatch(below[0])
    return f"{top} ({below[0].strip('()[]')})" if top and is_remark else f"{top} {below[0]}".strip()


def _with_units_above(texts: Sequence[str], above: Sequence[Cell]) -> list[str]:
    """Headers with what a row of group names above them adds: a unit, or the header itself where it is blank."""
    merged: list[str] = []
    for text, group in zip(texts, [*map(shown, above), *[""] * len(texts)], strict=False):
        stated = re.fullmatch(r"\D*[(\[]\D+[)\]]", group[:200]) or (len(group) > 1 and unit_named(group))
        unit = heading(group).unit if stated and (merged or _filled(above) > 1) else None
        if text and unit and not heading(text).unit:
            merged.append(f"{text} ({unit})")
        else:
            merged.append(text or (group[:200] if _filled(above) > 1 else ""))
    return merged


def _is_footer(row: Sequence[Cell]) -> bool:
    first = row[0] or next(cell for cell in row if cell != "")
    if not isinstance(first, str) or not (_TOTAL.fullmatch(first) or _FOOTER.match(first)):
        return False
    words = [cell for cell in row if cell != "" and not _is_number(cell) and cell not in ("-", first)]
    if _TOTAL.fullmatch(first):  # With words beside it, it may be data with an unlucky name.
        return all(re.match(r"\d+ |#FORMULA", shown(word)) for word in words)
    return _filled(row) <= 2 or _is_details(row)


def _shifted_rows(
    header: Sequence[str], numbers: Sequence[int], rows: Sequence[Sequence[Cell]], delimiter: str
) -> list[Problem]:
    """Rows in which a delimiter that was not quoted, such as a decimal comma, has pushed cells to the right."""
    width = len(header)
    all_longer = all(len(row) > width for row in rows)
    problems = []
    for number, row in zip(numbers, rows, strict=True):
        if len(row) <= width:
            continue
        split_number = any(shown(left).isdigit() and shown(right).isdigit() for left, right in pairwise(row))
        if _filled(row[width:]) or (split_number and delimiter == "," and not all_longer):
            message = f"has {len(row)} cells, but the header has {width}. Quote any cell that holds {delimiter!r}."
            problems.append(Problem(message, number))
    return problems


def _columns(texts: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[FileColumn]:
    columns: list[FileColumn] = []
    seen: Counter[str] = Counter()
    below = zip_longest(*rows, fillvalue="")
    for index, (text, cells) in enumerate(zip_longest(texts, below)):
        cells = cells or ("",) * len(rows)
        if text or _filled(cells):
            label = text or f"column {column_letters(index)}"
            seen[folded(label)] += 1
            count = seen[folded(label)]
            columns.append(FileColumn(index, text or "", label if count == 1 else f"{label} #{count}", cells))
    return columns
