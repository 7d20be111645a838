"""Where a register says that its members are: the levels of a location, and a pin on a drawing."""

import re
from collections.abc import Mapping
from typing import Any

from beachmark.formats.names import FirstSpellings
from beachmark.formats.register_columns import LEVELS
from beachmark.formats.tables.cells import one_line, shown
from beachmark.formats.tables.reading import Table

_BARE_NUMBER = re.compile(r"[-+−]?\d[\d.,/-]*")


class Places:
    """Of the rows of one file."""

    def __init__(self) -> None:
        self._spellings = {level.key: FirstSpellings(()) for level in LEVELS}

    def of(self, values: Mapping[str, Any], table: Table) -> dict[str, Any]:
        """The keys of `Member` that say where the member of a row is. Raises `ValueError`."""
        levels = [self._level(level.key, values[level.key], table) for level in LEVELS if level.key in values]
        location, description = (one_line(values.get(key, "")) for key in ("location", "description"))
        if table.mapped.keys().isdisjoint({"location", *self._spellings}) and not (levels or location):
            location, description = description, ""
        place: dict[str, Any] = {"location": " / ".join(filter(None, [*levels, location])), "description": description}
        if "drawing" in values:
            place["drawing"] = one_line(shown(values["drawing"]))
        if pin := {axis: values[f"pin_{axis}"] for axis in "xy" if f"pin_{axis}" in values}:
            if len(pin) < 2 or "drawing" not in values:
                raise ValueError("a pin needs a drawing, an x and a y")
            if not all(0 <= share <= 1 for share in pin.values()):
                raise ValueError("a pin's x and y are shares of the drawing's width and height: 0 to 1, or 0 to 100 %")
            place["pin"] = pin
        return place

    def _level(self, key: str, cell: str | float, table: Table) -> str:
        """66 under 'Frame No.' is 'Frame 66'. A slash, as in 'P/S', would start another level."""
        name = one_line(shown(cell))
        if _BARE_NUMBER.fullmatch(name) and key in table.mapped:
            title = re.sub(r"\(.*|\[.*|\b(no|nr|number|id)\b\.?|#", "", table.mapped[key].text, flags=re.IGNORECASE)
            name = f"{title.strip()} {name}".strip()
        return self._spellings[key].meant(re.sub(r" ?/ ?", "-", name))


def repeated_levels(filled: Mapping[str, Any], above: Mapping[str, Any]) -> list[str]:
    """The blank levels that may repeat the row above: those outside the first that the row gives."""
    keys = [level.key for level in LEVELS]
    first = next((index for index, key in enumerate(keys) if key in filled), len(keys))
    return [key for key in keys[:first] if key in above]
