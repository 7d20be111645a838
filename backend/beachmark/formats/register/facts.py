"""What the lines above a register's header say of its structure."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from beachmark.formats.tables.cells import one_line, shown
from beachmark.formats.tables.columns import heading, names
from beachmark.formats.tables.dates import possible_dates
from beachmark.formats.tables.facts import STRUCTURE_LABELS, stated
from beachmark.formats.tables.numbers import Undecided, read_amount
from beachmark.formats.tables.reading import Table

_COMMISSIONED = names(
    "commissioned, commissioning date, date of commissioning, delivered, delivery, delivery date, date of delivery, "
    "in service, in service since, in service date, installed, installation date, opened, built, date of build"
)
_DESIGN_LIFE = names("design life, design service life, design lifetime")
_KIND_OF_DOCUMENT = re.compile(r"fatigue|hot.?spot|register|list|screening|analysis|report|\brev\b", re.IGNORECASE)


class Offer(NamedTuple):
    value: Any
    source: str
    """The words of the file that give it."""


def offers(tables: Sequence[Table]) -> dict[str, Offer]:
    """By the key of the register's settings: `name`, `commissioned` and `design_life_years`, where they are clear."""
    facts = [fact for table in tables for fact in table.facts]
    found: dict[str, Offer] = {}
    title = next((shown(cell) for table in tables for cell in table.title), "")
    parts = [one_line(part) for part in re.split(r" [-–—] |: ", title)]
    own = [part for part in parts if not _KIND_OF_DOCUMENT.search(part)]
    if fact := stated(facts, STRUCTURE_LABELS):
        found["name"] = Offer(one_line(shown(fact.value))[:120].strip(), str(fact))
    elif len(own) == 1 < len(parts) and len(own[0]) <= 120:  # As in "NORTH STAR - Fatigue hot spot list".
        found["name"] = Offer(own[0], title)
    if (fact := stated(facts, _COMMISSIONED)) and len(dates := possible_dates(fact.value)) == 1:
        found["commissioned"] = Offer(dates[0], str(fact))
    if fact := stated(facts, _DESIGN_LIFE):
        with suppress(ValueError, Undecided):
            amount = read_amount(fact.value, mark=None, asked=".,", ranges=None)
            if (amount.unit or heading(fact.label).unit) in (None, "years"):
                found["design_life_years"] = Offer(amount.value, str(fact))
    return found
