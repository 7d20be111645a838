"""Facts that stand above the header of a table, such as "Date of survey: 14 May 2020"."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from beachmark.formats.tables.cells import Cell, shown
from beachmark.formats.tables.columns import heading, names

STRUCTURE_LABELS = names(
    "vessel, vessel name, name of vessel, ship, ship name, ship's name, name of ship, structure, structure name, "
    "platform, platform name, installation, bridge, bridge name, asset"
)

_LABELLED = re.compile(r"([^\W\d_][^:=]{0,60}?)\s*[:=]\s*(.*)")
_BEFORE_A_NUMBER = re.compile(r"([^\W\d_][^\d:=]{0,60}?)\s+((?:[A-Z][a-z]{2,8}\.? )?\d.*)")
_NOTHING = ("", "-", "n/a")


class Fact(NamedTuple):
    label: str
    value: Cell

    def __str__(self) -> str:
        return f"{self.label}: {shown(self.value)}"


def facts_in(rows: Iterable[Sequence[Cell]]) -> list[Fact]:
    """All that could be a label with its value. Only a label that is looked for makes it a fact."""
    return [fact for row in rows for fact in _facts_of_row(row) if shown(fact.value).casefold() not in _NOTHING]


def _facts_of_row(row: Sequence[Cell]) -> Iterator[Fact]:
    cells = [part for cell in row if cell != "" for part in _parts(cell)]
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        if not isinstance(cell, str):
            continue
        labelled = _LABELLED.fullmatch(cell) or _BEFORE_A_NUMBER.fullmatch(cell)
        if labelled and labelled[2]:
            yield Fact(labelled[1], labelled[2])
        elif not re.search(r"[^\W\d_]\.?\s*[:=]", shown(following)):  # Else its value was left blank.
            yield Fact(cell.rstrip(" :="), following)


def _parts(cell: Cell) -> list[Cell]:
    """One cell may hold several facts."""
    if not isinstance(cell, str):
        return [cell]
    parts = re.split(r"[;|\n]|(?<![:=\s])\s{2,}|(?:,| -| –) (?=[^:,]{1,30}:)", cell[:1000])
    return [part.strip() for part in parts if part.strip()]


def stated(facts: Iterable[Fact], labels: Iterable[str]) -> Fact | None:
    """The fact with one of these labels, unless several differ."""
    wanted = {heading(label)[:2] for label in labels}
    found = {
        shown(fact.value): fact
        for fact in facts
        if not wanted.isdisjoint({heading(fact.label)[:2], (heading(fact.label).name, None)})
    }
    return next(iter(found.values())) if len(found) == 1 else None
