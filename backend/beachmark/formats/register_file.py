"""The hot-spot register: a row for each member, with its fatigue calculation, its consequence class and its method."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from beachmark.engine.calibration.methods import new_method
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.member import Detail, Member
from beachmark.engine.inputs.shape import Name, Shape
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.formats.names import FirstSpellings
from beachmark.formats.register.curves import Curves
from beachmark.formats.register.factors import Factors, factor_columns, unknown_factors
from beachmark.formats.register.facts import offers
from beachmark.formats.register.places import Places, repeated_levels
from beachmark.formats.register_columns import COLUMNS, FATIGUE_LIFE, LEVELS, SIMILAR_CLASSES, UNLIMITED
from beachmark.formats.tables.cells import folded, one_line, quoted, shown
from beachmark.formats.tables.mapping import ask_column, unused
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report, Row, Table, Waiting
from beachmark.formats.tables.words import Doubt, Words

MOST_REGISTER_ROWS = 5_000

_UNLIMITED_YEARS = 10_000.0
_LONGEST_GROUP_NAME = 70  # Which leaves room for the curve and the thickness.
_CARRIED = ("group", "curve", "standard", "environment", "consequence", "method")
_LEVELS = tuple(level.key for level in LEVELS)
_TITLES = {column.key: column.title.lower().replace("s-n", "S-N") for column in COLUMNS}


class RegisterRow(Shape):
    name: Name
    member: Member


def read_register(
    data: bytes, *, source: str, settings: Settings, into: Structure | None = None, options: TableOptions | None = None
) -> Reading[RegisterRow]:
    """The rows, checked against the settings, with the names that `into` has for its members, groups and methods.

    Raises `InputError` only for a file that cannot be opened, or is too long.
    """
    options = options or TableOptions()
    reading = read_table(
        data, source=source, columns=COLUMNS, options=options, further=lambda left, _: factor_columns(left, options)
    )
    if (count := sum(len(table.numbers) for table in reading.tables)) > MOST_REGISTER_ROWS:
        raise InputError(f"a register can have {MOST_REGISTER_ROWS:,} rows, and this one has {count:,}", source)
    report = Report.of(reading)
    report.problems += unknown_factors(reading.tables, options)
    _note_offers(reading, settings, report, new=into is None)
    interpreter = _Interpreter(settings, into, reading, options, report)
    rows: list[RegisterRow] = []
    for table in reading.tables:
        if _has_loads(table, options, report):
            rows += interpreter.rows(table, [row for row in reading.rows if row.sheet == table.sheet])
    interpreter.write_notes()
    if not (rows or report.problems or report.questions):
        report.problems.append(Problem("no row describes a member"))
    return reading.interpreted(rows, report)


def offered_settings(data: bytes, *, source: str, options: TableOptions | None = None) -> dict[str, Any]:
    """The name, commissioning date and design life that stand above the header, for a new structure that lacks them."""
    tables = read_table(data, source=source, columns=COLUMNS, options=options).tables
    return {key: offer.value for key, offer in offers(tables).items()}


def _note_offers(reading: Reading[Row], settings: Settings, report: Report, *, new: bool) -> None:
    for key, (value, words) in offers(reading.tables).items():
        title, own = Settings.label(key)[0], getattr(settings, key)
        if own == value and new:
            report.note(f"{title}: {shown(value)}, as in {quoted(words)} above the header.")
        elif own != value and key != "name":
            report.note(f"{title}: {shown(own)}, although {quoted(words)} stands above the header.")


def _has_loads(table: Table, options: TableOptions, report: Report) -> bool:
    if {"fatigue_life_years", "stress_mpa"} & table.given.keys():
        return True
    if unused(table) and "fatigue_life_years" not in options.columns:
        ask_column(
            FATIGUE_LIFE, "No column is named 'fatigue life' or 'stress'. Which holds the life?", unused(table), report
        )
    else:
        report.problems.append(Problem("a register needs a column of fatigue lives or of stresses", key=table.sheet))
    return False


class _Interpreter:
    def __init__(
        self, settings: Settings, into: Structure | None, reading: Reading[Row], options: TableOptions, report: Report
    ) -> None:
        self._settings, self._options, self._report = settings, options, report
        self._methods = into.methods if into else {}
        self._curves = Curves(
            settings.calibration, into.details() if into else {}, reading.tables, reading.rows, report
        )
        self._choices = {
            "consequence": {name: name for name in settings.class_targets},
            "method": {name: name for name in (*self._methods, "MPI", "EC", "ACFM", "CVI")},
        }
        self._words = {
            key: Words(key, reading.mapping.get(key, key), choices, options, report, None)
            for key, choices in self._choices.items()
        }
        self._spellings = {
            "member": FirstSpellings(into.member_groups() if into else ()),
            "group": FirstSpellings({detail.group for detail in into.details().values()} if into else ()),
            "method": FirstSpellings(self._methods),
            "consequence": FirstSpellings(settings.class_targets),
        }
        self._places = Places()
        self._first_rows: dict[str, Row] = {}
        self._assumed: dict[str, list[int]] = defaultdict(list)

    def rows(self, table: Table, rows: Sequence[Row]) -> list[RegisterRow]:
        factors = Factors(table, rows, self._settings.calibration, self._options, self._report)
        carried = [key for key in (*_CARRIED, *factors.keys) if key in table.mapped]
        by_number, found = {row.number: row for row in rows}, []
        above: dict[str, Any] = {}
        for number in table.numbers:
            if (row := by_number.get(number)) is None:
                above = {}
                continue
            filled = {key: value for key, value in row.values.items() if value is not None}
            own = filled.keys() - table.filled.keys()
            if not own or (len(own) == 1 and not re.search(r"\d", shown(filled.get("member", "")))):
                self._assumed["Skipped as a heading or a remark"].append(number)
                above |= {key: value for key, value in filled.items() if key == "group" or key in _LEVELS}
                continue
            blank = [key for key in carried if key not in filled and key in above]
            blank += repeated_levels(filled, above)
            above = {key: value for key, value in above.items() if key not in _LEVELS or key in blank}
            above |= {key: filled[key] for key in (*carried, *_LEVELS) if key in filled}
            if blank and self._options.blanks is None:
                text = (
                    f"Row {number} has no {_TITLES.get(blank[0], 'factor')}. Do such blank cells repeat the one above?"
                )
                self._report.ask_about_blanks(text)
                continue
            if blank and self._options.blanks == "above":
                filled = above | filled
                self._assumed["A blank group, place, curve, class or the like repeats the one above"].append(number)
            try:
                found.append(self._row(row, filled, table, factors))
            except InputError as error:
                self._report.problems += [Problem(_worded(each), number, table.sheet) for each in error.problems]
            except ValueError as error:
                self._report.problems.append(Problem(str(error), number, table.sheet))
            except Waiting:
                pass
        return found

    def _row(self, row: Row, values: dict[str, Any], table: Table, factors: Factors) -> RegisterRow:
        """Raises `InputError`, `ValueError` or `Waiting`."""
        needed = ("member", "thickness_mm", "curve", "consequence", "method", *({"group"} & table.given.keys()))
        problems = [f"the row has no {_TITLES[key]}" for key in _TITLES if key in needed and key not in values]
        for key in self._spellings.keys() & values.keys():
            typed = one_line(values[key]) if isinstance(values[key], str) else values[key]
            values[key] = self._spellings[key].meant(typed)
        problems += self._settle_names(row, values)
        own = {key: self._meant(key, row, values[key]) for key in self._words if key in values}
        try:
            place = self._places.of(values, table)
        except ValueError as error:
            problems.append(str(error))
        try:
            detail = self._detail(row, values, table)
        except InputError as error:
            problems += [_worded(each) for each in error.problems if each.message != "is missing"]
        except Waiting:
            if not problems:
                raise
        if problems:
            raise InputError(map(Problem, problems))
        if None in own.values():
            raise Waiting
        member = own | place | {"detail": factors.applied(detail, values)}
        return RegisterRow.parse({"name": values["member"], "member": member})

    def _detail(self, row: Row, values: dict[str, Any], table: Table) -> Detail:
        if "curve" in values and (problems := self._curves.settle(values, table)):
            raise InputError(map(Problem, problems))
        if values.get("fatigue_life_years") == UNLIMITED:
            values["fatigue_life_years"] = _UNLIMITED_YEARS
            self._assumed[f"An unlimited life was read as {_UNLIMITED_YEARS:,.0f} years"].append(row.number)
        if {"fatigue_life_years", "stress_mpa"} <= values.keys():
            self._assumed["The fatigue life counts, and not the stress beside it"].append(row.number)
        if "group" not in table.given:
            self._assumed["There are no groups, so members with one curve and thickness form one"].append(row.number)
        detail = Detail.parse({"group": "All"} | {key: values[key] for key in Detail.model_fields if key in values})
        if fault := detail.fault(self._settings.calibration):
            raise InputError(fault)
        return detail

    def _settle_names(self, row: Row, values: dict[str, Any]) -> Iterable[str]:
        if name := values.get("member"):
            if name == EVERY_OTHER_MEMBER:
                yield f"no member can be named '{name}', which findings use for all other members"
            if (first := self._first_rows.setdefault(name, row)) is not row:
                sheet = f" of sheet '{first.sheet}'" if first.sheet else ""
                yield f"member {quoted(name)} is in row {first.number}{sheet} already. Each needs a name of its own"
        if len(values.get("group", "")) > _LONGEST_GROUP_NAME:
            yield f"a group's name can have {_LONGEST_GROUP_NAME} characters"

    def _meant(self, key: str, row: Row, typed: str) -> str | None:
        """The class or the method that a cell stands for. None if that had to be asked."""
        targets = self._settings.class_targets

        def known_class(name: str) -> object:
            similar = name if name in targets else SIMILAR_CLASSES.get(folded(name))
            return similar if similar in targets else Doubt("has no target, unless you add one for it", tuple(targets))

        def known_method(name: str) -> object:
            known = name in self._methods or new_method(name, self._settings.method_presets)
            cause = "has no POD curve, unless you choose one under “POD of new methods” (method_presets)"
            return name if known else Doubt(cause, tuple(self._choices[key]))

        meaning = self._words[key].meaning(typed, lambda: row.number, known_method if key == "method" else known_class)
        return None if meaning is None else str(meaning)

    def write_notes(self) -> None:
        for words in self._words.values():
            words.write_note()
        self._report.note_rows(self._assumed)
        for kind in ("member", "group", "method"):
            if note := self._spellings[kind].note(kind):
                self._report.note(note)


def _worded(problem: Problem) -> str:
    key = (problem.key or "").rpartition(".")[2]
    return f"the {_TITLES.get(key, key)} {problem.message}" if key else problem.message
