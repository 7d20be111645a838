"""The controls that only the planners' forms have. The template `plans/fields.html` draws them."""

import re
from dataclasses import dataclass
from typing import Any, ClassVar

from beachmark.engine.errors import InputError, Problem
from beachmark.web.forms.controls import Control, Posted, Single, join

_SPECIMENS = re.compile(r"([0-9]{1,6})\s*[x×*]\s*([0-9]*\.?[0-9]+(?:e-?[0-9]+)?)\s*(?:mm)?", re.IGNORECASE)


@dataclass(kw_only=True)
class Members(Control):
    """Names of members or groups. With `sets`, each line is a list of its own."""

    widget: ClassVar[str] = "members"
    known: list[str]
    """In the structure's order."""
    sets: bool = False

    def show(self, value: Any) -> str:
        return "\n".join(", ".join(names) for names in (value or () if self.sets else [value or ()]))

    def read(self, posted: Posted, path: str) -> Any:
        places = {name: place for place, name in enumerate(self.known)}
        lines = [names for line in posted.get(path, "").splitlines() if (names := self._names(line, places))]
        return (lines if self.sets else [name for names in lines for name in names]) or None

    def _names(self, line: str, places: dict[str, int]) -> list[str]:
        """A comma separates names, unless it is part of one."""
        pieces, names, at = line.split(","), list[str](), 0
        while at < len(pieces):
            joined = [",".join(pieces[at : at + count]).strip() for count in range(1, 5)]
            count = max((count for count, name in enumerate(joined, start=1) if name in places), default=1)
            name, at = joined[count - 1], at + count
            first, _, last = name.partition(" to ")
            if name not in places and places.get(first, len(places)) <= places.get(last, -1):
                names += self.known[places[first] : places[last] + 1]
            elif name:
                names.append(name)
        return list(dict.fromkeys(names))


@dataclass(kw_only=True)
class Ticks(Control):
    """Any of a few values, each with its label."""

    widget: ClassVar[str] = "ticks"
    options: list[tuple[Any, str]]

    def read(self, posted: Posted, path: str) -> Any:
        return [value for value, _ in self.options if join(path, value) in posted] or None


@dataclass(kw_only=True)
class Pick(Control):
    """One of a few texts, each with its label."""

    widget: ClassVar[str] = "pick"
    options: list[tuple[str, str]]

    def read(self, posted: Posted, path: str) -> Any:
        return posted.get(path) or None


@dataclass(kw_only=True)
class Specimens(Single):
    """Counts and sizes on one line."""

    def show(self, value: Any) -> str:
        return " + ".join(f"{each['count']} × {each['size_mm']:g}" for each in value or ())

    def read(self, posted: Posted, path: str) -> Any:
        text = posted.get(path, "").strip()
        found = [_SPECIMENS.fullmatch(part.strip()) for part in text.split("+") if text]
        if not all(found):
            message = f"write specimens times size, such as 4 x 0.3 or 4 x 0.3 + 2 x 1.5, not '{text[:60]}'"
            raise InputError([Problem(message, key=path)])
        return [{"count": int(match[1]), "size_mm": float(match[2])} for match in found if match] or None


@dataclass(kw_only=True)
class Fields(Control):
    """Single values by key."""

    widget: ClassVar[str] = "fields"
    controls: dict[str, Single]

    def read(self, posted: Posted, path: str) -> Any:
        values = {key: control.read(posted, join(path, key)) for key, control in self.controls.items()}
        return {key: value for key, value in values.items() if value is not None} or None


@dataclass(kw_only=True)
class Entries(Control):
    """A list to which the user adds. An empty entry is dropped."""

    widget: ClassVar[str] = "entries"
    noun: str
    entry: Fields

    @staticmethod
    def numbers(posted: Posted, path: str) -> list[int]:
        found = (re.match(rf"{path}\.([0-9]{{1,4}})\.", name) for name in posted)
        return sorted({int(match[1]) for match in found if match})

    def read(self, posted: Posted, path: str) -> Any:
        entries = (self.entry.read(posted, join(path, number)) for number in self.numbers(posted, path))
        return [entry for entry in entries if entry] or None


def as_typed(control: Control, path: str, value: Any) -> dict[str, str]:
    """What a form that holds this value would post."""
    if isinstance(control, Ticks):
        return {join(path, each): "on" for each in value or ()}
    if isinstance(control, Fields):
        return {join(path, key): each.show((value or {}).get(key)) for key, each in control.controls.items()}
    if isinstance(control, Entries):
        entries = (as_typed(control.entry, join(path, number), each) for number, each in enumerate(value or ()))
        return {name: text for entry in entries for name, text in entry.items()}
    return {path: value or "" if isinstance(control, Pick) else control.show(value)}
