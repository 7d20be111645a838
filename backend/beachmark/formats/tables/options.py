"""What the reader asks where a file is ambiguous, and the options that answer it."""

import re
import shlex
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from beachmark.engine.inputs.shape import Shape, described
from beachmark.formats.tables.cells import one_line, word_key

ALL_SHEETS = "*"
"""No spreadsheet allows this as the name of a sheet."""
NO_COLUMN = ""

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
SizeUnit = Literal["mm", "cm", "m", "um", "in", "mil", "ft"]
Ranges = Literal["low", "middle", "high", "blank"]
Blanks = Literal["above", "empty"]
Counts = Literal["new", "total", "separate"]
Factor = Literal["stress", "life", "life_divisor", "none"]

_Text = Annotated[str, Field(max_length=300, pattern=r"^[^\x00]*$")]
_ByKey = Annotated[dict[_Text, Annotated[str, Field(max_length=5000, pattern=r"^[^\x00]*$")]], Field(max_length=100)]
_Rate = Annotated[float, Field(gt=0, le=1e13)]
_LONGEST_WORD = 200
_FLAGS = {"columns": "--column", "words": "--word", "factors": "--apply"}
_CODE_PAGES = re.compile(
    r"(cp|windows|iso|latin|mac|koi8|euc|gb|big5|s(hift)?.?jis|utf.?(8|16|32))[\w-]*", re.IGNORECASE | re.ASCII
)


def _known_encoding(name: str) -> str:
    try:
        if _CODE_PAGES.fullmatch(name) and "a".encode(name):
            return name
    except LookupError:
        pass
    raise ValueError(f"unknown encoding '{name}'. Give a code page such as cp1252, cp1251 or gbk.")


def as_word(text: str) -> str:
    """The text of a cell as an option names it."""
    return one_line(text)[:_LONGEST_WORD].strip()


class TableOptions(Shape):
    """Answers to the reader's questions. None overrules a unit or an order that a header states."""

    sheet: Annotated[_Text | None, described("Sheet", "", "Its name, or * for all sheets that hold the table.")] = None
    header_row: Annotated[
        int | None, Field(ge=1, le=2**20), described("Header row", "", "The row that names the columns.")
    ] = None
    encoding: Annotated[
        Annotated[_Text, AfterValidator(_known_encoding)] | None,
        described("Encoding", "", "Code page of a text file that is not Unicode, such as cp1251."),
    ] = None
    date_order: Annotated[
        DateOrder | None, described("Date order", "", "Order of day, month and year in 03/04/2021.")
    ] = None
    decimal_mark: Annotated[
        DecimalMark | None, described("Decimal mark", "", "With point, 1,250 is 1250; with comma, it is 1.25.")
    ] = None
    size_unit: Annotated[SizeUnit | None, described("Size unit", "", "Unit of sizes that state none.")] = None
    ranges: Annotated[
        Ranges | None, described("Ranges", "", "What to take of a value such as '45-55' or 'about 50'.")
    ] = None
    blanks: Annotated[
        Blanks | None, described("Blank cells", "", "Whether a blank member, date or method repeats the one above.")
    ] = None
    hours_per_year: Annotated[
        Annotated[_Rate, Field(le=8784)] | None, described("Running hours a year", "", "For times that are in hours.")
    ] = None
    cycles_per_year: Annotated[_Rate | None, described("Cycles a year", "", "For times that are in cycles.")] = None
    counts: Annotated[
        Counts | None, described("Counts", "", "Whether later counts of cracks are new, totals, or of other members.")
    ] = None
    columns: Annotated[
        _ByKey, described("Columns", "", "The header that holds each key; an empty one if the file has none.")
    ] = Field(default_factory=dict)
    fill: Annotated[_ByKey, described("Fill", "", "A value for each column that the file lacks.")] = Field(
        default_factory=dict
    )
    words: Annotated[
        dict[_Text, Annotated[dict[_Text, _Text], Field(max_length=500)]],
        Field(max_length=20),
        described("Words", "", "What a word means under a key, such as a result, an action or a method."),
    ] = Field(default_factory=dict)
    factors: Annotated[
        dict[_Text, Factor],
        Field(max_length=100),
        described("Factors", "", "What a register's column of factors does: stress, life, life_divisor or none."),
    ] = Field(default_factory=dict)

    def answered(self, option: str, value: str) -> Self:
        """These options with one more answer. Raises `InputError` if it is not a valid one."""
        name, dot, key = option.partition(".")
        given = self.model_dump()
        earlier = given[name] if isinstance(given.get(name), dict) else {}
        if name == "words" and dot:
            key, _, word = key.partition(".")
            others = {text: each for text, each in earlier.get(key, {}).items() if word_key(text) != word_key(word)}
            return self.parse({**given, name: {**earlier, key: {**others, as_word(word): value}}})
        return self.parse({**given, name: {**earlier, key: value} if dot else value})

    def meanings(self, key: str) -> dict[str, str]:
        """The answers for the words under a key, by `word_key`."""
        return {word_key(as_word(text)): meaning for text, meaning in self.words.get(key, {}).items()}


@dataclass(frozen=True)
class Choice:
    value: str
    label: str


@dataclass(frozen=True)
class Question:
    """Something that only the user can know. `TableOptions.answered(option, choice.value)` answers it."""

    option: str
    text: str
    choices: tuple[Choice, ...]
    free: bool = False
    """Whether any number answers it too."""

    def __str__(self) -> str:
        """The question with the command-line options that answer it."""
        name, _, key = self.option.partition(".")
        flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
        key = key.replace(".", ":", 1) if name == "words" else key
        answers = []
        for choice in self.choices[:12]:
            answer = f"{flag} {_for_a_shell(f'{key}={choice.value}' if key else choice.value)}"
            answers.append(answer if word_key(choice.label) == word_key(choice.value) else f"{answer} ({choice.label})")
        answers += [f"{flag} NUMBER"] * self.free
        return f"{self.text} Answer with {' or '.join(answers)}{' or …' if len(self.choices) > 12 else ''}."


def _for_a_shell(value: str) -> str:
    if re.fullmatch(r"[\w.:=-]+", value):
        return value
    return shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
