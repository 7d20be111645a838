"""Columns of a register that would change its lives or stresses, such as a stress concentration factor."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from beachmark.engine.calibration.sn_model import SnModel
from beachmark.engine.errors import Problem
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.member import Detail
from beachmark.formats.tables.cells import folded, quoted, shown, words_of
from beachmark.formats.tables.columns import Column, FileColumn, heading
from beachmark.formats.tables.mapping import unused
from beachmark.formats.tables.numbers import Undecided, read_amount
from beachmark.formats.tables.options import Factor, TableOptions
from beachmark.formats.tables.reading import Report, Row, Table
from beachmark.formats.tables.units import comparable

_KINDS = {
    "life": r"dff|\bfdf\b|fatigue (design )?factor|design factor|(safety|life) factor|factor of safety|\b(fos|sf)\b",
    "stress": r"scf|concentration|magnification|intensification|stress (factor|raiser|multiplier)|notch factor|"
    r"(hot ?spot|misalignment|geometric|geometry|k) factor|^k ?(t[ea]?|[gfwmsnb]|hs|tot|total)?( \w+)?$|kerbfaktor|"
    r"formzahl",
    "weibull_shape": r"weibull( shape| h| parameter|$)|shape (parameter|factor)",
    "cycles_per_year": r"cycles|\badtt\b|zero (up ?)?crossing",
    "other": r"^(?!.*(usage|utili[sz]ation)).*(factor|\bgamma\b|γ)",
}
_ON_STRESS: dict[Factor, str] = {"stress": "no: multiply the stresses by it", "none": "yes: leave them as they are"}
_ON_LIFE: dict[Factor, str] = {
    "none": "no: leave them, since the class targets take its place",
    "life": "yes: multiply it back",
    "life_divisor": "no: divide them by it, on top of the class targets",
}
_ANY: dict[Factor, str] = {
    "stress": "it multiplies the stresses",
    "life": "it multiplies the lives",
    "life_divisor": "it divides the lives",
    "none": "nothing more: leave it out",
}
_DONE = {
    "stress": "The stresses were multiplied by {}. A given life includes it already.",
    "life": "The lives were multiplied by {}.",
    "life_divisor": "The lives were divided by {}.",
    "none": "{} was not applied, as chosen.",
}
_IN_PROSE = {"life": ("DFF", "(?:dff|design fatigue factor)"), "stress": ("SCF", "(?:scf|stress concentration factor)")}
_FACTORED = re.compile(r"(?!.*\blife factor).*\b(life|lives|(stress|range) (incl\w*|excl\w*|with|without|x))\b")
"""A life or a stress, whose header speaks of a factor."""
_FACTORED_LIFE = re.compile(r"\b(factored|(incl[\w.]*|with|after) (the )?(dff|design fatigue factor))\b|/ ?dff")


def _kind(header: str) -> str | None:
    text = re.sub(r"\b(\w) (\w) (\w)\b", r"\1\2\3", words_of(header))  # As in S.C.F.
    if any(comparable(heading(header).unit, unit) for unit in ("MPa", "mm")) or _FACTORED.match(text):
        return None
    ordered = ("weibull_shape", *_KINDS)
    return next((kind for kind in ordered if re.search(_KINDS[kind], text)), None)


def _answer(options: TableOptions, header: str) -> Factor | None:
    return next((use for name, use in options.factors.items() if folded(name) == folded(header)), None)


def factor_columns(left: Sequence[FileColumn], options: TableOptions) -> dict[str, Column]:
    """How to read those of the columns left over that may be factors, by label."""
    return {
        found.label: Column(f"factor {found.index}", "Factor", "number")
        for found in left
        if (answer := _answer(options, found.label)) != "none"
        and (answer or _kind(found.text))
        and (answer or _mostly_numbers(found))
    }


def _mostly_numbers(found: FileColumn) -> bool:
    texts = [shown(cell) for cell in found.cells if cell not in ("", "-")]
    return 2 * sum(bool(re.match(r"\W*\d", text)) for text in texts) >= len(texts) > 0


def unknown_factors(tables: Sequence[Table], options: TableOptions) -> list[Problem]:
    """For each that the options name, and the file does not have."""
    labels = [label for label, _ in _IN_PROSE.values() if any(_in_prose(label, table) for table in tables)]
    for table in tables:
        labels += [found.label for key, found in table.mapped.items() if key.startswith("factor ")]
        labels += [each.label for each in unused(table)] + [fact.label for fact in table.facts]
    missing = [name for name in options.factors if tables and folded(name) not in map(folded, labels)]
    return [Problem(f"there is no factor {quoted(name)} to apply") for name in missing]


def _in_prose(label: str, table: Table) -> float | None:
    """The value of a DFF or an SCF in a title or a footer."""
    pattern = dict(_IN_PROSE.values())[label]
    found = re.search(rf"\b{pattern}\D{{0,12}}(\d+(?:[.,]\d+)?)", table.captions, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None


def _ask_about_remarks(table: Table, options: TableOptions, report: Report) -> None:
    """A factor in a remark cannot be applied, but must not go unseen."""
    mention = re.compile(rf"\b({'|'.join(pattern for _, pattern in _IN_PROSE.values())})\b", re.IGNORECASE)
    for found in unused(table):
        remarks = (cell for cell in found.cells if isinstance(cell, str) and mention.search(cell))
        if not _answer(options, found.label) and (remark := next(remarks, None)):
            text = f"{quoted(remark)} under {quoted(found.label)} tells of a factor. "
            text += "If it is still to be applied, give it in a column."
            report.ask(f"factors.{found.label}", text, {"none": "there is nothing to apply"})


@dataclass(frozen=True)
class _Source:
    """A column, or one value above the header."""

    label: str
    key: str | None
    value: float | None = None

    def of(self, values: Mapping[str, Any]) -> float | None:
        return values.get(self.key) if self.key else self.value


class Factors:
    """Of one table. Each is applied as the user says, or is asked about."""

    def __init__(
        self, table: Table, rows: Sequence[Row], assumptions: Assumptions, options: TableOptions, report: Report
    ) -> None:
        self._table, self._assumptions, self._report = table, assumptions, report
        self._uses: dict[_Source, Factor] = {}
        sources = [_Source(found.label, key) for key, found in table.mapped.items() if key.startswith("factor ")]
        for fact in table.facts:
            with suppress(ValueError, Undecided):
                if len(fact.label) < 40 and (_kind(fact.label) or _answer(options, fact.label)):
                    amount = read_amount(fact.value, mark=None, asked="", ranges=None)
                    sources.append(_Source(fact.label, None, amount.value))
        for kind, (label, _) in _IN_PROSE.items():
            if (value := _in_prose(label, table)) and not any(_kind(source.label) == kind for source in sources):
                sources.append(_Source(label, None, value))
        _ask_about_remarks(table, options, report)
        for source in sources:
            if use := _answer(options, source.label) or self._use(source, [row.values for row in rows]):
                self._uses[source] = use
                report.note(_DONE[use].format(quoted(source.label)), table.sheet)
        headers = {key: found.text for key, found in table.mapped.items()}
        self._is_amplitude = bool(re.search(r"\bampl?(itudes?)?\b", words_of(headers.get("stress_mpa", ""))))
        if self._is_amplitude:
            report.note(f"{quoted(headers['stress_mpa'])} holds amplitudes, so each range is twice that.", table.sheet)
        life = headers.get("fatigue_life_years", "")
        if re.search(r"damage|usage|utili[sz]ation|miner", life.casefold()):
            message = f"{quoted(life)} holds damage, and not lives. Divide the years that it is for by each value"
            report.problems.append(Problem(message, key=table.sheet))
        if _FACTORED_LIFE.search(life.casefold()) and not any(_kind(source.label) == "life" for source in sources):
            message = f"the lives under {quoted(life)} have a design fatigue factor. Give it in a column DFF"
            report.problems.append(Problem(message, key=table.sheet))

    @property
    def keys(self) -> list[str]:
        """Of the columns that are applied."""
        return [source.key for source in self._uses if source.key]

    def _use(self, source: _Source, rows: Sequence[Mapping[str, Any]]) -> Factor | None:
        """What goes without saying. None if the factor changes nothing, or had to be asked about."""
        kind, name = _kind(source.label) or "other", quoted(source.label)
        neutral = getattr(self._assumptions, kind) if kind in Assumptions.model_fields else 1
        changed = [values for values in rows if source.of(values) not in (None, neutral)]
        if not changed:
            return None
        choices, text = _ANY, f"What does {name} do to the lives and stresses of the register?"
        if kind in Assumptions.model_fields:
            title = Assumptions.label(kind)[0]
            choices = {"none": f"take {neutral:g} for all members"}
            text = (
                f"{name} gives {source.of(changed[0]):g}, but a register has one “{title}” (calibration.{kind}), "
                f"which is "
                f"{neutral:g}. Change that assumption, or confirm it."
            )
        elif kind == "life":
            choices, text = _ON_LIFE, f"Have the lives been divided by the design fatigue factor {name}?"
        elif kind == "stress" and all(values["fatigue_life_years"] for values in changed):
            self._report.note(f"{name} was not applied, because a calculated life includes it.", self._table.sheet)
            return None
        elif kind == "stress":
            stress = self._table.mapped.get("stress_mpa")
            if stress and "nominal" in stress.text.casefold() and self._is_alone(source):
                return "stress"
            choices, text = _ON_STRESS, f"Do the stresses include the stress concentration factor {name} already?"
        self._report.ask(f"factors.{source.label}", text, {str(use): label for use, label in choices.items()})
        return None

    def _is_alone(self, source: _Source) -> bool:
        """Of several, such as those for axial and bending stress, the product is not the factor."""
        others = (found for key, found in self._table.mapped.items() if key != source.key and key.startswith("factor "))
        return not any(_kind(found.text) == "stress" for found in others)

    def applied(self, detail: Detail, values: Mapping[str, Any]) -> Detail:
        """A blank factor is 1. Raises `ValueError` or `InputError`."""
        products = dict.fromkeys(_ANY, 1.0) | {"stress": 2.0 if self._is_amplitude else 1.0}
        for source, use in self._uses.items():
            if (value := source.of(values)) is not None and use != "none":
                if value <= 0:
                    raise ValueError(f"the factor {quoted(source.label)} must be above 0, not {value:g}")
                products[use] *= value
        if detail.stress_mpa and products["stress"] != 1:
            detail = Detail.parse(
                detail.model_dump() | {"stress_mpa": _rounded(detail.stress_mpa * products["stress"])}
            )
        if detail.fatigue_life_years:
            life = detail.fatigue_life_years * products["life"]
        elif products["life_divisor"] != 1:
            model = SnModel(detail.curve_in(self._assumptions), self._assumptions)
            life = math.exp(np.minimum(model.log_design_life(model.log_scales([detail])), math.log(1e9)).item())
        else:
            return detail
        life = life if products["life"] == products["life_divisor"] == 1 else _rounded(life / products["life_divisor"])
        return Detail.parse(detail.model_dump() | {"fatigue_life_years": life})


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")
