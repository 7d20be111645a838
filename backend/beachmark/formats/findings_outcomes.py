"""What a row of a survey sheet says was found and done. Words such as "yes" take their meaning from the header."""

import re

from beachmark.engine.inputs.method import Method
from beachmark.formats.findings_columns import NOT_INSPECTED, SAID_NO, SAID_PASS, SAID_YES
from beachmark.formats.tables.cells import quoted, words_of

_ASKS_FOR_CRACK = re.compile(r"result|finding|outcome|crack|hit|found|detect|indication|defect|flaw")
_ASKS_THE_OPPOSITE = re.compile(r"\b(no|not|free|ok|pass\w*|accept\w*|clear|sound|without|un\w+)\b")
_ASKS_IF_MENDED = re.compile(r"(?:crack |member )?(repair|replace|renew)(?:e?d| done)?(?: y n| yes no)?")


def result_of(said: str | None, size_mm: float | None, header: str | None, *, chosen: bool) -> tuple[str, str | None]:
    """The result, and what had to be assumed for it. Raises `ValueError`.

    `header` is that of the results, if the table has them, and `chosen` whether the user named that column.
    """
    if said in (SAID_YES, SAID_NO):
        words = words_of(header or "")
        question = re.sub(r"\b(yes no|no yes|y n)\b", "", words)
        if _ASKS_THE_OPPOSITE.search(question) or not (chosen or _ASKS_FOR_CRACK.search(question)):
            raise ValueError(f"'{said}' under '{words}' does not say what was found. Write crack or no_crack")
        return "crack" if said == SAID_YES else "no_crack", "Yes was read as crack, and no as no_crack"
    if said == SAID_PASS:
        return "no_crack", "A pass was read as no_crack"
    if said is None and size_mm:
        return "crack", "A size with no result was read as a crack"
    if said is None and size_mm == 0 and header is None:
        return "no_crack", "A size of 0 or nil was read as no_crack"
    return said or NOT_INSPECTED, None


def action_of(said: str | None, header: str) -> str:
    """Raises `ValueError`."""
    if said != SAID_YES:
        return said or "none"
    if done := _ASKS_IF_MENDED.fullmatch(words_of(header)):
        return "repaired" if done[1] == "repair" else "replaced"
    raise ValueError("'yes' does not say what was done. Write repaired or replaced")


def size_fault(size_mm: float | None, result: str) -> str | None:
    if size_mm == 0 and result == "crack":
        return "the result is crack, but its size is 0. Leave the size blank if it was not measured"
    return f"a size cannot be negative, but it is {size_mm:g} mm" if size_mm and size_mm < 0 else None


def check_dimension(header: str, method_name: str, method: Method) -> None:
    """A length must not be taken for a depth. Raises `ValueError`."""
    stated = [dimension for dimension in ("depth", "length") if dimension in header.casefold()]
    if method.measured and stated and method.measured not in stated:
        raise ValueError(
            f"the column {quoted(header)} holds {stated[0]}s, but method '{method_name}' measures the crack's "
            f"{method.measured}. Give the {method.measured}, or have the method changed to measure {stated[0]}"
        )
