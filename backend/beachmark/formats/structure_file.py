"""The structure file: TOML in and out."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import tomli_w
from pydantic import BaseModel

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.tables.limits import check_size
from beachmark.formats.text import composed, decode

_ALWAYS_WRITTEN = ("format", "model", "dist", "curve", "case")
"""Keys that have a default in code, but tell a reader of the file what it is looking at."""
_LINE_WIDTH = 120
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_KEY_LINE = re.compile(rf"\s*(\[*)\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*[\]=]")
_SYNTAX_HINTS = (
    (re.compile("[“”‘’]"), 'Use straight quotes (").'),
    (re.compile(r"=\s*-?\d+,\d+\s*($|[,}#])"), "Write a decimal point, not a comma."),
    (re.compile(r"=\s*\d+[./]\d+[./]\d+"), "Write a date as 2021-03-04."),
    (re.compile(r"=\s*-?\.\d"), "Write a 0 before the decimal point."),
    (re.compile(r'"[^"]*\\'), "Double each backslash, or put the text in single quotes."),
    (re.compile(r"=\s*(True|False|TRUE|FALSE)\b"), "Write true and false in small letters."),
    (re.compile(r"=\s*[\d.]+\s*[A-Za-z%]+\s*$"), "Write the number alone: the key names its unit."),
    (re.compile(r"=\s*[A-Za-z]"), "Put text in quotes."),
)


def read_structure(data: bytes, *, source: str) -> Structure:
    """Raises `InputError` with every problem, at its key and line where they are known."""
    try:
        check_size(data)
        text = _text(data)
        content = _parse(text)
    except InputError as error:
        raise InputError(error.problems, source) from None
    try:
        return Structure.parse(content)
    except InputError as error:
        lines = _key_lines(text)
        raise InputError([_with_line(problem, lines) for problem in error.problems], source) from None


def _text(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or a document, but a structure file is TOML text")
    decoded = decode(data)
    if decoded is None:
        raise InputError("the encoding of the file cannot be told. Save it as UTF-8.")
    text = re.sub(r"\r\n?", "\n", composed(decoded[0])).rstrip("\x1a")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _parse(text: str) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = text.replace("\xa0", " ")  # Text that is pasted from a page or a mail has non-breaking spaces.
            return tomllib.loads(text)
    except RecursionError:
        raise InputError("not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        message = f"not valid TOML: {error}"
        if place := re.search(r"at line (\d+)", message):
            line = text.split("\n")[int(place[1]) - 1].strip()[:_LINE_WIDTH]
            hint = next((hint for pattern, hint in _SYNTAX_HINTS if pattern.search(line)), "")
            message = f"{message}: {line!r}. {hint}".strip()
        raise InputError(message) from None


def _key_lines(text: str) -> dict[str, int]:
    """The line on which each dotted key first appears. The keys inside an inline table are not listed."""
    lines: dict[str, int] = {}
    table: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if found := _KEY_LINE.match(line):
            keys = [key.strip("\"'") for key in re.findall(_KEY, found[2])]
            if found[1]:
                table, keys = keys, []
            lines.setdefault(".".join([*table, *keys]), number)
    return lines


def _with_line(problem: Problem, lines: Mapping[str, int]) -> Problem:
    keys = problem.key.split(".") if problem.key else []
    if named := re.match(r"unknown key '([^']*)'|((?:groups|members)\..+?): ", problem.message):
        keys += (named[1] or named[2] or "").split(".")
    elif tag := re.match(r"unknown (\w+) '", problem.message):
        keys.append(tag[1])
    for depth in range(len(keys), 0, -1):
        if line := lines.get(".".join(keys[:depth])):
            return replace(problem, message=f"{problem.message} (line {line})")
    return problem


def write_structure(structure: Structure) -> str:
    """TOML that reads back as an equal structure. Defaults are left out, but for those of a calibration."""
    text = "\n".join(_section((), _plain(structure))).strip() + "\n"
    if composed(text) != text:  # Reading would compose a name's accents, and so make it another name.
        return re.sub(r"[^\x00-\x7f]", lambda found: f"\\U{ord(found[0]):08x}", text)
    return text


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        keys = sorted(fields, key=lambda key: (key not in _ALWAYS_WRITTEN, key == "shared"))
        return {
            key: _plain(getattr(value, key))
            for key in keys
            if key in _ALWAYS_WRITTEN
            or (isinstance(value, Assumptions) and getattr(value, key) not in (None, ()))
            or getattr(value, key) != fields[key].get_default(call_default_factory=True)
        }
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def _section(path: tuple[str, ...], table: Mapping[str, Any]) -> Iterator[str]:
    """Below a method or a group, a short table such as a distribution stays on one line, as people write it."""
    lines, sections = [], []
    for key, value in table.items():
        line = f"{_key(key)} = {_inline(value)}"
        too_long = len(line) > _LINE_WIDTH
        if isinstance(value, dict) and (len(path) < 2 or too_long):
            sections.append(key)
        elif isinstance(value, list) and too_long:
            lines += [f"{_key(key)} = [", *(f"    {_inline(item)}," for item in value), "]"]
        else:
            lines.append(line)
    if path and (lines or not sections):
        yield f"\n[{'.'.join(map(_key, path))}]"
    yield from lines
    for key in sections:
        yield from _section((*path, key), table[key])


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
