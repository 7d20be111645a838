"""The columns that a caller wants, and those that a file has."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from beachmark.engine.inputs.nearest import plain_marks
from beachmark.formats.tables.cells import Cell, folded, word_key
from beachmark.formats.tables.units import comparable, unit_named


def spellings(value: object, words: str) -> dict[str, object]:
    """Entries for `Column.words`, from words with commas between them."""
    return dict.fromkeys((word.strip() for word in words.split(",")), value)


def names(text: str) -> tuple[str, ...]:
    """Headers, from a text with commas between them."""
    return tuple(name.strip() for name in text.split(","))


NOTHING_FOUND = (
    "nil, none, nothing, nothing found, none found, not found, not detected, undetected, no indication, "
    "no indications, no indication found, no indications found, no relevant indication, no relevant indications, "
    "no recordable indication, no recordable indications, no reportable indication, no reportable indications, "
    "nri, no finding, no findings, no crack, no cracks, no crack found, no cracks found, no cracking, "
    "no crack detected, no cracks detected, no defect, no defects, no defect found, no defects found, miss"
)
YES = "1, yes, y, true, ja, oui, wahr, vrai"
NO = "0, no, n, false, nein, nei, nee, non, falsch, faux"
YES_NO = spellings(True, f"{YES}, hit, h, found, detected") | spellings(False, f"{NO}, m, missed, {NOTHING_FOUND}")

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_PERCENT_OF_THICKNESS = re.compile(r"% ?(of )?(the )?(w?t|tw|wall|(wall |plate )?thickness)", re.IGNORECASE)
_TRAILING_UNIT = re.compile(
    r"(?:^|[\s_.,/:-]+(?:in\s+)?|(?=[\"%]))(n/mm\^?2|(?:10+ ?)?[^\W\d_]+|[\"%])\.?$", re.IGNORECASE
)


class Heading(NamedTuple):
    """A header taken apart. "Length (in)" has the name "length" and the unit "in"."""

    name: str
    unit: str | None
    remark: str
    """What it has in brackets, if that is no unit."""


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[²³⁴-⁹])", "^", plain_marks(text[:300])))
    unit, remarks = None, []
    for inside in _BRACKETS.findall(text):
        parts = [part.strip() for part in re.sub(r"^\s*in\s+(?=\S)", "", inside).split(",")]
        units = ["%" if _PERCENT_OF_THICKNESS.fullmatch(part) else unit_named(part) for part in parts]
        unit = next(filter(None, units), unit)
        remarks += [part for part, named in zip(parts, units, strict=True) if not named and part.strip(" -–—*?.")]
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _BRACKETS.sub(" ", text)).strip(" *:?")
    if (last := _TRAILING_UNIT.search(name)) and (named := unit_named(last[1])) and unit in (None, named):
        unit, name = named, name[: last.start()]
    return Heading(folded(name) if re.search(r"[^\W_]", name) else "", unit, ", ".join(remarks))


@dataclass(frozen=True)
class Column:
    """A column that a caller wants. Its values come under `key`, and a blank cell is None.

    Kinds: "text" is kept as it is. A "name" may be a ditto mark, and stays a float if a spreadsheet made it one.
    A "number" is converted to `unit`. A "word" is one of `words`, which a "number" may have too.
    """

    key: str
    title: str
    kind: Literal["text", "name", "number", "date", "word"] = "text"
    synonyms: tuple[str, ...] = ()
    loose_synonyms: tuple[str, ...] = ()
    """Headers such as "ID" that count only if the file has no better one."""
    unit: str = ""
    required: bool = False
    blank_allowed: bool = False
    """Whether a required column may have blank cells."""
    words: Mapping[str, object] = field(default_factory=dict)
    phrases: Callable[[str], object] | None = None
    """The meaning of text that is none of `words`, or None."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The words that a user can give as the meaning of another, with their labels."""
    explained: bool = False
    """Whether the caller looks up the meanings that a user gives to its words, as there are no fixed `choices`."""
    labels: tuple[str, ...] = ()
    """Those under which one value for all rows may stand above the header."""
    unless: tuple[str, ...] = ()
    """Keys that make it needless. With one of them mapped, only its own names count."""
    shares: bool = False
    """Whether a number may be a percentage, which comes as a `Share`."""
    bounds: bool = False
    """Whether "<30" is a value that is only known to be that low, which comes as a `Bound`."""
    rates: Mapping[str, float] = field(default_factory=dict)
    """The hours or cycles in a year to offer, for times that are given in those."""
    keep_unit: bool = False
    """Whether numbers stay in the unit of the file, which need not be stated."""
    repeats: bool = False
    """Whether to take the first of several columns with the same header, without asking."""
    loose_if: Callable[["FileColumn"], bool] | None = None
    """What else a column must show to count under a loose name."""
    sought: bool = True
    """Whether to ask about a column that only resembles it."""

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(map(self._name_in, (self.key, self.title, *self.synonyms))) - {""}

    @cached_property
    def _loose_names(self) -> frozenset[str]:
        return frozenset(map(folded, self.loose_synonyms))

    @cached_property
    def meanings(self) -> dict[str, object]:
        return {word_key(word): value for word, value in self.words.items()}

    def _name_in(self, header: str) -> str:
        name, unit, _ = heading(header)
        # The last word of "Inspection day" is no unit.
        return folded(header) if unit and not self.takes(unit) else name

    def takes(self, unit: str | None) -> bool:
        return comparable(unit, self.unit) or (self.shares and unit == "%")

    def meaning(self, text: str) -> object:
        """Of one of its words or phrases, or else None."""
        meaning = self.meanings.get(word_key(text))
        return self.phrases(text) if meaning is None and self.phrases else meaning

    def fit(self, header: str) -> int:
        """2 if the header is a name of this column, 1 if it is a loose one, else 0."""
        name = self._name_in(header)
        if name in self.names:
            return 2
        return int(name in self._loose_names or (not name and comparable(heading(header).unit, self.unit)))


@dataclass(frozen=True)
class FileColumn:
    """A column that a file has."""

    index: int
    text: str
    """Its header as it was typed."""
    label: str
    """Its header made unique: "Length #2" for a second "Length", and "column D" for a blank one."""
    cells: Sequence[Cell] = field(repr=False)

    @property
    def unit(self) -> str | None:
        return heading(self.text).unit

    @property
    def holds_units(self) -> bool:
        """Whether it gives the unit of each row's numbers."""
        return self.named_for_units and any(isinstance(cell, str) and unit_named(cell) for cell in set(self.cells))

    @property
    def named_for_units(self) -> bool:
        return re.fullmatch(r"uom|.*units?", folded(self.text)) is not None
