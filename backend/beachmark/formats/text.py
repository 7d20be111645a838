"""From the bytes of a text file to its text."""

import codecs
import re
import unicodedata

from beachmark.engine.errors import InputError

WESTERN = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What text in another code page, or damaged UTF-8, looks like when it is decoded as Western European.
_NOT_WESTERN = re.compile(
    r"(?=[^\x00-\x7f]{4})[^\x00-\x7f]{0,3}[À-ÿ]|"  # Two bytes for each sign, as in Chinese and Korean.
    r"[À-ÿ]{3}|[ÂÃ][^\x00-\x7f]|â€|[^\x00-\x7fÀ-ÿŠšŽžŒœ\xa0°µ±–—‘’“”„«»…•€£§²³¼½¾ºª©®·´]|[A-Za-z][³¼½¾£]|£[A-Za-z]"
)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str] | None:
    """The text and its encoding, or None if the file is in a code page that cannot be told from its content.

    A byte-order mark and valid UTF-8 overrule `encoding`, so that a remembered answer cannot garble a later file.
    """
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked_utf16(data)):
        try:
            return data.decode(marked), marked
        except UnicodeDecodeError as error:
            if encoding is None or marked != "utf-8-sig":
                raise _undecodable(error, marked.removesuffix("-sig")) from None
            data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        pass
    if encoding is None and (mixed := _mixed(data)):
        return mixed, f"{WESTERN} mixed with UTF-8"
    try:
        text = data.decode(encoding or WESTERN)
    except UnicodeDecodeError as error:
        if encoding:
            raise _undecodable(error, encoding) from None
        return None
    return (text, encoding or WESTERN) if encoding or not _NOT_WESTERN.search(text) else None


def _mixed(data: bytes) -> str | None:
    """Western European text that was edited on two systems, and so is UTF-8 only in part."""
    text = data.decode(errors="surrogateescape")
    if not re.search(r"[\x80-\udc7f]", text):
        return None
    text = text.translate({0xDC00 + byte: bytes([byte]).decode(WESTERN, "replace") for byte in range(128, 256)})
    return None if _NOT_WESTERN.search(text) else text


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _undecodable(error: UnicodeDecodeError, encoding: str) -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    return InputError(f"line {line} is not valid in the encoding {encoding}. Save the file as UTF-8.")


def composed(text: str) -> str:
    """The text with each accented letter as one character, however the system that saved it stores them."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)
