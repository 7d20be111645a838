"""Several survey sheets of one structure, read as parts of one record."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.formats.findings.history import OnRecord
from beachmark.formats.tables.reading import Reading

Reader = Callable[[OnRecord], Reading[Finding]]
"""Reads one file, given the other findings of its structure."""


def read_together(
    structure: Structure, readers: Sequence[Reader], on_record: OnRecord = tuple
) -> list[Reading[Finding]]:
    """In the same order. A finding that an earlier file has is left out, or is a problem if it differs."""
    stored, dependent = cache(on_record), set()

    def noting_the_need(index: int) -> Sequence[Finding]:
        dependent.add(index)
        return stored()

    def with_others(index: int) -> Sequence[Finding]:
        others = (reading for other, reading in enumerate(readings) if other != index and other not in dependent)
        return [*stored(), *(finding for reading in others for finding in reading.rows)]

    def first_day(index: int) -> dt.date:
        return min((finding.day_in(structure) for finding in readings[index].rows), default=dt.date.max)

    readings = [read(partial(noting_the_need, index)) for index, read in enumerate(readers)]
    if len(readings) == 1:
        return readings
    for index in sorted(dependent, key=first_day):
        readings[index] = readers[index](partial(with_others, index))
        dependent.remove(index)
    first: dict[tuple[object, ...], tuple[str, Finding]] = {}
    return [_without_repeats(structure, reading, first) for reading in readings]


def _without_repeats(
    structure: Structure, reading: Reading[Finding], first: dict[tuple[object, ...], tuple[str, Finding]]
) -> Reading[Finding]:
    """`first` has the file and the finding for each member, day and method so far, and gains those of this reading."""
    rows, problems, repeated = [], list(reading.problems), 0
    for finding in reading.rows:
        day = finding.day_in(structure)
        key = finding.member, finding.member == EVERY_OTHER_MEMBER and finding.group, day, finding.method
        source, other = first.setdefault(key, (reading.source, finding))
        if other is finding:
            rows.append(finding)
        elif all(getattr(other, key) == getattr(finding, key) for key in ("result", "size_mm", "action", "note")):
            repeated += 1
        else:
            message = (
                f"row {other.row} of {source} has another finding of '{finding.member}' by '{finding.method}' on {day}"
            )
            problems.append(Problem(message, finding.row))
    notes = [f"Left out, because another of the files has them too: {repeated:,} of its findings."] * bool(repeated)
    return replace(reading, rows=rows, problems=tuple(problems), notes=(*reading.notes, *notes))
