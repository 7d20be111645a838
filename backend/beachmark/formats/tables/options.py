"""What the reader asks where a file is ambiguous, and the options that answer it."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from beachmark.engine.inputs.shape import Shape, described

ALL_SHEETS = "*"
"""No spreadsheet allows this as the name of a sheet."""
NO_COLUMN = ""

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
SizeUnit = Literal["mm", "cm", "m", "um", "in", "mil", "ft"]
Ranges = Literal["low", "middle", "high", "blank"]
Blanks = Literal["above", "empty"]

_Text = Annotated[str, Field(max_length=300, pattern=r"^[^\x00]*$")]
_ByKey = Annotated[dict[_Text, _Text], Field(max_length=100)]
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
    columns: Annotated[
        _ByKey, described("Columns", "", "The header that holds each key; an empty one if the file has none.")
    ] = Field(default_factory=dict)
    fill: Annotated[_ByKey, described("Fill", "", "A value for each column that the file lacks.")] = Field(
        default_factory=dict
    )

    def answered(self, option: str, value: str) -> Self:
        """These options with one more answer. Raises `InputError` if it is not a valid one."""
        name, dot, key = option.partition(".")
        given = self.model_dump()
        earlier = given[name] if isinstance(given.get(name), dict) else {}
        return self.parse({**given, name: {**earlier, key: value} if dot else value})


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

    def __str__(self) -> str:
        """The question with the command-line options that answer it."""
        name, _, key = self.option.partition(".")
        flag = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
        answers = []
        for choice in self.choices[:12]:
            value = f"{key}={choice.value}" if key else choice.value
            answer = f"{flag} {value}" if re.fullmatch(r"[\w.=-]+", value) else f'{flag} "{value}"'
            answers.append(answer if choice.label == choice.value else f"{answer} ({choice.label})")
        return f"{self.text} Answer with {' or '.join(answers)}{' or …' if len(self.choices) > 12 else ''}."
