"""How two definitions of a structure differ, key by key."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from beachmark.engine.inputs.shape import Shape
from beachmark.engine.inputs.structure import Structure
from beachmark.services.common.shapes import View

_LONGEST_SHOWN = 300
_NAMES = ("Paris", "Weibull", "Miner")
_ENTRY_TITLES = {"groups": "Group", "methods": "Method", "members": "Member", "class_targets": "Target of class"}


class Difference(View):
    key: str
    title: str
    """The key as the forms word it."""
    before: str | None
    """Null if the key is new."""
    after: str | None
    """Null if the key is gone."""

    def __str__(self) -> str:
        return f"{self.key}: {self.before or 'not set'} → {self.after or 'removed'}"


def structure_differences(old: Structure, new: Structure) -> list[Difference]:
    return list(_compare(old, new, (), ()))


def _compare(old: Any, new: Any, keys: tuple[str, ...], titles: tuple[str, ...]) -> Iterator[Difference]:
    if isinstance(old, Shape) and type(old) is type(new):
        for key, value in old:
            yield from _compare(value, getattr(new, key), (*keys, key), (*titles, _title(old, key)))
    elif isinstance(old, dict) and isinstance(new, dict):
        kind = _ENTRY_TITLES.get(".".join(keys))
        for name in old | new:
            named = (f"{kind} {name}",) if kind else (*titles, name)
            yield from _compare(old.get(name), new.get(name), (*keys, name), named)
    elif old != new:
        if keys[-1] == "members" and isinstance(old, list | tuple) and isinstance(new, list | tuple):
            kept = set(old) & set(new)
            old, new = ([name for name in names if name not in kept] or None for names in (old, new))
        if old != new:
            yield Difference(key=".".join(keys), title=", ".join(titles), before=_shown(old), after=_shown(new))


def _title(shape: Shape, key: str) -> str:
    title, unit = shape.label(key)
    return (key.replace("_", " ").capitalize() if title == key else title) + (f" ({unit})" if unit else "")


def _shown(value: Any) -> str | None:
    text = "" if value is None else _in_words(value)
    return (text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…") or None


def _in_words(value: Any) -> str:
    match value:
        case Shape():
            return _shape_in_words(value)
        case dict():
            return ", ".join(f"{name} {_in_words(item)}" for name, item in value.items())
        case list() | tuple():
            return ("; " if value and isinstance(value[0], Shape | tuple) else ", ").join(map(_in_words, value))
        case bool():
            return "yes" if value else "no"
        case float():
            return repr(value).removesuffix(".0")
    return str(value)


def _shape_in_words(shape: Shape) -> str:
    """Such as `lognormal (mean 30, cov 0.2)`. Keys at their defaults are left out."""
    kinds, parts = [], []
    for key, field in type(shape).model_fields.items():
        value = getattr(shape, key)
        if get_origin(field.annotation) is Literal and len(get_args(field.annotation)) == 1:
            kinds.append(str(value).replace("_", " "))
        elif value != field.get_default(call_default_factory=True):
            title = _title(shape, key)
            parts.append(
                f"{title.lower() if title[1:].islower() and not title.startswith(_NAMES) else title} {_in_words(value)}"
            )
    listed = ", ".join(parts)
    return f"{' '.join(kinds)} ({listed})" if kinds else listed
