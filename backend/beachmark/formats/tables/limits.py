"""How large a file may be."""

from beachmark.engine.errors import InputError

MOST_BYTES = 20 * 2**20
MOST_UNPACKED_BYTES = 300 * 2**20
MOST_ROWS = 500_000
MOST_COLUMNS = 1000
MOST_CELLS = 6_000_000
ROWS_AROUND_TABLE = 100
"""Rows for a title, the header and a footer, on top of `MOST_ROWS`."""


def check_size(data: bytes) -> None:
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MB. Split it.")


def check_extent(*, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, most, noun in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (cells, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise too_many(most, noun)


def too_many(most: int, noun: str) -> InputError:
    return InputError(
        f"the file has more than the limit of {most:,} {noun}. Split it, or delete stray cells far from the table."
    )
