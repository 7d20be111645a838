"""Cells and sheets as a file holds them, before they have a meaning."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass, field

from beachmark.engine.inputs.nearest import plain_marks
from beachmark.formats.text import composed

Cell = str | float | dt.date
"""Text has no space around it, so a blank cell is the empty string."""

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its value."""
SPREADSHEET_ERROR = re.compile(r"#[A-ZÄÖÜÉ¡¿][A-ZÄÖÜÉ/0_]+[!?]|#(N/A|NV|N/D|N/B|I/T)|#{3,}|Err:\d{3}")

# A spreadsheet that expects semicolons or tabs starts a new cell after each of them, and a row after a line break.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?='*(?:[^\S\r\n]|\")*[=+\-@＝＋－＠])")
_NEUTRALISED = re.compile(r"(^|[;\t\r\n])'(?='*(?:[^\S\r\n]|\")*[=+\-@＝＋－＠])")
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\x00\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\xad")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_COUNTS_IN_A_NAME = re.compile(
    r"[^\W_]+|"
    r"(?<![a-z]{3}s)'+(?![^\W_])|(?<=\w)(?<![a-z]{2})'+|"  # A prime, but no apostrophe.
    r"\+|(?<=\w)[*-](?!\S)|(?<![^\W_])-(?=\d)|"  # A sign or a star, but no dash.
    r"(?<=\d)[.,](?=\d)"
)
_JOINS_WORDS = re.compile(r"[\s_]+|(?<=[^\W\d_])(?:[-/](?=[^\W_])|\.)|(?<=\w)[.!,;:]+$")


@dataclass
class Sheet:
    """The rows that are not empty, each with its number as a spreadsheet shows it."""

    name: str = ""
    numbers: list[int] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    hidden: bool = False
    delimiter: str = ""
    """Of a text file."""
    units: frozenset[str] = frozenset()
    """Those that the number formats of its workbook show beside numbers."""


def trimmed(text: str) -> str:
    if not text.isascii() or "\x00" in text:
        text = composed(text.translate(_INVISIBLE))
    return text.strip()


def shown(cell: Cell) -> str:
    """The cell as a spreadsheet would show it."""
    if isinstance(cell, str):
        return cell
    return cell.isoformat() if isinstance(cell, dt.date) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """The cell for a message: short, on one line and in quotes."""
    text = "".join(character if character.isprintable() else " " for character in shown(cell)[:61])
    return f"'{text[:60]}…'" if len(text) > 60 else f"'{text}'"


def one_line(text: str) -> str:
    return " ".join(text.split())


def plain(text: str) -> str:
    """In small letters, without accents, and with the primes and dashes of a keyboard."""
    if not text.isascii():
        text = re.sub(r"(?<!\w)[âÂ](?!\w)", "a hat", plain_marks(text))  # A signal, where a is a size.
        text = "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))
    return plain_marks(text).casefold()


def words_of(text: str) -> str:
    """The words alone, in small letters without accents, one space between them."""
    return _NOT_ALPHANUMERIC.sub(" ", plain(text)).strip()


def folded(text: str) -> str:
    """A name or a header without case, spacing and punctuation. Primes, signs and decimal marks are kept."""
    unquoted = re.sub(r"""^(['"])(.+)\1$""", r"\2", plain(text))
    return "".join(_COUNTS_IN_A_NAME.findall(re.sub('["”]', "''", unquoted))) or text


def word_key(text: str) -> str:
    """The same for the spellings of one word. Every mark counts: "crack?" is no "crack", nor "no, crack" "no crack"."""
    text = restored(text)
    if number := re.fullmatch(r"([-+]?\d+)(?:[.,]0*)?", text):
        return number[1]
    return _JOINS_WORDS.sub("", plain(text)) or text


def neutralised(text: str) -> str:
    """The text with an apostrophe wherever a spreadsheet would start a formula."""
    return _FORMULA_START.sub(r"\1'", text)


def restored(text: str) -> str:
    """The inverse of `neutralised`."""
    return _NEUTRALISED.sub(r"\1", text) if "'" in text else text


def column_letters(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
