"""Which S-N curve a row of a register means: its name, its standard and its environment."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.member import Detail
from beachmark.engine.inputs.sn_library import (
    LIBRARIES,
    SPELLINGS,
    USUAL_NAMES,
    USUAL_STANDARD,
    Standard,
    standard_named,
)
from beachmark.engine.wording import listed
from beachmark.formats.register_columns import ENVIRONMENT
from beachmark.formats.tables.cells import folded, quoted, shown, words_of
from beachmark.formats.tables.reading import Report, Row, Table, Waiting

_PRESETS = {folded(name): name for library in LIBRARIES.values() for name in library.names}
_STANDARD = "|".join(SPELLINGS.values())
_KIND = "(?:sn)?(?:detail)?(?:class|curve|category|cat|dc)?"


class _Typed(NamedTuple):
    """What a cell such as "DNV F1 (air)" says."""

    name: str
    standard: Standard | None = None
    environment: str | None = None


def _mentioned(text: str) -> set[Standard]:
    """The standards that a header or a title names."""
    words = words_of(re.sub(r"(?i)\bfat\.", "", text)).split()  # That is short for fatigue.
    runs = ("".join(words[start : start + length]) for start in range(len(words)) for length in (1, 2))
    return {standard for run in runs if run != "bs" and (standard := standard_named(run))}


class Curves:
    """Of the rows of one file. `earlier` has the details of the structure that it revises."""

    def __init__(
        self,
        assumptions: Assumptions,
        earlier: dict[str, Detail],
        tables: Sequence[Table],
        rows: Sequence[Row],
        report: Report,
    ) -> None:
        self._assumptions, self._earlier, self._report = assumptions, earlier, report
        self._own = {curve.name for curve in assumptions.curves}
        self._names = _PRESETS | {folded(name): name for name in self._own}
        environments = "|".join(map(re.escape, ENVIRONMENT.meanings))
        self._pattern = re.compile(
            rf"(?P<before>{_STANDARD})??(?:{_KIND})??(?P<name>{'|'.join(map(re.escape, self._names))})(?:curve)?"
            rf"(?P<after>{_STANDARD})?(?P<environment>{environments})?"
        )
        self._in_header = {
            table.sheet: next(iter(named))
            for table in tables
            if "curve" in table.mapped and len(named := _mentioned(table.mapped["curve"].text)) == 1
        }
        typed = [(row, self._typed(row.values, row.sheet)) for row in rows if row.values["curve"] is not None]
        hints = {each.standard for _, each in typed if each.standard}
        hints |= {standard for table in tables for standard in _mentioned(" ".join(map(shown, table.title)))}
        unstated = [
            (row.values["member"], each.name)
            for row, each in typed
            if not each.standard and each.name not in self._own and folded(each.name) in _PRESETS
        ]
        kept = {self._kept_standard(member, name) for member, name in unstated}
        names = set() if None not in kept and hints <= kept else {name for _, name in unstated}
        self._usual = self._usual_standard(names & set(_PRESETS.values()), hints)

    def _typed(self, values: dict[str, Any], sheet: str | None) -> _Typed:
        text = shown(values["curve"])
        letters = re.sub("prime", "'", folded(text))
        found = self._pattern.fullmatch(letters) if len(letters) < 300 else None
        stated = values.get("standard") or self._in_header.get(sheet)
        if text not in self._own and re.search(r"[¹²³]|[(\[]\d[)\]]", text):  # F with a footnote is not F1.
            return _Typed(text, stated)
        if name := self._names.get(folded(text)):
            return _Typed(name, stated)
        if not found:
            return _Typed(text, stated)
        own = standard_named(found["before"] or found["after"] or "")
        environment = found["environment"] and str(ENVIRONMENT.meanings[found["environment"]])
        return _Typed(self._names[found["name"]], own or stated, environment)

    def _kept_standard(self, member: object, name: str) -> Standard | None:
        """A member whose curve has not changed keeps its standard."""
        detail = self._earlier.get(member) if isinstance(member, str) else None
        return detail.standard_in(self._assumptions) if detail and detail.curve == name else None

    def _usual_standard(self, names: set[str], hints: set[Standard]) -> Standard | None:
        """That of the rows which state none, and have these names. None if it had to be asked."""
        if self._assumptions.standard or not names:
            return self._assumptions.standard or USUAL_STANDARD
        fitting = [key for key, library in LIBRARIES.items() if names <= library.names]
        earlier = {
            each.standard_in(self._assumptions) for each in self._earlier.values() if each.curve not in self._own
        }
        if len(earlier) == 1 and earlier <= set(fitting) and hints <= earlier:
            self._report.note(f"The register states no standard, so it is {min(earlier)}, as in the structure.")
            return earlier.pop()
        usual = names <= USUAL_NAMES or fitting == [USUAL_STANDARD] or USUAL_STANDARD in hints & set(fitting)
        if usual and hints | earlier <= {USUAL_STANDARD}:
            self._report.note(f"The register states no standard, so its S-N curves were read as {USUAL_STANDARD}'s.")
            return USUAL_STANDARD
        text = f"The register states no standard for its S-N curves {listed(sorted(names))}. "
        if len(fitting) > 1:
            text += "Each standard gives such a name another curve. Which is it?"
        elif fitting:
            text += f"Only {fitting[0]} has them all. Confirm it, or add those that your standard lacks as own curves."
        else:
            text += "None has them all. Choose one, and add the others as own curves; or add a column Standard."
        offered = fitting or [key for key, library in LIBRARIES.items() if names & library.names]
        self._report.ask("fill.standard", text, {key: key for key in offered})
        return None

    def settle(self, values: dict[str, Any], table: Table) -> Iterable[str]:
        """Make `curve`, `standard` and `environment` those of a detail, and give the problems. Raises `Waiting`."""
        typed, cell = self._typed(values, table.sheet), values["curve"]
        standard = typed.standard or self._kept_standard(values.get("member"), typed.name) or self._usual
        own = typed.name in self._own
        if (
            typed.environment
            and "environment" in table.mapped
            and values.get("environment") not in (None, typed.environment)
        ):
            return [f"the curve {quoted(cell)} is not for the environment of this row"]
        environment = typed.environment or values.get("environment") or self._only_environment(typed.name, standard)
        if environment is None and "environment" in table.given:
            return ["the row has no environment: air, cathodic protection or free corrosion"]
        if environment is None:
            text = "The register gives no environment. In which are its members? If they differ, add a column."
            self._report.ask("fill.environment", text, ENVIRONMENT.choices)
        if environment is None or (standard is None and not own):
            raise Waiting
        replaced = any(
            (curve.name, curve.environment) == (typed.name, environment) for curve in self._assumptions.curves
        )
        if own and not (replaced or typed.standard or self._assumptions.standard or typed.name in USUAL_NAMES):
            return [f"your own curve {quoted(typed.name)} is not for this environment. Add one, or state the standard"]
        if standard in ("BS 7608", "IACS") and environment == "cathodic_protection" and not replaced:
            note = f"For cathodic protection, the curves of {standard} in air were assumed: the sources give no other."
            self._report.notes += [note] * (note not in self._report.notes)
        implied = standard == (self._assumptions.standard or USUAL_STANDARD)
        values |= {
            "curve": typed.name,
            "environment": environment,
            "standard": None if implied or replaced else standard,
        }
        return []

    def _only_environment(self, name: str, standard: Standard | None) -> str | None:
        """The standards for bridges have curves in air alone."""
        libraries = [LIBRARIES[standard]] if standard else LIBRARIES.values()
        environments = {environment for library in libraries for own, environment in library.curves if own == name}
        return "air" if environments == {"air"} and name not in self._own else None
