"""From the cells of one column to its values. Each different cell is read once, however many rows hold it."""

from collections.abc import Sequence
from dataclasses import dataclass

from beachmark.formats.tables.cells import SPREADSHEET_ERROR, UNCALCULATED, Cell, quoted, restored, shown, word_key
from beachmark.formats.tables.columns import Column, FileColumn
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Report, Table
from beachmark.formats.tables.words import Words

_NO_VALUE = {"-", "--", "---", "–", "—", "n/a", "na", "n.a.", "n.a", "null"}
_DITTO = {'"', "''", "〃", "”", "“", "„", ",,", '-"-', "ditto", "do.", "same as above", "as above"}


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
        self._words = Words(column.key.split()[0], found.label, column.choices, options, report, table.sheet)
        self.unit: str | None = None
        """The unit that the file uses, once the values are read."""

    def values(self) -> list[object]:
        """A value, None or `Unread` for each row."""
        self._read_cells([cell for cell in dict.fromkeys(self._cells) if not self._read_in_any_column(cell)])
        self._words.write_note()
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
        if self._found.index < 0:  # It is not a column, but one value for all rows.
            return f"{quoted(cell)}, the {self._name}{sheet},"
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
        if column.choices and cell != "" and self._words.answer(restored(shown(cell))):
            self._read_word(cell)
        elif not isinstance(cell, str):
            return False
        elif cell == UNCALCULATED:
            self._read[cell] = Unread(
                f"the formula under {self._name} has no value. Open the workbook in a spreadsheet and save it"
            )
        elif column.kind != "text" and SPREADSHEET_ERROR.fullmatch(cell):
            self._refuse(cell, "is a spreadsheet error")
        elif column.words and (word := word_key(cell)) in column.meanings:
            if column.kind == "word":
                return False
            self._read[cell] = column.meanings[word]
        elif not cell or (column.kind not in ("text", "name") and restored(cell).casefold() in _NO_VALUE):
            needed = column.required and not column.blank_allowed
            self._read[cell] = Unread(f"there is no value under {self._name}") if needed else None
        return cell in self._read

    def _read_word(self, cell: Cell) -> None:
        def first_row() -> int:
            return self._table.numbers[self._cells.index(cell)]

        meaning = self._words.meaning(restored(shown(cell)), first_row, self._column.meaning)
        self._read[cell] = Unread() if meaning is None else meaning


class WordReader(ColumnReader):
    def _read_cells(self, cells: Sequence[Cell]) -> None:
        for cell in cells:
            self._read_word(cell)
