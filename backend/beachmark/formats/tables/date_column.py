"""A column of dates, and the order of day, month and year in it."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence

from beachmark.formats.tables import dates
from beachmark.formats.tables.cells import Cell, shown
from beachmark.formats.tables.options import DateOrder
from beachmark.formats.tables.values import ColumnReader, Unread

_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


class DateReader(ColumnReader):
    def _read_cells(self, cells: Sequence[Cell]) -> None:
        today = dt.datetime.now(dt.UTC).date()
        meanings: dict[Cell, dict[DateOrder, dt.date]] = {}
        for cell in cells:
            try:
                meanings[cell] = dates.date_meanings(cell, today)
            except ValueError as error:
                self._refuse(cell, error)
        open_cells = {}
        # 04/25/2021 says nothing about 03.04.2021, which another hand wrote.
        by_separator: dict[str, dict[Cell, dict[DateOrder, dt.date]]] = defaultdict(dict)
        for cell, by_order in meanings.items():
            if len(by_order) == len(dates.ORDERS) and len(set(by_order.values())) == 1:
                self._read[cell] = by_order["ymd"]
            else:
                open_cells[cell] = by_separator[re.findall(r"\d(\D)|$", shown(cell))[0]][cell] = by_order
        for alike in by_separator.values():
            order = self._date_order(alike, today)
            for cell, by_order in alike.items():
                if order is None or order in by_order:
                    self._read[cell] = by_order[order] if order else Unread()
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
            self._note(f"Dates such as {self._example(next(iter(cells)))} were read as {_ORDER_NAMES[order]}.")
            return order
        cell = max(doubtful, key=lambda cell: len(set(cells[cell].values())))
        orders = fitting or [order for order in dates.ORDERS if any(order in by_order for by_order in cells.values())]
        choices = {str(order): f"{_ORDER_NAMES[order]}: {cells[cell].get(order, 'no date')}" for order in orders}
        cause = "can be read in more than one way" if fitting else "is among dates that do not all have one order"
        self._report.ask("date_order", f"{self._example(cell)} {cause}. In which order are the dates?", choices)
        return None


def _half_converted(cells: Sequence[Cell], typed: dict[Cell, dict[DateOrder, dt.date]]) -> bool:
    """A spreadsheet that expects the other order turns 03/04/2021 into the wrong date, and leaves 25/04/2021 text."""
    stored = [cell for cell in cells if isinstance(cell, dt.date)]
    return (
        bool(typed)
        and not any("dmy" in by_order and "mdy" in by_order for by_order in typed.values())
        and all(date.day <= 12 for date in stored)
        and any(date.day != date.month for date in stored)
    )
