"""From the cells of one column to its values. Each different cell is read once, however many rows hold it."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import get_args

from beachmark.engine.inputs.shape import suggestion
from beachmark.formats.tables import dates
from beachmark.formats.tables.cells import SPREADSHEET_ERROR, UNCALCULATED, Cell, folded, quoted, restored, shown
from beachmark.formats.tables.columns import Column, FileColumn, heading
from beachmark.formats.tables.numbers import Amount, Undecided, decimal_marks, read_amount
from beachmark.formats.tables.options import DateOrder, DecimalMark, SizeUnit, TableOptions
from beachmark.formats.tables.reading import Report, Table, rows_named
from beachmark.formats.tables.units import comparable, convert, unit_named

_NO_VALUE = {"-", "--", "---", "–", "—", "n/a", "na", "n.a.", "n.a", "null"}
_DITTO = {'"', "''", "〃", "”", "“", "„", ",,", '-"-', "ditto", "do.", "same as above", "as above"}
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_RANGE_CHOICES = {
    "middle": "the middle of a range",
    "high": "its upper end",
    "low": "its lower end",
    "blank": "no value",
}
_OTHER_SIZE_UNIT = re.compile(r"\b(inch(es)?|cm|mils?|imperial|centimet(re|er)s?)\b|[(\[]in\.?[)\]]", re.IGNORECASE)
_MOST_SUGGESTIONS = 50


@dataclass(frozen=True)
class Unread:
    """In place of a value. It has no `message` if it only waits for the answer to a question."""

    message: str = ""


class ColumnReader:
    """`values` has a value, None or `Unread` for each row, and `unit` is the unit that the file uses."""

    def __init__(self, column: Column, found: FileColumn, table: Table, options: TableOptions, report: Report) -> None:
        self._column, self._found, self._table, self._options, self._report = column, found, table, options, report
        self._name = quoted(found.label)
        self._cells = found.cells if column.kind == "text" else self._without_dittos()
        self._read: dict[Cell, object] = {}
        self.unit: str | None = None
        cells = [cell for cell in dict.fromkeys(self._cells) if not self._read_in_any_column(cell)]
        match column.kind:
            case "number":
                self._read_numbers(cells)
            case "date":
                self._read_dates(cells)
            case "word":
                self._read_words(cells)
            case kind:
                for cell in cells:
                    self._read[cell] = cell if kind == "name" and isinstance(cell, float) else restored(shown(cell))
        self.values = list(map(self._read.__getitem__, self._cells))

    def _note(self, text: str) -> None:
        self._report.note(text, self._table.sheet)

    def _refuse(self, cell: Cell, reason: object) -> None:
        self._read[cell] = Unread(f"{quoted(cell)} under {self._name} {reason}")

    def _example(self, cell: Cell) -> str:
        sheet = f" of sheet '{self._table.sheet}'" if self._table.sheet else ""
        return f"{quoted(cell)} under {self._name} in row {self._table.numbers[self._cells.index(cell)]}{sheet}"

    def _rows_with(self, chosen: Sequence[Cell]) -> str:
        wanted = set(chosen)
        return rows_named([row for row, cell in zip(self._table.numbers, self._cells, strict=True) if cell in wanted])

    def _without_dittos(self) -> Sequence[Cell]:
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

    def _read_words(self, cells: Sequence[Cell]) -> None:
        meanings = self._column.meanings
        for count, cell in enumerate(cells):
            if (word := _word(shown(cell))) in meanings:
                self._read[cell] = meanings[word]
                continue
            usual = {value: spelling for spelling, value in reversed(list(self._column.words.items()))}
            hint = suggestion(shown(cell)[:60], reversed(usual.values())) if count < _MOST_SUGGESTIONS else ""
            self._refuse(cell, f"is not a known word. {hint}".strip())

    def _attempt(self, cells: Sequence[Cell], read: Callable[[Cell], object]) -> dict[str, list[Cell]]:
        """Read the cells, and give those that are undecided by the option that would decide them."""
        undecided: dict[str, list[Cell]] = {}
        for cell in cells:
            try:
                self._read[cell] = read(cell)
            except ValueError as error:
                self._refuse(cell, error)
            except Undecided as doubt:
                self._read[cell] = Unread()
                undecided.setdefault(doubt.option, []).append(cell)
        return undecided

    def _read_numbers(self, cells: Sequence[Cell]) -> None:
        mark, asked = self._decimal_mark(cells)
        amounts: dict[Cell, Amount] = {}

        def read(cell: Cell) -> None:
            amount = read_amount(cell, mark=mark, asked=asked, ranges=self._options.ranges)
            if amount.unit and not comparable(amount.unit, self._column.unit):
                raise ValueError(f"is in {amount.unit}, which is no unit of '{self._column.title}'")
            amounts[cell] = amount

        undecided = self._attempt(cells, read)
        if doubtful := undecided.get("decimal_mark"):
            choices = {"point": "1,250 is 1250 and 1.250 is 1.25", "comma": "1,250 is 1.25 and 1.250 is 1250"}
            self._report.ask("decimal_mark", f"Which is the decimal mark in {self._example(doubtful[0])}?", choices)
        if doubtful := undecided.get("ranges"):
            text = f"{self._example(doubtful[0])} is not an exact value. What is to be taken of such values?"
            self._report.ask("ranges", text, _RANGE_CHOICES)
        if rough := [cell for cell, amount in amounts.items() if amount.rough]:
            self._note(f"Values under {self._name} that are not exact ({self._rows_with(rough)}) were read as "
                       f"{self._options.ranges!r}.")  # fmt: skip
        self._convert(amounts)

    def _decimal_mark(self, cells: Sequence[Cell]) -> tuple[DecimalMark | None, str]:
        """The mark that decides 1,250 and 1.250, and the marks that have to be asked about in such a number."""
        if not any(isinstance(cell, str) and re.search(r"\d[.,]\d{3}(?!\d)", cell) for cell in cells):
            return None, ""
        marks = decimal_marks(cells)
        if chosen := self._options.decimal_mark:
            self._note(f"The decimal mark under {self._name} was taken to be a {chosen}, as chosen.")
            return chosen, ""
        if marks == {"point"} and any(re.search(r"\d,\d{3}[.,]\d", shown(cell)) for cell in cells):
            return "point", ""
        if marks == {"comma"} and any(re.search(r"\d\.\d{3}[.,]\d", shown(cell)) for cell in cells):
            return "comma", ""
        for found in self._table.columns if not marks else ():
            marks |= decimal_marks(cell for cell in set(found.cells) if re.fullmatch(r"-?\d+[.,]\d+", shown(cell)))
        if marks == {"comma"}:
            return None, "."
        return None, ".," if "comma" in marks or (not marks and self._table.delimiter == ";") else ","

    def _convert(self, amounts: dict[Cell, Amount]) -> None:
        column = self._column
        self.unit = self._column_unit(amounts) if column.unit else None
        target = self.unit if column.keep_unit else column.unit
        converted = set()
        for cell, (value, own_unit, _) in amounts.items():
            unit = own_unit or self.unit
            if value and unit and target:
                self._read[cell] = convert(value, unit, target)
                converted.add(unit)
            else:
                self._read[cell] = Unread() if value and (own_unit or target) else value
        if others := sorted(converted - {target}):
            self._note(f"Values under {self._name} were converted from {' and '.join(others)} to {target}.")

    def _column_unit(self, amounts: dict[Cell, Amount]) -> str | None:
        """The unit of the numbers that have none beside them. It is None if it is not known, or has been asked."""
        column, remark, stated = self._column, heading(self._found.text).remark, self._found.unit
        if comparable(stated, column.unit) and not re.search(r"\d", remark):
            return stated
        own_units = list(dict.fromkeys(amount.unit for amount in amounts.values() if amount.unit))
        bare = {cell: amount.value for cell, amount in amounts.items() if amount.value and not amount.unit}
        is_size = comparable(column.unit, "mm")
        if is_size and self._options.size_unit and not stated:
            self._note(f"Sizes under {self._name} that state no unit are in {self._options.size_unit}, as chosen.")
            return self._options.size_unit
        if not bare or (column.keep_unit and not own_units):
            return own_units[0] if own_units else None
        odd_header = stated or remark or _ends_in_other_unit(self._found.text)
        if not odd_header and set(own_units) <= {column.unit} and not (is_size and self._hints_at_inches(bare)):
            self._note(f"The column {self._name} states no unit. It was read in {column.unit}.")
            return column.unit
        if is_size and not stated:
            text = f"{self._example(next(iter(bare)))} states no unit that is known. Which unit is it in?"
            self._report.ask("size_unit", text, {unit: unit for unit in get_args(SizeUnit)})
            return None
        for cell in bare:
            del amounts[cell]
            self._refuse(cell, f"has no known unit. State one in the header, such as ({column.unit})")
        return None

    def _hints_at_inches(self, bare: dict[Cell, float]) -> bool:
        in_title = _OTHER_SIZE_UNIT.search(self._table.title)
        return bool(in_title) or max(bare.values()) <= 1 or any(re.search("[/¼-¾⅐-⅞]", shown(cell)) for cell in bare)

    def _read_dates(self, cells: Sequence[Cell]) -> None:
        today = dt.datetime.now(dt.UTC).date()
        meanings: dict[Cell, dict[DateOrder, dt.date]] = {}
        self._attempt(cells, lambda cell: meanings.update({cell: dates.date_meanings(cell, today)}))
        open_cells = {
            cell: by_order for cell, by_order in meanings.items() if len(by_order) < 3 or len({*by_order.values()}) > 1
        }
        order = self._date_order(open_cells, today) if open_cells else "ymd"
        for cell, by_order in meanings.items():
            if order is None:
                self._read[cell] = Unread() if cell in open_cells else by_order["ymd"]
            elif order in by_order:
                self._read[cell] = by_order[order]
            else:
                self._refuse(cell, f"is not a date in the order {_ORDER_NAMES[order]}")
        if _half_converted(cells, open_cells):
            for cell in open_cells:
                self._refuse(
                    cell,
                    "is text among spreadsheet dates, a sign that the spreadsheet swapped day and month in those. "
                    "Check them, and retype this one as a date",
                )
        if serials := [cell for cell in meanings if dates.is_serial(cell)]:
            self._note(f"{self._example(serials[0])} was read as a spreadsheet's date, {self._read[serials[0]]}.")
        if short := [cell for cell in meanings if dates.has_short_year(cell) and isinstance(self._read[cell], dt.date)]:
            self._note(f"{self._example(short[0])} has a two-digit year. It was read as {self._read[short[0]]}.")

    def _date_order(self, cells: dict[Cell, dict[DateOrder, dt.date]], today: dt.date) -> DateOrder | None:
        order = dates.order_stated(self._found.text) or self._options.date_order
        fitting = [order for order in dates.ORDERS if all(order in by_order for by_order in cells.values())]
        if len(fitting) > 1 and "ymd" in fitting and any(by_order["ymd"] > today for by_order in cells.values()):
            fitting.remove("ymd")
        if order is None and "dmy" in fitting and all(re.match(r"\d+\. ?\d+\. ?\d{4}", shown(cell)) for cell in cells):
            order = "dmy"  # No country writes the month first with dots.
        doubtful = [cell for cell, by_order in cells.items() if len({by_order[order] for order in fitting}) != 1]
        if order or not doubtful:
            order = order or fitting[0]
            self._note(f"Dates under {self._name} were read as {_ORDER_NAMES[order]}.")
            return order
        cell = max(doubtful, key=lambda cell: len(set(cells[cell].values())))
        orders = fitting or [order for order in dates.ORDERS if any(order in by_order for by_order in cells.values())]
        choices = {str(order): f"{_ORDER_NAMES[order]}: {cells[cell].get(order, 'no date')}" for order in orders}
        cause = "can be read in more than one way" if fitting else "is among dates that do not all have one order"
        self._report.ask("date_order", f"{self._example(cell)} {cause}. In which order are the dates?", choices)
        return None


def _word(text: str) -> str:
    """The key of a cell in `Column.meanings`. Signs count where they change the meaning: "crack?" is no "crack"."""
    text = restored(text)
    if number := re.fullmatch(r"([-+]?\d+)(?:[.,]0*)?", text):
        return number[1]
    return text if re.search(r"[?<>~≠]|^[-+.,]?\d[\d.,]*$", text) else folded(text)


def _ends_in_other_unit(header: str) -> bool:
    last = re.split(r"[\s_./]+", header)[-1].casefold()
    return not unit_named(last) and last in ("h", "hr", "hrs", "hours", "cycles", "px", "pixels", "%", "percent")


def _half_converted(cells: Sequence[Cell], typed: dict[Cell, dict[DateOrder, dt.date]]) -> bool:
    """A spreadsheet that expects the other order turns 03/04/2021 into the wrong date, and leaves 25/04/2021 text."""
    stored = [cell for cell in cells if isinstance(cell, dt.date)]
    return (
        bool(typed)
        and not any("dmy" in by_order and "mdy" in by_order for by_order in typed.values())
        and all(date.day <= 12 for date in stored)
        and any(date.day != date.month for date in stored)
    )
