"""Writing xlsx workbooks, in which users' text stays text."""

import datetime as dt
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST = 110  # Characters.
_ROWS_MEASURED = 500


@dataclass(frozen=True)
class Worksheet:
    title: str
    header: Sequence[object]
    rows: Iterable[Sequence[object]]
    """Numbers and dates keep their types, None is a blank cell, and truth values are yes and no."""
    filtered: bool = True
    """A table, whose header gets filters. Otherwise a list of facts, with its values aligned on the left."""


def write_workbook(sheets: Iterable[Worksheet]) -> bytes:
    from openpyxl import Workbook  # Slow to import, and every server and worker would pay for it.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for sheet in sheets:
        page, rows = book.create_sheet(sheet.title), [sheet.header, *sheet.rows]
        for column, values in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), start=1):
            longest = max(len(str(value)) for value in values)
            page.column_dimensions[get_column_letter(column)].width = min(longest + 4, _WIDEST)
        page.freeze_panes, page.print_title_rows = "A2", "1:1"
        if sheet.filtered:
            page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(rows)}"
        for number, row in enumerate(rows):
            cells = [WriteOnlyCell(page, _written(value)) for value in row]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # Or text that starts with = would be a formula, and #N/A an error.
                if number == 0:
                    cell.font = Font(bold=True)
                if not sheet.filtered:
                    cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            page.append(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _written(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if value is None or isinstance(value, int | float | dt.date) else _NOT_IN_XML.sub(" ", str(value))
