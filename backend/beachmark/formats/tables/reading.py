"""What the reader found in a file."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Generic, NamedTuple, Self, TypeVar

from beachmark.engine.errors import InputError, Problem
from beachmark.formats.tables.cells import Cell, shown, word_key, words_of
from beachmark.formats.tables.columns import Column, FileColumn
from beachmark.formats.tables.facts import Fact
from beachmark.formats.tables.options import Choice, Question, TableOptions

T = TypeVar("T")
Meant = TypeVar("Meant")

_MOST_WORDS = 40
_MOST_ALIKE = 3  # More rows with the same problem have one cause, and are reported once.


class Waiting(Exception):
    """A row cannot be understood until a question is answered, or the row above is mended."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    sheet: str | None
    """Only where several sheets are read."""
    values: dict[str, Any]


@dataclass(frozen=True)
class PreviewRow:
    number: int
    sheet: str | None
    cells: tuple[str, ...]
    problems: tuple[str, ...]


@dataclass(frozen=True)
class Word:
    """A word of the file that is not spelt as its meaning is. `TableOptions.answered(option, choice)` explains it."""

    key: str
    text: str
    meaning: str | None
    """None while it is asked about."""
    choices: Mapping[str, str]

    @property
    def option(self) -> str:
        return f"words.{self.key}.{self.text}"


@dataclass
class Table:
    """The part of a sheet below its header."""

    sheet: str | None
    numbers: Sequence[int]
    columns: Sequence[FileColumn]
    captions: str
    """The name of the sheet, the units of its number formats, and the text above and below the table."""
    delimiter: str
    title: Sequence[Cell] = ()
    """The cells above the header."""
    facts: Sequence[Fact] = ()
    mapped: dict[str, FileColumn] = field(default_factory=dict)
    """The column that holds each key."""
    numeric: list[FileColumn] = field(default_factory=list)
    """Those of them that are read as numbers."""
    filled: dict[str, FileColumn] = field(default_factory=dict)
    """For each key that has one value for all rows, from an option or from above the header."""

    @property
    def given(self) -> dict[str, FileColumn]:
        return self.filled | self.mapped


@dataclass
class Report:
    """Collects what the steps of reading have to tell the user."""

    problems: list[Problem] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    words: dict[tuple[str, str], Word] = field(default_factory=dict)
    """By key and `word_key`."""

    @classmethod
    def of(cls, reading: "Reading[Row]") -> Self:
        """To go on from what the table reader found."""
        questions = {each.option: each for each in reading.questions}
        return cls([*reading.problems], questions, [*reading.notes], dict(reading.words))

    def ask(self, option: str, text: str, choices: Mapping[str, str], *, free: bool = False) -> None:
        """`choices` gives the label of each value. One option answers one question, so the first one stands."""
        offered = tuple(Choice(*item) for item in choices.items())
        self.questions.setdefault(option, Question(option, text, offered, free))

    def note(self, text: str, sheet: str | None = None) -> None:
        self.notes.append(f"Sheet '{sheet}': {text}" if sheet else text)

    def note_rows(self, assumed: Mapping[str, Sequence[int]], sheet: str | None = None) -> None:
        """Each assumption, with the numbers of the rows for which it was made."""
        for assumption, numbers in assumed.items():
            self.note(f"{assumption}: {rows_named(numbers)}.", sheet)

    def ask_about_blanks(self, text: str) -> None:
        self.ask("blanks", text, {"above": "they repeat the cell above", "empty": "they are empty"})

    def asks_for_columns(self) -> bool:
        return any(option.startswith("columns.") for option in self.questions)


def in_file_order(problems: Iterable[Problem], tables: Sequence[Table]) -> tuple[Problem, ...]:
    """Each once."""
    places = {table.sheet: index for index, table in enumerate(tables)}
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: (places.get(problem.key, -1), problem.row or 0)))


def _one_for_each_cause(problems: Sequence[Problem]) -> tuple[Problem, ...]:
    rows: dict[tuple[str | None, str], list[int]] = defaultdict(list)
    for problem in problems:
        rows[problem.key, problem.message] += [problem.row] if problem.row else []
    kept = []
    for problem in problems:
        alike = rows[problem.key, problem.message]
        if len(alike) <= _MOST_ALIKE:
            kept.append(problem)
        elif problem.row == alike[0]:
            message = f"{problem.message.rstrip('.')}{'.' * (problem.message[-1] != '?')}"
            kept.append(replace(problem, message=f"{message} The same in {rows_named(alike[1:])}"))
    return tuple(kept)


