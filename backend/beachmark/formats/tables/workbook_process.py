"""The child process of `workbook`: a workbook on standard input, its pickled sheets or refusal on standard output."""

import datetime as dt
import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterable
from contextlib import suppress

import python_calamine as calamine

from beachmark.engine.errors import InputError
from beachmark.formats.tables import limits
from beachmark.formats.tables.cells import Cell, Sheet, trimmed
from beachmark.formats.tables.workbook_marks import Marks, Merge, ods_marks, xls_marks, xlsx_marks

_MOST_MEMORY_BYTES = 2**30


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # A lower limit is in force, or the system has none to offer.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))


def _marks(data: bytes) -> dict[str, Marks]:
    if not data.startswith(b"PK"):
        return xls_marks(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # The stated sizes can be trusted: zipfile refuses a part that unpacks to more.
    if sum(part.file_size for part in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {limits.MOST_UNPACKED_BYTES // 2**20} MB. "
            "Split it, or save the table as CSV."
        )
    if "content.xml" in archive.namelist():
        return ods_marks(archive)
    if "xl/workbook.xml" in archive.namelist():
        return xlsx_marks(archive)
    raise InputError("this is not an xlsx, xls or ods workbook. Save it from a spreadsheet as xlsx or CSV.")


def _cell(value: object) -> Cell:
    match value:
        case str():
            return trimmed(value)
        case bool():
            return "TRUE" if value else "FALSE"
        case float() | int():
            return float(value)
        case dt.datetime():
            return value.date()
        case dt.date():
            return value
    return str(value)


def _percentage(number: float) -> str:
    """A fourth decimal keeps 1.125 from being taken for a number with a thousands mark."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{number:.12g}") + "%"


def _spread(rows: list[list[Cell]], merges: Iterable[Merge]) -> None:
    """A merged cell holds for all its rows. Across columns it does not: that is how titles are laid out."""
    for (top, left), (bottom, _) in merges:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = rows[top][left]


def _sheets(data: bytes) -> list[Sheet]:
    marks = _marks(data)
    try:
        workbook = calamine.load_workbook(io.BytesIO(data))
    except calamine.CalamineError:  # It gives one error for both causes.
        raise InputError(
            f"the workbook is damaged, or has more than the limit of {limits.MOST_CELLS:,} cells. "
            "Open it in a spreadsheet and save the table as CSV."
        ) from None
    sheets, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        source = workbook.get_sheet_by_name(about.name)
        marked = marks.get(about.name, Marks())
        corners = [source.end or (-1, -1), *marked.errors]
        height, width = (max(corner[axis] for corner in corners) + 1 for axis in (0, 1))
        cells += height * width
        limits.check_extent(rows=height - limits.ROWS_AROUND_TABLE, columns=width, cells=cells)
        rows = [list(map(_cell, row)) for row in source.to_python(skip_empty_area=False)]
        rows += [[] for _ in range(height - len(rows))]
        for row in rows:
            row += [""] * (width - len(row))
        for (index, column), error in marked.errors.items():
            rows[index][column] = error
        for (index, column), factor in marked.percents.items():
            if index < height and column < width and isinstance(number := rows[index][column], float):
                rows[index][column] = _percentage(number * factor)
        _spread(rows, [*(source.merged_cell_ranges or ()), *marked.merges])
        numbers = [number for number, row in enumerate(rows, start=1) if row.count("") < width]
        hidden = about.visible != calamine.SheetVisibleEnum.Visible
        sheets.append(Sheet(about.name, numbers, [rows[number - 1] for number in numbers], hidden, units=marked.units))
    return sheets


def _answer(data: bytes) -> list[Sheet] | InputError:
    try:
        return _sheets(data)
    except InputError as error:
        return error
    except BaseException as error:  # A panic in the library is no Exception.
        if isinstance(error, MemoryError) or "limit exceeded" in str(error):
            return limits.too_many(limits.MOST_CELLS, "cells")
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            return InputError("the workbook is protected by a password. Save a copy without one.")
        return InputError("the workbook is damaged or incomplete. Open it in a spreadsheet and save it again.")


if __name__ == "__main__":
    _limit_memory()
    pickle.dump(_answer(sys.stdin.buffer.read()), sys.stdout.buffer)
