"""The known name that a mistyped one stands for. One with another number, sign, prime or word is another name."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

_PRIMES_AND_DASHES = str.maketrans({**dict.fromkeys("’‘`´′ʹʼ", "'"), "″": "''", **dict.fromkeys("‐‑–—−", "-")})
_NUMBER_OR_MARK = re.compile(r"((?<![^\W_])-)?(\d+)([.,]\d+)?|[+'*]")
_TURNS_THE_MEANING = frozenset(
    {"no", "not", "non", "un", "without", "false", "to", "be", "new", "log", "least", "most"}
)
_LEAST_LIKENESS = 0.82  # 'visul' is 'visual' at 0.91, but 'median' is not 'mean' at 0.8.


class NameParts(NamedTuple):
    """'HS-009' has the word 'hs' and the number '9'. Signs, decimals and primes count among the numbers."""

    words: tuple[str, ...]
    numbers: tuple[str, ...]


def plain_marks(text: str) -> str:
    """With typographic primes, apostrophes and dashes as a keyboard has them."""
    return text if text.isascii() else text.translate(_PRIMES_AND_DASHES)


@lru_cache(maxsize=2**16)
def name_parts(name: str) -> NameParts:
    text = plain_marks(name).casefold()
    numbers = (
        f"{found[1] or ''}{found[2].lstrip('0') or 0}{found[3] or ''}" if found[2] else found[0]
        for found in _NUMBER_OR_MARK.finditer(text)
    )
    return NameParts(tuple(re.findall(r"[^\W\d_]+", text)), tuple(numbers))


def nearest(typed: str, known: Sequence[str]) -> str | None:
    """The one known name that `typed` misspells or shortens, if there is one."""
    words, numbers = name_parts(typed)
    parts = {name: name_parts(name) for name in known}
    numbered = [name for name, own in parts.items() if own.numbers == numbers]
    for fits in (_same_letters, _misspells, _shortens):
        if found := [name for name in numbered if fits(words, parts[name].words)]:
            return found[0] if len(found) == 1 else None
    # A key pressed twice, as in A-44, if no number of that series is as long.
    series = {name: "".join(own.numbers) for name, own in parts.items() if own.words == words}
    digits = "".join(numbers)
    if len(numbers) == 1 and all(len(own) < len(digits) for own in series.values()):
        return next((name for name, own in series.items() if own and digits == own + own[-1]), None)
    return None


def _same_letters(typed: Sequence[str], known: Sequence[str]) -> bool:
    """Or the same words in another order."""
    return "".join(typed) == "".join(known) or sorted(typed) == sorted(known)


def _misspells(typed: Sequence[str], known: Sequence[str]) -> bool:
    return len(typed) == len(known) and all(map(_is_slip, typed, known))


def _is_slip(typed: str, known: str) -> bool:
    if typed == known or typed[0] != known[0] or len(known) < 4:
        return typed == known
    return sorted(typed) == sorted(known) or SequenceMatcher(None, typed, known).ratio() >= _LEAST_LIKENESS


def _shortens(typed: Sequence[str], known: Sequence[str]) -> bool:
    """As 'design_life' does 'design_life_years'."""
    starts = (start for start in range(len(known)) if _misspells(typed, known[start : start + len(typed)]))
    return bool(typed) and _TURNS_THE_MEANING.isdisjoint(set(known) - set(typed)) and next(starts, None) is not None
