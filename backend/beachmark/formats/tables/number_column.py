"""A column of numbers: its decimal mark, its unit, and its values that are not exact."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, get_args

from beachmark.engine.errors import InputError
from beachmark.formats.tables.cells import Cell, shown
from beachmark.formats.tables.columns import heading
from beachmark.formats.tables.facts import stated as fact_stated
from beachmark.formats.tables.numbers import Amount, Undecided, decimal_marks, read_amount
from beachmark.formats.tables.options import DecimalMark, SizeUnit
from beachmark.formats.tables.reading import rows_named
from beachmark.formats.tables.units import comparable, convert, counted_in, unit_named
from beachmark.formats.tables.values import ColumnReader, Unread

_RANGE_CHOICES = {
    "middle": "the middle",
    "high": "the upper end",
    "low": "the lower end",
    "blank": "no value",
}
_OTHER_SIZE_UNIT = re.compile(
    r"\b(inch(es)?|cm|mils?|imperial|centimet(re|er)s?|microns?|[µμ]m)\b|[(\[](in|m|um|ft)\.?[)\]]|"
    r"\b(size|length|depth|dimension|measurement|thickness|thicknesse|unit)s?( (are|given|shown|stated))*"
    r"( in| as|\s*[:=])\s*(?!\s|mm\b|millimet|si\b|metric)(?=\S*[%/]|\S{1,3}(?!\w)|[a-z]+s\b|percent|feet)",
    re.IGNORECASE,
)
_FOREIGN_UNIT = re.compile(
    r"[%‰°]|percent|\b(ratio|relative|share|fraction)\b|['\"^²³]\W*$|\w\s?/\s?(t|wt|[a-z]{1,2}\^?[23²³])$|"
    r"[\s_./](px|pixels?|bar|kn|kgf?|tonnes?|voyages|trips|seasons|quarters|sec|seconds|minutes|"
    r"landings|revolutions|mgt|[µμ]ε|(micro)?strain|flights|starts|km|miles|zoll|pouces?|gauge)$",
    re.IGNORECASE,
)
_BOUND = re.compile(
    r"(?:(?P<low><=?|≤|less than|under|below)|>=?|≥|more than|over|above) ?(?P<number>[-+−]?[\d.,]+(?:[eE][-+]?\d+)?)",
    re.IGNORECASE,
)
_SHORT_LAST_WORD = re.compile(r"\w[\s_.,/-]+[^\W\d_]{1,3}\.?$")
_RATE_LABELS = {
    "hours": ("hours per year", "running hours per year", "operating hours per year", "hours/year", "hours a year"),
    "cycles": ("cycles per year", "load cycles per year", "cycles/year", "cycles a year"),
}
_HOURS_IN_A_YEAR = 8766.0


class Share(float):
    """Of a whole that the table does not give: 15 % is 0.15."""


class Bound(float):
    """A value that is only known to lie at or beyond this one."""

    side: Literal["low", "high"]


class NumberReader(ColumnReader):
    def _prepared_cells(self) -> Sequence[Cell]:
        """Where the table has a column of units, each number gets the unit of its row."""
        cells = super()._prepared_cells()
        for units in self._table.columns if self._column.unit else ():
            beside = units.named_for_units and units.index == self._found.index + 1
            if (beside and (units.holds_units or not self._found.unit)) or (units.holds_units and not self._found.unit):
                cells = [
                    self._with_unit(cell, shown(unit), beside) for cell, unit in zip(cells, units.cells, strict=True)
                ]
        return cells

    def _with_unit(self, cell: Cell, unit: str, beside: bool) -> Cell:
        """A unit that is not understood is added too, so that the number is refused and not read in another."""
        named = unit_named(unit)
        is_size = self._column.unit == "mm"
        meant_for_it = (beside and is_size) if named else (beside or is_size)
        foreign = meant_for_it and re.fullmatch(r"(?!n/?a$)[^\d\s-]{1,8}", unit)
        if not (self._column.takes(named) or foreign) or not shown(cell)[-1:].isdigit():
            return cell
        # A fourth decimal keeps a stored 1.125 from being taken for a number with a thousands mark.
        return f"{shown(cell)}{'0' * bool(isinstance(cell, float) and re.search(r'[.][0-9]{3}$', shown(cell)))} {unit}"

    def _read_cells(self, cells: Sequence[Cell]) -> None:
        mark, asked = self._decimal_mark(cells)
        amounts: dict[Cell, Amount] = {}
        undecided: dict[str, Cell] = {}
        for cell in cells:
            if self._column.choices and isinstance(cell, str) and not re.search(r"\d", cell):
                self._read_word(cell)
                continue
            try:
                if self._column.bounds and isinstance(cell, str) and (bound := _BOUND.fullmatch(cell)):
                    amount = read_amount(bound["number"], mark=mark, asked=asked, ranges=None)
                    if amount.unit or amount.value is None:
                        raise ValueError("is not a number")
                    self._read[cell] = limit = Bound(amount.value)
                    limit.side = "low" if bound["low"] else "high"
                    continue
                amount = read_amount(cell, mark=mark, asked=asked, ranges=self._options.ranges)
                if amount.unit and not self._column.takes(amount.unit):
                    raise ValueError(f"is in {amount.unit}, which is no unit of '{self._column.title}'")
                amounts[cell] = amount
            except ValueError as error:
                self._refuse(cell, error)
            except Undecided as doubt:
                self._read[cell] = Unread()
                undecided.setdefault(doubt.option, cell)
        if doubtful := undecided.get("decimal_mark"):
            choices = {"point": "1,250 is 1250 and 1.250 is 1.25", "comma": "1,250 is 1.25 and 1.250 is 1250"}
            self._report.ask("decimal_mark", f"Which is the decimal mark in {self._example(doubtful)}?", choices)
        if doubtful := undecided.get("ranges"):
            text = f"{self._example(doubtful)} is not an exact value. What is to be taken of such values?"
            self._report.ask("ranges", text, _RANGE_CHOICES)
        if rough := {cell for cell, amount in amounts.items() if amount.rough}:
            rows = [row for row, cell in zip(self._table.numbers, self._cells, strict=True) if cell in rough]
            taken = _RANGE_CHOICES[str(self._options.ranges)]
            self._note(f"Of values under {self._name} that are not exact, {taken} was taken: {rows_named(rows)}.")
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
        for found in self._table.numeric if not marks else ():
            marks |= decimal_marks(set(found.cells))
        if marks == {"comma"}:
            self._note(f"A comma under {self._name} was read as the decimal mark, as it is in other numbers.")
            return None, "."
        return None, ".," if "comma" in marks or (not marks and self._table.delimiter == ";") else ","

    def _convert(self, amounts: dict[Cell, Amount]) -> None:
        column = self._column
        self.unit = self._column_unit(amounts) if column.unit else None
        target = self.unit if column.keep_unit else column.unit
        converted = set()
        counted = {counted_in(amount.unit or self.unit) for amount in amounts.values()}
        rates = {each: self._rate(each) if each else 1 for each in counted}
        for cell, (value, own_unit, _) in amounts.items():
            unit = own_unit or self.unit
            if unit not in ("in", None) and re.search(r"\d/\d", shown(cell)):
                self._refuse(cell, "is not one number. Only inches can be written as a fraction")
            elif value and unit == "%" and column.shares:
                self._read[cell] = Share(value / 100)
            elif value and unit and target and (rate := rates[counted_in(unit)]):
                self._read[cell] = convert(value, unit, target, rate)
                converted.add(unit)
            else:
                self._read[cell] = Unread() if value and (own_unit or target) else value
        if others := sorted(converted - {target}):
            self._note(f"Values under {self._name} were converted from {' and '.join(others)} to {target}.")

    def _rate(self, counted: str) -> float | None:
        """How many hours or cycles make a year. It is None if that had to be asked."""
        option = f"{counted}_per_year"
        rate: float | None = getattr(self._options, option)
        if rate is None and (fact := fact_stated(self._table.facts, _RATE_LABELS[counted])):
            with suppress(ValueError, Undecided, InputError):
                amount = read_amount(fact.value, mark=self._options.decimal_mark, asked=".,", ranges=None)
                rate = None if amount.unit else getattr(self._options.answered(option, str(amount.value)), option)
        if rate:
            self._note(f"A year has {rate:,.12g} {counted}, for the times under {self._name}.")
            return rate
        usual = self._column.rates.get(counted, _HOURS_IN_A_YEAR if counted == "hours" else None)
        about = "all year round" if counted == "hours" else "as in the model"
        choices = {f"{usual:.12g}": f"{usual:,.12g}, {about}"} if usual else {}
        text = f"The times under {self._name} are in {counted}. How many {counted} are there in a year?"
        self._report.ask(option, text, choices, free=True)
        return None

    def _column_unit(self, amounts: dict[Cell, Amount]) -> str | None:
        """The unit of the numbers that have none beside them. It is None if it is not known, or has been asked."""
        column, remark, stated = self._column, heading(self._found.text).remark, self._found.unit
        if stated == "years" and column.unit == "share":  # The header is that of a y.
            stated = None
        scaled = re.search(r"\d", remark)  # Such as (1/16 in) or (mm, x10).
        if column.takes(stated) and not scaled:
            if comparable(stated, "mm") and self._options.size_unit not in (None, stated):
                self._note(f"The header {self._name} states its unit, so {self._options.size_unit} was not used.")
            return stated
        own_units = list(dict.fromkeys(amount.unit for amount in amounts.values() if amount.unit))
        bare = {cell: amount.value for cell, amount in amounts.items() if amount.value and not amount.unit}
        is_size = comparable(column.unit, "mm")
        relative = re.search(r"[%‰]|percent|ratio|/\s?w?t\b", self._found.text, re.IGNORECASE)
        if is_size and self._options.size_unit and not (stated or scaled or relative):
            self._note(f"Sizes under {self._name} that state no unit are in {self._options.size_unit}, as chosen.")
            return self._options.size_unit
        if not bare or (column.keep_unit and not own_units):
            return own_units[0] if own_units else None
        odd_header = stated or remark or self._may_name_a_unit(is_size)
        if not odd_header and set(own_units) <= {column.unit} and not (is_size and self._hints_at_inches(bare)):
            if column.unit != "share":
                self._note(f"The column {self._name} states no unit. It was read in {column.unit}.")
            return column.unit
        if is_size and not (stated or scaled or relative):
            text = f"{self._example(next(iter(bare)))} states no unit that is known. Which unit is it in?"
            self._report.ask("size_unit", text, {unit: unit for unit in get_args(SizeUnit)})
            return None
        for cell in bare:
            del amounts[cell]
            self._read[cell] = Unread(
                f"the numbers under {self._name} {'are shares of something' if relative else 'have no known unit'}. "
                f"Give them in a known unit, and state it in the header, such as ({column.unit})"
            )
        return None

    def _may_name_a_unit(self, is_size: bool) -> bool:
        """As "Length dm" and "Depth/t" do."""
        header = self._found.text
        return bool(
            _FOREIGN_UNIT.search(header)
            or (is_size and not self._column.fit(header) and _SHORT_LAST_WORD.search(header))
        )

    def _hints_at_inches(self, bare: dict[Cell, float]) -> bool:
        in_title = _OTHER_SIZE_UNIT.search(self._table.captions)
        return bool(in_title) or max(bare.values()) <= 1 or any(re.search("[/¼-¾⅐-⅞]", shown(cell)) for cell in bare)
