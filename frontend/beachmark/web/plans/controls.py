"""The controls that only the planners' forms have. The template `plans/fields.html` draws them."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from beachmark.engine.errors import InputError, Problem
from beachmark.web.common.forms.controls import Control, Posted, Single, join

_MOST_PIECES = 8  # Between commas, in a name or a run.
_SPECIMENS = re.compile(r"([0-9]{1,6})\s*[x×*]\s*([0-9]*\.?[0-9]+(?:e-?[0-9]+)?)\s*(?:mm)?", re.IGNORECASE)


@dataclass(kw_only=True)
class Members(Control):
    """Names of members or groups. With `sets`, each line is a list of its own."""

    widget: ClassVar[str] = "members"
    members: list[str]
    groups: list[str]
    """Both in the structure's order."""
    sets: bool = False

    def show(self, value: Any) -> str:
        return "\n".join(", ".join(names) for names in (value or () if self.sets else [value or ()]))

    def read(self, posted: Posted, path: str) -> Any:
        lines = [names for line in posted.get(path, "").splitlines() if (names := self._names(line))]
        return (lines if self.sets else [name for names in lines for name in names]) or None

    def _names(self, line: str) -> list[str]:
        """A comma separates names, unless it is part of one. What is unknown is passed on, to be refused by name."""
        pieces, names, at = line.split(","), list[str](), 0
        while at < len(pieces):
            for end in range(min(at + _MOST_PIECES, len(pieces)), at, -1):
                text = ",".join(pieces[at:end]).strip()
                if meant := self._meant(text):
                    break
            names += meant or filter(None, [text])
            at = end
        return list(dict.fromkeys(names))

    def _meant(self, text: str) -> list[str]:
        """A name, or a run of members or of groups. A name may itself hold a "to", as in "Web to flange-1"."""
        if any(text in places for _, places in self._kinds):
            return [text]
        for joint in re.finditer(r" (?=to )", text):
            first, last = text[: joint.start()].strip(), text[joint.end() + 3 :].strip()
            for names, places in self._kinds:
                if first in places and last in places:
                    return names[places[first] : places[last] + 1]
        return []

    @cached_property
    def _kinds(self) -> list[tuple[list[str], dict[str, int]]]:
        """The members and the groups, each with the place of every name."""
        return [(names, {name: place for place, name in enumerate(names)}) for names in (self.members, self.groups)]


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

    def show(self, value: Any) -> str:
        return value or ""

    def read(self, posted: Posted, path: str) -> Any:
        return posted.get(path) or None


@dataclass(kw_only=True)
class Specimens(Single):
    """Counts and sizes on one line."""

    def show(self, value: Any) -> str:
        return " + ".join(f"{each['count']} × {each['size_mm']:.12g}" for each in value or ())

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
    return {path: control.show(value)}
