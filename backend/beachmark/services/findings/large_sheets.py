"""A large sheet takes about 80 times its size to read, so one that is plainly wrong is refused by its first rows."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.formats.tables.limits import MOST_BYTES
from beachmark.formats.tables.reading import Reading
from beachmark.formats.tables.workbook import is_workbook

_LARGE_BYTES, _START_BYTES = 2**20, 2**18
_PLAINLY_WRONG = 1000
"""Rows with a problem. A few might be explained by later rows, but not so many."""
_one_at_a_time = threading.RLock()
"""Reading one file of an upload may read the others."""


def read_with_care(data: bytes, read: Callable[[bytes], Reading[Finding]]) -> Reading[Finding]:
    """`read(data)`, unless the start of a text file has enough problems. Then nothing of it can be stored."""
    if not _LARGE_BYTES < len(data) <= MOST_BYTES:
        return read(data)
    if not is_workbook(data):
        with suppress(InputError):  # The cut may fall inside a quoted cell.
            start = read(data[: data.rfind(b"\n", 0, _START_BYTES) + 1])
            if len({problem.row for problem in start.problems}) >= _PLAINLY_WRONG:
                stopped = Problem("so many of the first rows are wrong that the rest of the file was not read")
                return replace(start, problems=(stopped, *start.problems))
    with _one_at_a_time:
        return read(data)