def rows_named(numbers: Sequence[int]) -> str:
    """Such as "row 4", "rows 4, 7" or "rows 4, 7, 8, 9, 12 and 3 more"."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:5]))}{more}"


@dataclass(frozen=True)
class Reading(Generic[T]):
    """The rows of a table, with all that stands in the way of using them. Use `rows` only through `valid_rows`.

    A problem's `key` is the name of its sheet, if several are read.
    """

    source: str
    rows: Sequence[T] = field(repr=False)
    problems: tuple[Problem, ...]
    questions: tuple[Question, ...]
    notes: tuple[str, ...]
    """What was converted, assumed or left out. Users must get to see these."""
    words: Mapping[tuple[str, str], Word] = field(repr=False)
    sheets: tuple[str, ...]
    columns: tuple[Column, ...] = field(repr=False)
    units: Mapping[str, str]
    """The unit in which the file gives each key, where it is known."""
    tables: tuple[Table, ...] = field(repr=False)

    @property
    def headers(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column.label for table in self.tables for column in table.columns))

    @property
    def mapping(self) -> dict[str, str]:
        """The header that holds each key."""
        return {key: column.label for table in reversed(self.tables) for key, column in table.mapped.items()}

    @property
    def layout(self) -> str:
        """The same for all files with these headers: the name under which to remember their columns."""
        letters = (words_of(header).replace(" ", "") or header for header in self.headers)
        return hashlib.sha256("\n".join(sorted(letters)).encode()).hexdigest()

    def explained(self, options: TableOptions) -> list[tuple[Word, bool]]:
        """Each word that the options explain, and the first of those that needed no answer, with which it is."""
        words = {}
        for key, meanings in options.words.items():
            for text, meaning in meanings.items():
                word = self.words.get((key, word_key(text)))
                known = word and word.meaning in word.choices
                words[key, word_key(text)] = word if word and known else Word(key, text, meaning, {meaning: meaning})
        others = (word for place, word in self.words.items() if place not in words and word.meaning)
        return [*((word, True) for word in words.values()), *((word, False) for word in islice(others, _MOST_WORDS))]

    def interpreted(self, rows: Sequence[Meant], report: Report) -> "Reading[Meant]":
        """The reading of what its rows mean. `report` has gone on from `Report.of(self)`."""
        changed: dict[str, Any] = {
            "rows": rows,
            "problems": _one_for_each_cause(in_file_order(report.problems, self.tables)),
            "questions": tuple(report.questions.values()),
            "notes": tuple(report.notes),
            "words": report.words,
        }
        return Reading(**vars(self) | changed)

    def valid_rows(self) -> list[T]:
        """Raises `InputError` if there is a problem or an open question."""
        if self.problems or self.questions:
            raise InputError([*(Problem(str(question)) for question in self.questions), *self.problems], self.source)
        return list(self.rows)

    def preview(self, limit: int = 100) -> list[PreviewRow]:
        """Rows as they were typed, in their order and aligned with `headers`. Those with problems are chosen first."""
        messages: dict[tuple[str | None, int | None], list[str]] = defaultdict(list)
        for problem in self.problems:
            messages[problem.key, problem.row].append(problem.message)
        chosen: list[tuple[int, int]] = []
        for with_problems in (True, False):
            places = (
                (which, index)
                for which, table in enumerate(self.tables)
                for index, number in enumerate(table.numbers)
                if ((table.sheet, number) in messages) == with_problems
            )
            chosen += islice(places, limit - len(chosen))
        headers = self.headers
        rows = []
        for which, index in sorted(chosen):
            table = self.tables[which]
            typed = {column.label: shown(column.cells[index]) for column in table.columns}
            number, cells = table.numbers[index], tuple(typed.get(header, "") for header in headers)
            rows.append(PreviewRow(number, table.sheet, cells, tuple(messages[table.sheet, number])))
        return rows
