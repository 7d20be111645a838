"""Finding the name that was meant, among those of a structure."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from beachmark.engine.inputs.nearest import plain_marks
from beachmark.formats.tables.cells import shown

_SIGN = re.compile(r"(?<![^\W_])-(?=\d)")
_SEPARATORS = re.compile(r"[\s_-]+")
_NUMBER = re.compile(r"\d+(\.\d+)?")


def spelling(name: str) -> str:
    """The same for all the ways in which people type one name. The dash in 'Fr -5' is a sign, and stays one."""
    text = re.sub(r"(?<=[^\W\d])−(?=\d)", " -", name)
    text = plain_marks(unicodedata.normalize("NFKC", plain_marks(text))).casefold()
    return _SEPARATORS.sub("-", _SIGN.sub("−", text)).rstrip(".")


def _unpadded(name: str) -> str:
    """The same for 'HS-009', 'hs 9' and 'HS9'."""
    text = re.sub(r"(?<![\d.,])0+(?=\d)", "", spelling(name))
    return re.sub(r"(?<=[^\W\d])\.?-(?=[\d−])|(?<=[^\W\d]{2})\.(?=[\d−])|(?<=\d)-(?=[^\W\d])", "", text)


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

    @cached_property
    def _by_unpadded(self) -> dict[str, list[str]]:
        alike = defaultdict(list)
        for name in sorted(self._known):
            alike[_unpadded(name)].append(name)
        return alike

    def _candidates(self, text: str) -> list[str]:
        if _NUMBER.fullmatch(text):
            # A spreadsheet makes 1.1 of 1.10, but never the reverse.
            return [] if re.search(r"\.\d*[1-9]0+$", text) else self._alike.get(float(text), [])
        alike = self._alike.get(spelling(text)) or self._by_unpadded.get(_unpadded(text), [])
        signed = re.sub(r"(?<=[^\W\d_])-(?=\d)", " -", plain_marks(text))  # The dash of 'Fr-5' may be a sign.
        return alike + self._alike.get(spelling(signed), []) if alike and signed != plain_marks(text) else alike

    def meant(self, typed: str | float) -> str:
        """The known name, or else what was typed. Raises `ValueError` if several names fit."""
        text = shown(typed)
        if isinstance(typed, str) and text in self._known:
            return text
        alike = self._candidates(text) or [text]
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
