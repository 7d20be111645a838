"""Finding the name that was meant, among those of a structure."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from beachmark.formats.tables.cells import shown

_DASHES = str.maketrans("‐‑–—−’‘`´′ʹʼ", "-----'''''''")
_SIGN = re.compile(r"(?:^|(?<=[\s_(/.=+-]))(?<!\d[\s_])-(?=\d)")
_SEPARATORS = re.compile(r"[\s_-]+")
_NUMBER = re.compile(r"\d+(\.\d+)?")


def spelling(name: str) -> str:
    """The same for all the ways in which people type one name. The dash in 'Fr -5' is a sign, and stays one."""
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[^\W\d])−(?=\d)", " -", name).translate(_DASHES)).casefold()
    return _SEPARATORS.sub("-", _SIGN.sub("−", text.translate(_DASHES))).rstrip(".")


class Names:
    """Forgives case, the kind of dash or space, and what a spreadsheet does to a number, if one name alone fits."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = frozenset(known)
        self._respelt: dict[str, str] = {}
        """What was typed, and the name that it was taken for."""

    @cached_property
    def _alike(self) -> dict[str | float, list[str]]:
        alike: dict[str | float, list[str]] = defaultdict(list)
        for name in sorted(self._known):
            alike[float(name) if _NUMBER.fullmatch(name) else spelling(name)].append(name)
        return alike

    def meant(self, typed: str | float) -> str:
        """The known name, or else what was typed. Raises `ValueError` if several names fit."""
        text = shown(typed)
        if isinstance(typed, str) and text in self._known:
            return text
        alike = self._alike.get(float(text) if _NUMBER.fullmatch(text) else spelling(text), [text])
        if len(alike) > 1:
            hint = ". Format the column as text and retype it" if isinstance(typed, float) else ""
            raise ValueError(f"'{text}' could be '{alike[0]}' or '{alike[1]}'{hint}")
        if alike[0] != text:
            self._respelt[text] = alike[0]
        return alike[0]

    def note(self, kind: str) -> str | None:
        """What the user must be told, if any name was not typed as it is known."""
        if not self._respelt:
            return None
        typed, name = next(iter(self._respelt.items()))
        more = f", and {len(self._respelt) - 1:,} more likewise" if len(self._respelt) > 1 else ""
        return f"The {kind} '{typed}' was read as '{name}'{more}."


class FirstSpellings(Names):
    """Names of which the first spelling stands, unless one is known already."""

    def __init__(self, known: Iterable[str]) -> None:
        super().__init__(known)
        self._first: dict[str, str] = {}

    def meant(self, typed: str | float) -> str:
        name = super().meant(typed)
        return name if name in self._known else self._first.setdefault(spelling(name), name)
