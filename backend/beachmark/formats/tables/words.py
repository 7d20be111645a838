"""The words of one column: those that the user has explained, those that are known, and those to ask about."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.nearest import nearest
from beachmark.formats.tables.cells import quoted, word_key
from beachmark.formats.tables.options import TableOptions, as_word
from beachmark.formats.tables.reading import Report, Word

_MOST_ASKED = 20  # With more, it is likely the wrong column. The rest are asked once these are answered.
_MOST_NOTED = 20


@dataclass(frozen=True)
class Doubt:
    """In place of the meaning of a word that is known to have several."""

    cause: str
    meanings: tuple[str, ...]


class Words:
    """`choices` gives the label of each meaning that a user can give a word."""

    def __init__(
        self,
        key: str,
        header: str,
        choices: Mapping[str, str],
        options: TableOptions,
        report: Report,
        sheet: str | None,
    ) -> None:
        self._key, self._header, self._choices, self._report, self._sheet = key, header, choices, report, sheet
        self._answers = options.meanings(key)
        self._respelt: dict[str, str] = {}
        self._asked: set[str] = set()

    def answer(self, text: str) -> str | None:
        """The meaning that the user gave it. One that is none of the choices is reported, and does not count."""
        answer = self._answers.get(word_key(as_word(text))) if self._answers else None
        if answer is None:
            return None
        alike = [choice for choice in self._choices if word_key(choice) == word_key(answer)]
        if answer in alike or len(alike) == 1:
            return answer if answer in alike else alike[0]
        message = f"{quoted(text)} cannot mean {quoted(answer)}. It can mean: {', '.join(self._choices)}"
        self._report.problems.append(Problem(message, key=self._sheet))
        return None

    def meaning(self, text: str, row: Callable[[], int], known: Callable[[str], object]) -> object:
        """What `known` makes of the user's answer, or else of the text. None if that had to be asked."""
        if len(self._asked) >= _MOST_ASKED:
            return None
        answer = self.answer(text)
        meaning = known(answer or text)
        if meaning is None or isinstance(meaning, Doubt):
            self._ask(text, row, meaning)
            return None
        if answer or word_key(str(meaning)) != word_key(text):
            self._list(text, answer or str(meaning), self._choices)
            self._respelt.setdefault(word_key(text), f"{quoted(text)} as {answer or meaning}")
        return meaning

    def _list(self, text: str, meaning: str | None, choices: Mapping[str, str]) -> Word:
        word = Word(self._key, as_word(text), meaning, choices)
        return self._report.words.setdefault((self._key, word_key(word.text)), word)

    def _ask(self, text: str, row: Callable[[], int], doubt: Doubt | None) -> None:
        choices = {each: self._choices[each] for each in doubt.meanings} if doubt else self._choices
        word = self._list(text, None, choices)
        if word.text in self._asked:
            return
        self._asked.add(word.text)
        slip = None if doubt else nearest(word.text, list(choices))
        cause = doubt.cause if doubt else "is not a known word"
        where = f"{quoted(text)} under {quoted(self._header)} in row {row()}"
        where += f" of sheet '{self._sheet}'" if self._sheet else ""
        ending = f"Did you mean '{slip}'?" if slip else "What does it mean?"
        self._report.ask(word.option, f"{where} {cause}. {ending}", choices)

    def write_note(self) -> None:
        if listed := list(self._respelt.values()):
            more = f", and {len(listed) - _MOST_NOTED:,} more" if len(listed) > _MOST_NOTED else ""
            text = f"Words under {quoted(self._header)} were read thus: {', '.join(listed[:_MOST_NOTED])}{more}."
            self._report.note(text, self._sheet)
