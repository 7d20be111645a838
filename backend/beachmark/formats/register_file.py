"""The hot-spot register: a row for each member, with its fatigue calculation, its consequence class and its method."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from beachmark.engine.calibration.methods import new_method
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.member import Detail, Member
from beachmark.engine.inputs.shape import Name, Shape, suggestion
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.formats.names import FirstSpellings
from beachmark.formats.register_columns import COLUMNS, ENVIRONMENT, FATIGUE_LIFE, LEVELS, SIMILAR_CLASSES, UNLIMITED
from beachmark.formats.register_places import Places, repeated_levels
from beachmark.formats.tables.cells import folded, one_line, quoted, shown
from beachmark.formats.tables.mapping import ask_column, unused
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report, Row, Table

MOST_REGISTER_ROWS = 5_000

_UNLIMITED_YEARS = 10_000.0
_LONGEST_GROUP_NAME = 70  # Which leaves room for the curve and the thickness.
_CARRIED = ("group", "curve", "environment", "consequence", "method")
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
    reading = read_table(data, source=source, columns=COLUMNS, options=options)
    if (count := sum(len(table.numbers) for table in reading.tables)) > MOST_REGISTER_ROWS:
        raise InputError(f"a register can have {MOST_REGISTER_ROWS:,} rows, and this one has {count:,}", source)
    report = Report.of(reading)
    interpreter = _Interpreter(settings, into, options, report)
    rows: list[RegisterRow] = []
    for table in reading.tables:
        if _has_loads(table, options, report):
            rows += interpreter.rows(table, [row for row in reading.rows if row.sheet == table.sheet])
    interpreter.write_notes()
    if not (rows or report.problems or report.questions):
        report.problems.append(Problem("no row describes a member"))
    return reading.interpreted(rows, report)


def _has_loads(table: Table, options: TableOptions, report: Report) -> bool:
    if {"fatigue_life_years", "stress_mpa"} & {*table.mapped, *options.fill}:
        return True
    if unused(table) and "fatigue_life_years" not in options.columns:
        ask_column(
            FATIGUE_LIFE, "No column is named 'fatigue life' or 'stress'. Which holds the life?", unused(table), report
        )
    else:
        report.problems.append(Problem("a register needs a column of fatigue lives or of stresses", key=table.sheet))
    return False


class _Interpreter:
    def __init__(self, settings: Settings, into: Structure | None, options: TableOptions, report: Report) -> None:
        self._settings, self._options, self._report = settings, options, report
        self._methods = into.methods if into else {}
        self._curves = {folded(name): name for name, _ in settings.calibration.known_curves()}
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
        given = {*table.mapped, *self._options.fill}
        by_number, found = {row.number: row for row in rows}, []
        above: dict[str, Any] = {}
        for number in table.numbers:
            if (row := by_number.get(number)) is None:
                above = {}
                continue
            filled = {key: value for key, value in row.values.items() if value is not None}
            if not filled or (len(filled) == 1 and not re.search(r"\d", shown(filled.get("member", "")))):
                self._assumed["Skipped as a heading or a remark"].append(number)
                above |= {key: value for key, value in filled.items() if key == "group" or key in _LEVELS}
                continue
            blank = [key for key in _CARRIED if key in given and key not in filled and key in above]
            blank += repeated_levels(filled, above)
            above = {key: value for key, value in above.items() if key not in _LEVELS or key in blank}
            above |= {key: filled[key] for key in (*_CARRIED, *_LEVELS) if key in filled}
            if blank and self._options.blanks is None:
                text = f"Row {number} has no {_TITLES[blank[0]]}. Do such blank cells repeat the one above?"
                self._report.ask_about_blanks(text)
                continue
            if blank and self._options.blanks == "above":
                filled = above | filled
                self._assumed["A blank group, place, curve, class or the like repeats the one above"].append(number)
            try:
                found.append(self._row(row, filled, table))
            except InputError as error:
                self._report.problems += [Problem(_worded(each), number, table.sheet) for each in error.problems]
        return found

    def _row(self, row: Row, values: dict[str, Any], table: Table) -> RegisterRow:
        given = {*table.mapped, *self._options.fill}
        needed = ("member", "thickness_mm", "curve", "consequence", "method", *({"group"} & given))
        problems = [f"the row has no {_TITLES[key]}" for key in _TITLES if key in needed and key not in values]
        for key in self._spellings.keys() & values.keys():
            try:
                values[key] = self._spellings[key].meant(
                    one_line(values[key]) if isinstance(values[key], str) else values[key]
                )
            except ValueError as error:
                raise InputError(str(error)) from None
        problems += self._settle_names(row, values)
        problems += self._settle_curve(values)
        if values.get("fatigue_life_years") == UNLIMITED:
            values["fatigue_life_years"] = _UNLIMITED_YEARS
            self._assumed[f"An unlimited life was read as {_UNLIMITED_YEARS:,.0f} years"].append(row.number)
        if {"fatigue_life_years", "stress_mpa"} <= values.keys():
            self._assumed["The fatigue life counts, and not the stress beside it"].append(row.number)
        if "group" not in given:
            self._assumed["There are no groups, so members with one curve and thickness form one"].append(row.number)
        try:
            detail = Detail.parse({"group": "All"} | {key: values[key] for key in Detail.model_fields if key in values})
            problems += filter(None, [detail.fault(self._settings.calibration)])
        except InputError as error:
            problems += [_worded(each) for each in error.problems if each.message != "is missing"]
        own = {key: values.get(key) for key in ("consequence", "method")}
        try:
            own |= self._places.of(values, table)
        except ValueError as error:
            problems.append(str(error))
        if problems:
            raise InputError(map(Problem, problems))
        return RegisterRow.parse({"name": values["member"], "member": own | {"detail": detail}})

    def _settle_names(self, row: Row, values: dict[str, Any]) -> Iterable[str]:
        if name := values.get("member"):
            if name == EVERY_OTHER_MEMBER:
                yield f"no member can be named '{name}', which findings use for all other members"
            if (first := self._first_rows.setdefault(name, row)) is not row:
                sheet = f" of sheet '{first.sheet}'" if first.sheet else ""
                yield f"member {quoted(name)} is in row {first.number}{sheet} already. Each needs a name of its own"
        if len(values.get("group", "")) > _LONGEST_GROUP_NAME:
            yield f"a group's name can have {_LONGEST_GROUP_NAME} characters"
        targets = self._settings.class_targets
        if (typed := values.get("consequence")) and typed not in targets:
            if (similar := SIMILAR_CLASSES.get(folded(typed))) in targets:
                values["consequence"] = similar
                self._assumed[f"The class {quoted(typed)} was read as {similar}"].append(row.number)
            else:
                hint = suggestion(typed[:60], targets)
                yield f"class {quoted(typed)} has no target. {hint} Or add it to the class targets"
        method = values.get("method")
        if method and method not in self._methods and new_method(method, self._settings.method_presets) is None:
            hint = suggestion(method[:60], [*self._methods, "MPI", "EC", "ACFM", "CVI"])
            yield f"method {quoted(method)} has no POD curve. {hint} Or set the “POD of new methods” (method_presets)"

    def _settle_curve(self, values: dict[str, Any]) -> Iterable[str]:
        """A cell such as "DNV F1 (air)" gives the environment too."""
        if "curve" not in values:
            return
        values["curve"] = typed = shown(values["curve"])
        bare = re.sub(r"^(dnv(gl)?(rpc203)?)?(sn)?(class|curve)?", "", folded(typed))
        readings = [
            (self._curves[text[:end]], ENVIRONMENT.meanings.get(text[end:]))
            for text in (folded(typed), bare)
            for end in range(min(len(text), 120), 0, -1)
            if text[:end] in self._curves and text[end:] in ("", "curve", *ENVIRONMENT.meanings)
        ]
        values["curve"], stated = readings[0] if readings else (typed, None)
        if stated and values.setdefault("environment", stated) != stated:
            yield f"the curve {quoted(typed)} is not for the environment of this row"
        if "environment" not in values:
            yield "the row has no environment: air, cathodic protection or free corrosion"

    def write_notes(self) -> None:
        self._report.note_rows(self._assumed)
        for kind in ("member", "group", "method"):
            if note := self._spellings[kind].note(kind):
                self._report.note(note)


def _worded(problem: Problem) -> str:
    key = (problem.key or "").rpartition(".")[2]
    return f"the {_TITLES.get(key, key)} {problem.message}" if key else problem.message
