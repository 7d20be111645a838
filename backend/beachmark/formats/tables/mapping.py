"""Which column of a file holds which key."""

import difflib
from collections.abc import Sequence

from beachmark.formats.tables.cells import Cell, folded, quoted, shown
from beachmark.formats.tables.columns import Column, FileColumn, heading
from beachmark.formats.tables.facts import stated
from beachmark.formats.tables.options import NO_COLUMN, TableOptions
from beachmark.formats.tables.reading import Report, Table
from beachmark.formats.tables.units import comparable


def count_known(row: Sequence[Cell], columns: Sequence[Column], options: TableOptions) -> int:
    """How many of the wanted columns the row names."""
    chosen = {folded(header): key for key, header in options.columns.items()}
    keys = {
        (chosen and chosen.get(folded(text))) or next((column.key for column in columns if column.fit(text)), None)
        for text in {shown(cell) for cell in row if cell != ""}
    }
    return len(keys - {None})


def map_columns(table: Table, columns: Sequence[Column], options: TableOptions, report: Report) -> None:
    """Fill `table.mapped`: first by the user's mapping, then by name, then by loose name."""
    for column in columns:
        if header := options.columns.get(column.key):
            _map_chosen(table, column, header, report)
    open_columns = [column for column in columns if column.key not in options.columns]
    supplied = {*options.fill, *(column.key for column in columns if stated(table.facts, column.labels))}
    for fit in (2, 1):
        for column in open_columns:
            needless = fit == 1 and not {*table.mapped, *supplied}.isdisjoint(column.unless)
            if column.key not in table.mapped and _option(column) not in report.questions and not needless:
                _map_by_name(table, column, fit, report)
    renamed = [
        (quoted(found.label), column.title)
        for column in open_columns
        if (found := table.mapped.get(column.key))
        and heading(found.text).name not in (heading(column.key).name, heading(column.title).name)
    ]
    if renamed:
        others = "".join(f", {label} as '{title}'" for label, title in renamed[1:])
        report.note(f"The column {renamed[0][0]} was read as '{renamed[0][1]}'{others}.", table.sheet)


def unused(table: Table) -> list[FileColumn]:
    used = {found.index for found in table.mapped.values()}
    return [found for found in table.columns if found.index not in used]


def _option(column: Column) -> str:
    return f"columns.{column.key}"


def ask_column(column: Column, text: str, candidates: Sequence[FileColumn], report: Report) -> None:
    choices = {found.label: found.label for found in candidates}
    report.ask(_option(column), text, choices if column.required else choices | {NO_COLUMN: "none of the columns"})


def _map_chosen(table: Table, column: Column, header: str, report: Report) -> None:
    matches = [found for found in table.columns if found.label == header]
    matches = matches or [found for found in table.columns if folded(found.label) == folded(header)]
    matches = matches or [found for found in table.columns if heading(found.label).name == folded(header)]
    if len(matches) == 1:
        table.mapped[column.key] = matches[0]
    else:
        text = f"There is no {'single ' if matches else ''}column {quoted(header)}. Which holds '{column.title}'?"
        ask_column(column, text, matches or table.columns, report)


def _map_by_name(table: Table, column: Column, fit: int, report: Report) -> None:
    candidates = [found for found in unused(table) if column.fit(found.text) == fit]
    if fit == 1 and column.loose_if:
        candidates = list(filter(column.loose_if, candidates))
    candidates = [found for found in candidates if any(cell != "" for cell in found.cells)] or candidates[:1]
    if not candidates:
        return
    first, *others = candidates
    if any(
        (found.cells, found.unit) != (first.cells, first.unit) and not (column.repeats and found.text == first.text)
        for found in others
    ):
        names = " and ".join(quoted(found.label) for found in candidates)
        ask_column(column, f"The columns {names} could each hold '{column.title}'. Which does?", candidates, report)
        return
    table.mapped[column.key] = first


def check_leftovers(table: Table, columns: Sequence[Column], options: TableOptions, report: Report) -> None:
    """Ask for required columns, and about unknown ones that look like a missing one. The rest are ignored."""
    left = [found for found in unused(table) if any(cell != "" for cell in found.cells) and not found.holds_units]
    for column in columns:
        if column.key in (*table.mapped, *options.fill) or not table.given.keys().isdisjoint(column.unless):
            continue
        alike = [found for found in left if _resembles(found, column)]
        if column.required and column.key not in table.filled:
            others = [found for found in left if found not in alike] + _spare(table, columns, column)
            ordered = [*alike, *others] or table.columns
            ask_column(column, f"No column is named '{column.key}'. Which holds '{column.title}'?", ordered, report)
        elif alike and column.key not in options.columns:
            ask_column(column, f"Does the column {quoted(alike[0].label)} hold '{column.title}'?", alike, report)
    offered = {choice.value for question in report.questions.values() for choice in question.choices}
    if ignored := [quoted(found.label) for found in left if found.label not in offered]:
        more = f" and {len(ignored) - 20} more" if len(ignored) > 20 else ""
        report.note(f"Ignored column{'s' if len(ignored) > 1 else ''}: {', '.join(ignored[:20])}{more}.", table.sheet)


def _spare(table: Table, columns: Sequence[Column], wanted: Column) -> list[FileColumn]:
    """The columns that optional text has taken, and that could hold the names which are wanted."""
    optional = [each.key for each in columns if each.kind == "text" and each.key in table.mapped]
    return sorted((table.mapped[key] for key in optional if wanted.kind == "name"), key=lambda found: found.index)


def _resembles(found: FileColumn, column: Column) -> bool:
    """By a header that is nearly one of its names or holds one, by its unit, or by the words in its cells."""
    if not column.sought:
        return False
    name = heading(found.text).name
    if difflib.get_close_matches(name, column.names, n=1, cutoff=0.8) or comparable(found.unit, column.unit):
        return True
    if column.kind in ("text", "name"):
        return False
    if any(known in name for known in column.names if len(known) > 3 and not name.endswith("date")):
        return True
    return column.kind == "word" and _mostly_words(found.cells, column)


def _mostly_words(cells: Sequence[Cell], column: Column) -> bool:
    """Short words, such as yes and no, are at home in any column and so prove nothing."""
    words = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and len(cell) > 5][:200]
    return bool(words) and 2 * sum(column.meaning(word) is not None for word in words) >= len(words)
