"""Remember what users said that the words of a table mean, for every later table of the installation."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, TypeVar

from sqlalchemy import select

from beachmark.formats.tables.cells import quoted, word_key
from beachmark.formats.tables.columns import YES_NO
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading, Word
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.shapes import FIRST_PAGE, Page, Paging, View
from beachmark.store.database import take_turns
from beachmark.store.tables.words import WordRow

Item = TypeVar("Item")
TableKind = Literal["findings", "register", "pod"]

_OF_ONE_STRUCTURE = ("method", "consequence")
"""Keys whose meanings are a structure's own names. What another one made of a word cannot overrule those."""
_YES_OR_NO = {word_key(word) for word in YES_NO}


class RememberedWord(View):
    id: int
    kind: TableKind
    key: str
    word: str
    meaning: str
    same_headers_only: bool
    """A code such as 'X' or '2' means this only in tables with the headers of the one in which it was explained."""
    recorded_by: str
    recorded_at: dt.datetime


def read_with_words(
    ctx: Context, kind: TableKind, read: Callable[[TableOptions], Reading[Item]], options: TableOptions
) -> tuple[Reading[Item], TableOptions]:
    """Read with the options, and with the remembered meanings of the words that they do not explain."""
    reading = read(options)
    used: list[WordRow] = []
    # A row's method is looked at only once its result is understood, so answers can bring more words to light.
    while rows := _remembered(ctx, kind, reading, options):
        for row in rows:
            options = options.answered(f"words.{row.key}.{row.word}", row.meaning)
        reading, used = read(options), used + rows
    if not used:
        return reading, options
    meanings = ", ".join(f"{quoted(row.word)} is {row.meaning} ({row.recorded_by})" for row in used[:20])
    note = f"Remembered from earlier files: {meanings}{', …' if len(used) > 20 else ''}."
    return replace(reading, notes=(note, *reading.notes)), options


def _remembered(ctx: Context, kind: TableKind, reading: Reading[Any], options: TableOptions) -> list[WordRow]:
    answered = {(key, spelling) for key in options.words for spelling in options.meanings(key)}
    if not (open_words := {place: word for place, word in reading.words.items() if place not in answered}):
        return []
    with ctx.reading() as db:
        stored = select(WordRow).where(WordRow.kind == kind, WordRow.layout.in_(("", reading.layout)))
        rows = {(row.key, row.spelling): row for row in db.scalars(stored.order_by(WordRow.layout, WordRow.id))}
    return [row for place, row in rows.items() if (word := open_words.get(place)) and _applies(row, word)]


def _applies(row: WordRow, word: Word) -> bool:
    overrules = word.meaning not in (None, row.meaning) and row.key not in _OF_ONE_STRUCTURE
    return row.meaning in word.choices and (word.meaning is None or overrules)


def remember_words(
    ctx: Context, kind: TableKind, reading: Reading[Any], options: TableOptions, structure_id: int | None
) -> None:
    """Those that the options explain and the file has. Call it in the transaction that stores the file."""
    answered = {(key, spelling) for key in options.words for spelling in options.meanings(key)}
    words = {place: word for place, word in reading.words.items() if place in answered and word.meaning}
    if not words:
        return
    with ctx.writing(Permission.RECORD) as db:
        take_turns(db, "words")
        for (key, spelling), word in words.items():
            is_code = spelling in _YES_OR_NO or not re.search(r"[^\W\d]{2}", spelling) or word.meaning == "*"
            place = {"kind": kind, "key": key, "spelling": spelling, "layout": reading.layout if is_code else ""}
            earlier = db.scalars(select(WordRow).filter_by(**place)).all()
            if {row.meaning for row in earlier} != {word.meaning}:
                for row in earlier:
                    db.delete(row)
                db.add(
                    WordRow(
                        **place,
                        structure_id=structure_id,
                        word=word.text,
                        meaning=word.meaning,
                        recorded_by=ctx.user.name,
                    )
                )
                ctx.audit("word remembered", f"{key} {quoted(word.text)} is {word.meaning}", structure_id)


def list_words(ctx: Context, paging: Paging = FIRST_PAGE) -> Page[RememberedWord]:
    with ctx.reading() as db:
        rows, total = paging.fetch(
            db, select(WordRow).order_by(WordRow.kind, WordRow.key, WordRow.spelling, WordRow.id)
        )
        return Page(items=[_view(row) for (row,) in rows], total=total)


def _view(row: WordRow) -> RememberedWord:
    return RememberedWord.of(row, same_headers_only=bool(row.layout))


def forget_word(ctx: Context, word_id: int) -> RememberedWord:
    """The next file that has it asks again. What was stored with it stays as it is."""
    with ctx.writing(Permission.RECORD) as db:
        row = find(db, WordRow, word_id, lock=True)
        ctx.require(Permission.ENGINEER if row.kind == "register" else Permission.RECORD)
        db.delete(row)
        ctx.audit("word forgotten", f"{row.key} {quoted(row.word)} was {row.meaning}", row.structure_id)
        return _view(row)
