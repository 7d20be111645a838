"""What a row of a survey sheet says was found and done. Words such as "yes" take their meaning from the header."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings.notes import contradiction
from beachmark.formats.findings.phrases import AS_ON_RECORD, NOT_INSPECTED, THROUGH, Phrase, size_in
from beachmark.formats.findings_columns import RESULT, SAID_NO, SAID_PASS, SAID_YES
from beachmark.formats.tables.cells import one_line, quoted, shown, word_key, words_of
from beachmark.formats.tables.columns import YES_NO
from beachmark.formats.tables.dates import possible_dates
from beachmark.formats.tables.mapping import unused
from beachmark.formats.tables.number_column import Share
from beachmark.formats.tables.options import TableOptions, as_word
from beachmark.formats.tables.reading import Report, Row, Table, Waiting

_ASKS_FOR_CRACK = re.compile(r"result|finding|outcome|crack|hit|found|detect|indication|defect|flaw")
_ASKS_THE_OPPOSITE = re.compile(r"\b(no|not|free|ok|pass\w*|accept\w*|clear|sound|without|un\w+)\b")
_ASKS_IF_MENDED = re.compile(r"(?:crack |member )?(repair|replace|renew)(?:e?d| done)?(?: y n| yes no)?")
_ASKS_IF_INSPECTED = re.compile(r"(inspected|examined|surveyed|accessible|access|reached)( y n| yes no)?")
_STILL_TO_DO = re.compile(r"\b(recommend\w*|required|proposed|planned|suggested|needed|to do|to be|next)\b")
_HOLDS_REMARKS = re.compile(r"remark|comment|\bnotes?\b|observation|(repair|action|defect) status")
_DATES_A_REPAIR = re.compile(r"(repair\w*|renew\w*) (date|due|by|on)\b|date (of )?(repair|renew)")
_NO_WORDS = {word_key(word) for word, meaning in YES_NO.items() if meaning is False}
_NOTE_HOLDS, _ROW_HOLDS = "holds", "ignored"
_IN_WORDS = {
    "crack": "there is a crack",
    "no_crack": "there is no crack",
    THROUGH: "the crack is through the wall",
    "failed": "it has failed",
    "false_call": "it was a false call",
    NOT_INSPECTED: "it was not inspected",
    "none": "it is still open",
    "repaired": "it was repaired",
    "replaced": "it was replaced",
}


class Outcomes:
    """Of the rows of one table."""

    def __init__(
        self, structure: Structure, table: Table, rows: Sequence[Row], options: TableOptions, report: Report
    ) -> None:
        self._structure, self._table, self._options, self._report = structure, table, options, report
        self._headers = {key: found.text for key, found in table.mapped.items()}
        self._has_pass = any(row.values["result"] == SAID_PASS for row in rows)
        self._answers = {key: options.meanings(key) for key in ("note", "result")}
        self._index = {number: index for index, number in enumerate(table.numbers)}
        self._remarks = [found for found in unused(table) if _HOLDS_REMARKS.search(words_of(found.text))]
        self._looked = [found for found in unused(table) if _ASKS_IF_INSPECTED.fullmatch(words_of(found.text))]
        self._repair_dates = [found for found in unused(table) if _DATES_A_REPAIR.search(words_of(found.text))]
        self._latest_today = (dt.datetime.now(dt.UTC) + dt.timedelta(days=1)).date()
        self._contradiction = lru_cache(maxsize=None)(contradiction)
        self.assumed: dict[str, list[int]] = defaultdict(list)

    def settle(self, number: int, values: dict[str, Any]) -> None:
        """Make `result`, `action`, `size_mm` and `note` those of a finding. Raises `ValueError` or `Waiting`.

        `dimension` becomes the text that may say whether the size is a depth or a length.
        """
        own_note, values["dimension"] = values["note"] or "", self._headers.get("size_mm", "")
        phrases = [values[key].text for key in ("result", "action") if isinstance(values[key], Phrase)]
        is_open = isinstance(values["action"], Phrase) and values["action"].text
        values["action"] = self._action(number, values["action"] and str(values["action"]))
        if isinstance(values["size_mm"], Share):
            values["size_mm"] = self._depth_mm(number, values["member"], values["size_mm"])
        if isinstance(phrase := values["result"], Phrase):
            self._take_details(number, phrase, values)
        values["result"] = self._result(number, phrase and str(phrase), values["size_mm"])
        values["action"] = values["action"] or "none"
        if values["result"] != NOT_INSPECTED:
            put_off = (
                [(self._headers.get("action", "action"), phrases[-1])]
                if is_open and values["result"] not in ("crack", THROUGH)
                else []
            )
            for header, remark in [*self._remarks_of(number, own_note, is_mended=values["action"] != "none"), *put_off]:
                self._heed(number, header, remark, values)
        if any(phrases):
            values["note"] = "; ".join(filter(None, [*phrases, own_note]))

    def _action(self, number: int, said: str | None) -> str | None:
        header = words_of(self._headers.get("action", ""))
        if said not in (None, "none") and _STILL_TO_DO.search(header):
            self.assumed[f"What stands under '{header}' is not done yet, so the crack stays open"].append(number)
            return "none"
        if said != SAID_YES:
            return said
        if done := _ASKS_IF_MENDED.fullmatch(header):
            return "repaired" if done[1] == "repair" else "replaced"
        raise ValueError("'yes' does not say what was done. Write repaired or replaced")

    def _result(self, number: int, said: str | None, size_mm: float | None) -> str:
        header, assumption = self._headers.get("result"), None
        if said in (SAID_YES, SAID_NO):
            words = words_of(header or "")
            question = re.sub(r"\b(yes no|no yes|y n)\b", "", words)
            chosen = "result" in self._options.columns
            if _ASKS_THE_OPPOSITE.search(question) or not (chosen or _ASKS_FOR_CRACK.search(question)):
                self._ask_about_result(number, "does not say what was found")
            said, assumption = "crack" if said == SAID_YES else "no_crack", "Yes was read as crack, and no as no_crack"
        elif (
            said == "failed" and self._has_pass and word_key(self._typed_result(number)) not in self._answers["result"]
        ):
            self._ask_about_result(number, "stands beside 'pass', so it may only mean a crack")
        elif said == SAID_PASS:
            said, assumption = "no_crack", "A pass was read as no_crack"
        elif said in (None, AS_ON_RECORD) and size_mm:
            said, assumption = "crack", "A size with no result was read as a crack"
        elif said is None and size_mm == 0 and header is None:
            said, assumption = "no_crack", "A size of 0 or nil was read as no_crack"
        if assumption:
            self.assumed[assumption].append(number)
        return said or NOT_INSPECTED

    def _typed_result(self, number: int) -> str:
        return as_word(shown(self._table.given["result"].cells[self._index[number]]))

    def _ask_about_result(self, number: int, cause: str) -> None:
        typed, header = self._typed_result(number), self._table.given["result"].label
        word = self._report.words.get(("result", word_key(typed)))
        text = f"{quoted(typed)} under {quoted(header)} in row {number} {cause}. What does it mean?"
        self._report.ask(word.option if word else f"words.result.{typed}", text, RESULT.choices)
        raise Waiting

    def _take_details(self, number: int, phrase: Phrase, values: dict[str, Any]) -> None:
        """The size and the action that a result such as "Crack, 45 mm, rewelded" gives."""
        if phrase.action and values["action"] not in (None, phrase.action):
            raise ValueError(f"the result {quoted(phrase.text)} and the action, {values['action']}, disagree")
        values["action"] = values["action"] or phrase.action
        if not phrase.size_mm:
            return
        if values["size_mm"] is None:
            values["size_mm"], values["dimension"] = phrase.size_mm, phrase.dimension
            self.assumed["The size was taken from the words of the result"].append(number)
        elif not math.isclose(values["size_mm"], phrase.size_mm, rel_tol=0.01):
            raise ValueError(f"the result {quoted(phrase.text)} and the size, {values['size_mm']:g} mm, disagree")

    def _depth_mm(self, number: int, member: str | None, share: float) -> float:
        header = self._headers.get("size_mm", "")
        if not re.search(r"depth|deep|thick|wall|\bw?t\b", words_of(header)) or "length" in words_of(header):
            raise ValueError(f"a percentage under {quoted(header)} does not say of what. Give the size in mm")
        known = self._structure.members.get(member or "")
        if not (known and known.detail):
            raise ValueError(
                f"a depth under {quoted(header)} is a share of the thickness, and the structure gives this member no "
                "thickness. Give the depth in mm"
            )
        if share > 1:
            raise ValueError(f"a depth cannot be {share:.0%} of the thickness")
        self.assumed["A depth in % was read as a share of the member's thickness"].append(number)
        return float(f"{share * known.detail.thickness_mm:.12g}")

    def _remarks_of(self, number: int, own_note: str, *, is_mended: bool) -> list[tuple[str, str]]:
        """Each header and text, also from the columns that are not stored."""
        index = self._index[number]
        remarks = [(self._headers.get("note", "note"), own_note)]
        remarks += [(found.label, shown(found.cells[index])) for found in self._remarks]
        remarks += [
            (found.label, NOT_INSPECTED) for found in self._looked if word_key(shown(found.cells[index])) in _NO_WORDS
        ]
        remarks += [
            (found.label, f"repair planned for {shown(found.cells[index])}")
            for found in self._repair_dates
            if is_mended and min(possible_dates(found.cells[index]), default=dt.date.min) > self._latest_today
        ]
        return [(header, remark) for header, remark in remarks if remark]

    def _heed(self, number: int, header: str, remark: str, values: dict[str, Any]) -> None:
        """Ask about a remark that contradicts the row, or follow the answer."""
        own = {
            "result": "no_crack" if values["result"] == AS_ON_RECORD else values["result"],
            "action": values["action"],
        }
        if own["result"] == NOT_INSPECTED or not (other := self._contradiction(remark[:4000], *own.values())):
            return
        _, size_mm, dimension = size_in(one_line(remark)) if other.value in ("crack", THROUGH) else ("", None, "")
        answer = self._answers["note"].get(word_key(as_word(remark)))
        if answer == _NOTE_HOLDS:
            values[other.key] = other.value
            if size_mm and not values["size_mm"]:
                values["size_mm"], values["dimension"] = size_mm, dimension
            self.assumed[f"The note holds, as chosen: {_IN_WORDS[other.value]}"].append(number)
        elif answer == _ROW_HOLDS:
            self.assumed["The row holds against its note, as chosen"].append(number)
        else:
            sheet = f" of sheet '{self._table.sheet}'" if self._table.sheet else ""
            text = (
                f"Row {number}{sheet} says that {_IN_WORDS[own[other.key]]}, but under {quoted(header)} it has "
                f"{quoted(remark)}. Which holds?"
            )
            choices = {
                _NOTE_HOLDS: f"the note: {_IN_WORDS[other.value]}{f' of {size_mm:g} mm' if size_mm else ''}",
                _ROW_HOLDS: f"the {other.key}: {_IN_WORDS[own[other.key]]}",
            }
            self._report.ask(f"words.note.{as_word(remark)}", text, choices)
            raise Waiting


def size_fault(size_mm: float | None, result: str) -> str | None:
    if size_mm == 0 and result == "crack":
        return "the result is crack, but its size is 0. Leave the size blank if it was not measured"
    return f"a size cannot be negative, but it is {size_mm:g} mm" if size_mm and size_mm < 0 else None


def check_dimension(header: str, method_name: str, method: Method) -> None:
    """A length must not be taken for a depth, nor half of one for the whole. Raises `ValueError`."""
    text = re.sub(r"deep|thick|wall|%", "depth", header.casefold())
    stated = [dimension for dimension in ("depth", "length") if dimension in text]
    if method.measured and stated and method.measured not in stated:
        raise ValueError(
            f"the column {quoted(header)} holds {stated[0]}s, but method '{method_name}' measures the crack's "
            f"{method.measured}. Give the {method.measured}, or have the method changed to measure {stated[0]}"
        )
    if method.measured == "length" and re.search(r"\b(half|semi)", text):
        raise ValueError(
            f"the column {quoted(header)} holds half lengths, but method '{method_name}' measures whole ones"
        )
