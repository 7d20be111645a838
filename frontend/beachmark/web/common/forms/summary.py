"""A shape's values in words, for reading rather than editing."""

import datetime as dt
from typing import Any

from beachmark.engine.inputs.shape import Shape
from beachmark.web.common import wording
from beachmark.web.common.forms.controls import Choice, Control, Entries, Section, Single
from beachmark.web.common.forms.schema import form_of

_SILENT_DEFAULTS = ("shared", "threshold_mpa_sqrt_mm", "growth_factor", "initiation_years")
"""Keys whose default means that they are not in use."""


def summary_of(shape: Shape, *, most: int | None = None, without: tuple[str, ...] = ()) -> list[tuple[str, str]]:
    """The title, with its unit, and the value of each key that has one. Long lists end after `most` items."""
    return _entries(form_of(type(shape), without=without), shape.model_dump(mode="json", exclude=set(without)), most)


def _entries(section: Section, values: dict[str, Any], most: int | None) -> list[tuple[str, str]]:
    return [
        (wording.with_unit(control.title, control.unit), _in_words(control, values[key], most))
        for key, control in section.controls.items()
        if values.get(key) not in (None, [], {}, "")
        and not (key in _SILENT_DEFAULTS and values[key] == control.default)
    ]


def _in_words(control: Control, value: Any, most: int | None) -> str:
    if isinstance(control, Choice):
        control = control.alternatives[control.chosen(value)]
    if isinstance(control, Entries):
        shown = [f"{name} ({_in_words(control.entry, entry, most)})".strip() for name, entry in control.pairs(value)]
        return _plain(shown, most)
    if isinstance(control, Section):
        entries = _entries(control, value, most)
        if control.is_distribution:
            parts = ", ".join(f"{title.lower() if title[1:].islower() else title} {text}" for title, text in entries)
        else:
            parts = "; ".join(f"{title} = {text}" for title, text in entries)
        return ": ".join(filter(None, [*(wording.words(str(tag)) for tag in control.constants.values()), parts]))
    if isinstance(control, Single) and control.type == "date":
        return wording.day(dt.date.fromisoformat(value))
    if isinstance(control, Single) and control.options:
        return control.labels.get(value) or wording.words(str(value))
    return _plain(value, most)


def _plain(value: Any, most: int | None) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        return wording.exact(value)
    if not isinstance(value, list | dict):
        return str(value)
    items = [[name, item] for name, item in value.items()] if isinstance(value, dict) else value
    shown = [f"({_plain(item, most)})" if isinstance(item, list) else _plain(item, most) for item in items[:most]]
    return ", ".join(shown) + (f" and {len(items) - len(shown):,} more" if len(items) > len(shown) else "")
