"""How two definitions of a structure differ, key by key."""

import json
from collections.abc import Iterator
from typing import Any

from beachmark.engine.inputs.structure import Structure
from beachmark.services.common.shapes import View

_LONGEST_SHOWN = 300


class Difference(View):
    key: str
    before: str | None
    """Null if the key is new."""
    after: str | None
    """Null if the key is gone."""

    def __str__(self) -> str:
        return f"{self.key}: {self.before or 'not set'} → {self.after or 'removed'}"


def structure_differences(old: Structure, new: Structure) -> list[Difference]:
    before, after = (each.model_dump(mode="json", exclude_none=True) for each in (old, new))
    return list(_compare(before, after, ()))


def _compare(old: Any, new: Any, keys: tuple[str, ...]) -> Iterator[Difference]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _compare(old.get(key), new.get(key), (*keys, key))
    elif old != new:
        if keys[-1] == "members" and isinstance(old, list) and isinstance(new, list):
            kept = set(old) & set(new)
            old, new = ([name for name in names if name not in kept] or None for names in (old, new))
        if old != new:
            yield Difference(key=".".join(keys), before=_shown(old), after=_shown(new))


def _shown(value: Any) -> str | None:
    if value is None:
        return None
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"
