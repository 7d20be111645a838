"""From the cells of one column to its values. Each different cell is read once, however many rows hold it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from beachmark.engine.inputs.shape import suggestion
from beachmark.formats.tables.cells import SPREADSHEET_ERROR, UNCALCULATED, Cell, folded, quoted, restored, shown
from beachmark.formats.tables.columns import Column, FileColumn
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Report, Table

_NO_VALUE = {"-", "--", "---", "–", "—", "n/a", "na", "n.a.", "n.a", "null"}
_DITTO = {'"', "''", "〃", "”", "“", "„", ",,", '-"-', "ditto", "do.", "same as above", "as above"}
_MOST_SUGGESTIONS = 50


@dataclass(frozen=True)
class Unread:
    """In place of a value. It has no `message` if it only waits for the answer to a question."""

    message: str = ""


class ColumnReader:
    """Reads text and names. Each other kind of column has a subclass."""

    def __init__(self, column: Column, found: FileColumn, table: Table, options: TableOptions, report: Report) -> None:
        self._column, self._found, self._table, self._options, self._report = column, found, table, options, report
        self._name = quoted(found.label)
        self._cells = self._prepared_cells()
        self._read: dict[Cell, object] = {}
        self.unit: str | None = None
        """The unit that the file uses, once the values are read."""

    def values(self) -> list[object]:
        """A value, None or `Unread` for each row."""
        self._read_cells([cell for cell in dict.fromkeys(self._cells) if not self._read_in_any_column(cell)])
        return list(map(self._read.__getitem__, self._cells))

    def _read_cells(self, cells: Sequence[Cell]) -> None:
        for cell in cells:
            self._read[cell] = (
                cell if self._column.kind == "name" and isinstance(cell, float) else restored(shown(cell))
            )

    def _note(self, text: str) -> None:
        self._report.note(text, self._table.sheet)

    def _refuse(self, cell: Cell, reason: object) -> None:
        self._read[cell] = Unread(f"{quoted(cell)} under {self._name} {reason}")

    def _example(self, cell: Cell) -> str:
        sheet = f" of sheet '{self._table.sheet}'" if self._table.sheet else ""
        return f"{quoted(cell)} under {self._name} in row {self._table.numbers[self._cells.index(cell)]}{sheet}"

    def _prepared_cells(self) -> Sequence[Cell]:
        """The cells with each ditto mark replaced by the cell above."""
        if self._column.kind == "text":
            return self._found.cells
        marks = {cell for cell in set(self._found.cells) if isinstance(cell, str) and cell.casefold() in _DITTO}
        if not marks:
            return self._found.cells
        cells = list(self._found.cells)
        for index in range(1, len(cells)):
            if cells[index] in marks and cells[index - 1] != "":
                cells[index] = cells[index - 1]
        self._note(f"Ditto marks under {self._name} repeat the cell above.")
        return cells

    def _read_in_any_column(self, cell: Cell) -> bool:
        """Read the cell if it is blank, an error or one of the column's words, and say whether it was."""
        column = self._column
        if not isinstance(cell, str):
            return False
        if cell == UNCALCULATED:
            self._read[cell] = Unread(
                f"the formula under {self._name} has no value. Open the workbook in a spreadsheet and save it"
            )
        elif column.kind != "text" and SPREADSHEET_ERROR.fullmatch(cell):
            self._refuse(cell, "is a spreadsheet error")
        elif column.words and (word := _word(cell)) in column.meanings:
            self._read[cell] = column.meanings[word]
        elif not cell or (column.kind not in ("text", "name") and restored(cell).casefold() in _NO_VALUE):
            needed = column.required and not column.blank_allowed
            self._read[cell] = Unread(f"there is no value under {self._name}") if needed else None
        return cell in self._read


class WordReader(ColumnReader):
    def values(self) -> list[object]:
        values = super().values()
        respelt = {
            _word(shown(cell)): f"{quoted(cell)} as {value}"
            for cell, value in self._read.items()
            if isinstance(value, str) and folded(value) != _word(shown(cell))
        }
        if respelt:
            self._note(f"Words under {self._name} were read thus: {', '.join(respelt.values())}.")
        return values

    def _read_cells(self, cells: Sequence[Cell]) -> None:
        meanings = self._column.meanings
        usual = {value: spelling for spelling, value in reversed(list(self._column.words.items()))}
        for count, cell in enumerate(cells):
            if (word := _word(shown(cell))) in meanings:
                self._read[cell] = meanings[word]
            else:
                hint = suggestion(shown(cell)[:60], reversed(usual.values())) if count < _MOST_SUGGESTIONS else ""
                self._refuse(cell, f"is not a known word. {hint}".strip())


def _word(text: str) -> str:
    """The key of a cell in `Column.meanings`. Signs count where they change the meaning: "crack?" is no "crack"."""
    text = restored(text)
    if number := re.fullmatch(r"([-+]?\d+)(?:[.,]0*)?", text):
        return number[1]
    return text if re.search(r"[?<>~≠]|^[-+.,]?\d[\d.,]*$", text) else folded(text)
