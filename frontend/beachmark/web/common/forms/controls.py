"""The controls that a form is made of. Each shows a value as text, and reads it back from what was posted.

A control's name is the dotted key of its value. Text that is not what its key needs is passed on as it is, so that the
shape refuses it in its own words and the form can show it again. None stands for a key that was left out.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

Posted = Mapping[str, str]


def join(path: str, key: str | int) -> str:
    return f"{path}.{key}" if path else str(key)


@dataclass(kw_only=True)
class Control:
    """Holds any value as JSON: the last resort for a key that no other control suits."""

    widget: ClassVar[str] = "lines"
    hint: ClassVar[str] = "As JSON."
    title: str = ""
    unit: str = ""
    help: str = ""
    required: bool = False
    default: Any = None

    def holds(self, value: Any) -> bool:
        """Whether this is the alternative of a choice that the value belongs to."""
        return False

    def show(self, value: Any) -> str:
        return value if isinstance(value, Unread) else "" if value is None else json.dumps(value, ensure_ascii=False)

    def read(self, posted: Posted, path: str) -> Any:
        text = posted.get(path, "").strip()
        try:
            return json.loads(text) if text else None
        except (ValueError, RecursionError):
            return Unread(text)


class Unread(str):
    """Text that could not be read as its key's value."""


@dataclass(kw_only=True)
class Single(Control):
    """A number, a whole number, a date, a truth value, a text, or one of a few `options`."""

    widget: ClassVar[str] = "single"
    type: str
    options: list[Any] = field(default_factory=list)
    labels: Mapping[str, str] = field(default_factory=dict)
    """Of the options that do not read well as they are spelt."""
    long: bool = False
    """A text that may run over several lines."""

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer")

    def holds(self, value: Any) -> bool:
        if self.options:
            return value in self.options
        return isinstance(value, int | float | Unread) if self.numeric else isinstance(value, str | bool)

    def show(self, value: Any) -> str:
        return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)

    def parse(self, text: str) -> Any:
        text = text.strip().replace("\r\n", "\n")
        if not text:
            return None
        if self.type == "boolean":
            return text == "True"
        if self.numeric:
            try:
                return (int if self.type == "integer" else float)(text.replace("−", "-"))
            except ValueError:
                return Unread(text)
        return text

    def read(self, posted: Posted, path: str) -> Any:
        return self.parse(posted.get(path, ""))


@dataclass(kw_only=True)
class Lines(Control):
    """A list of single values."""

    hint: ClassVar[str] = "One on each line."
    item: Single

    def holds(self, value: Any) -> bool:
        return isinstance(value, list)

    def show(self, value: Any) -> str:
        return "\n".join(self.item.show(item) for item in value or ())

    def read(self, posted: Posted, path: str) -> Any:
        # A comma with no space after it may be a decimal comma, so it separates nothing.
        parts = re.split(r",\s+|[\s;]+" if self.item.numeric else "\n", posted.get(path, ""))
        return [self.item.parse(part) for part in parts if part.strip()] or None


@dataclass(kw_only=True)
class NamedLines(Control):
    """Single values by name."""

    hint: ClassVar[str] = "One on each line, as name = value. Two columns pasted from a spreadsheet work too."
    item: Single

    def holds(self, value: Any) -> bool:
        return isinstance(value, dict)

    def show(self, value: Any) -> str:
        if isinstance(value, Unread):
            return value
        return "\n".join(f"{name} = {self.item.show(item)}" for name, item in (value or {}).items())

    def read(self, posted: Posted, path: str) -> Any:
        text = posted.get(path, "")
        pairs = [line.rpartition("\t" if "\t" in line else "=") for line in text.split("\n") if line.strip()]
        values = {name.strip(): self.item.parse(value) for name, _, value in pairs}
        return Unread(text) if "" in values or len(values) < len(pairs) else values or None


@dataclass(kw_only=True)
class Rows(Control):
    """A list of rows of single values. An empty row is dropped."""

    widget: ClassVar[str] = "rows"
    columns: list[Single]

    def holds(self, value: Any) -> bool:
        return isinstance(value, list)

    def read(self, posted: Posted, path: str) -> Any:
        rows: list[list[Any]] = []
        while join(row := join(path, len(rows)), 0) in posted:
            rows.append([column.read(posted, join(row, index)) for index, column in enumerate(self.columns)])
        return [row for row in rows if any(cell is not None for cell in row)] or None


@dataclass(kw_only=True)
class Section(Control):
    """A shape. `constants` are its keys with only one possible value, such as the tag of a union."""

    widget: ClassVar[str] = "section"
    controls: dict[str, Control]
    constants: dict[str, Any]
    about: str = ""

    @property
    def is_distribution(self) -> bool:
        return "dist" in self.constants

    def holds(self, value: Any) -> bool:
        return (
            isinstance(value, dict)
            and all(value.get(key) == constant for key, constant in self.constants.items())
            and value.keys() <= self.controls.keys() | self.constants.keys()
        )

    def read(self, posted: Posted, path: str) -> dict[str, Any]:
        values = {key: control.read(posted, join(path, key)) for key, control in self.controls.items()}
        return self.constants | {key: value for key, value in values.items() if value is not None}


@dataclass(kw_only=True)
class Entries(Control):
    """A list of shapes, or shapes by name if it is `named`. An entry that is left empty is dropped."""

    widget: ClassVar[str] = "entries"
    entry: Section
    named: bool = False

    def pairs(self, value: Any) -> list[tuple[str, Any]]:
        """Each entry with its name, which is empty in a list."""
        if isinstance(value, dict):
            return list(value.items())
        return list(value or ()) if self.named else [("", entry) for entry in value or ()]

    def read(self, posted: Posted, path: str) -> Any:
        """Entries with the same name stay a list of pairs, so that none is lost and the shape refuses them."""
        found = (re.match(rf"{re.escape(path)}\.[0-9]{{1,4}}(?=[.:])", key) for key in posted)
        rows = dict.fromkeys(row[0] for row in found if row)
        pairs = [(posted.get(f"{row}:name", "").strip(), self.entry.read(posted, row)) for row in rows]
        pairs = [(name, entry) for name, entry in pairs if name or entry != self.entry.constants]
        if not self.named:
            return [entry for _, entry in pairs] or None
        return pairs if len(dict(pairs)) < len(pairs) else dict(pairs) or None


@dataclass(kw_only=True)
class Choice(Control):
    """One of several kinds of value, by label. The kind that was picked is posted as `path:kind`."""

    widget: ClassVar[str] = "choice"
    alternatives: dict[str, Control]
    optional: bool

    def chosen(self, value: Any) -> str:
        """The label of the value's kind, or an empty one if the key is left out."""
        if value is None and self.optional:
            return ""
        fitting = (label for label, control in self.alternatives.items() if control.holds(value))
        return next(fitting, next(iter(self.alternatives)))

    def read(self, posted: Posted, path: str) -> Any:
        control = self.alternatives.get(posted.get(f"{path}:kind", ""))
        return control.read(posted, path) if control else None
