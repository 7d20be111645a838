"""A file of noise: signals that were read where there is no flaw."""

import re
from dataclasses import replace

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.pod.trials import Trial
from beachmark.formats.tables.cells import quoted
from beachmark.formats.tables.mapping import unused
from beachmark.formats.tables.options import NO_COLUMN, TableOptions
from beachmark.formats.tables.reader import read_table
from beachmark.formats.tables.reading import Reading, Report
from beachmark.formats.trial_columns import (
    CENSORING,
    NOISE,
    SIGNAL,
    SIZE,
    could_hold_readings,
    further_columns,
    keys_of,
)
from beachmark.formats.trials import censored_side, trial_name

_NOISE = replace(NOISE, synonyms=("noise signal", "noise amplitude", SIGNAL.key, *SIGNAL.synonyms), repeats=True)
COLUMNS = (_NOISE, *CENSORING, replace(SIZE, required=False, loose_synonyms=()))


def read_noise(data: bytes, *, source: str, options: TableOptions | None = None) -> Reading[Trial]:
    """A trial that has nothing but noise. Raises `InputError` only if the file cannot be opened."""
    options = options or TableOptions()
    patterns = {"noise": header} if re.search(r"[*|]", header := options.columns.get("noise", "")) else {}
    unmatched: list[Problem] = []
    reading = read_table(
        data,
        source=source,
        columns=COLUMNS,
        options=options.model_copy(update={"columns": options.columns | dict.fromkeys(patterns, NO_COLUMN)}),
        further=lambda left, headers: further_columns(left, headers, patterns, unmatched),
    )
    report = Report.of(reading)
    report.problems += unmatched
    keys = {table.sheet: keys_of(table, "noise") for table in reading.tables}
    for table in reading.tables if not unmatched else ():
        if not keys[table.sheet]:
            left = list(filter(could_hold_readings, unused(table))) or unused(table) or table.columns
            choices = {"*": "all of them"} if len(left) > 1 else {}
            report.ask(
                "columns.noise", "Which column holds the noise?", choices | {each.label: each.label for each in left}
            )
    noise, sides = [], []
    for row in reading.rows:
        try:
            if row.values["size"]:
                raise ValueError(
                    f"noise is read where there is no flaw, but {quoted(reading.mapping['size'])} gives one"
                )
            for key in keys[row.sheet]:
                if (value := row.values[key]) is not None:
                    sides.append(censored_side(value, row.values))
                    noise.append(float(value))
        except ValueError as error:
            report.problems.append(Problem(str(error), row.number, row.sheet))
    if not (noise or report.problems or report.questions):
        report.problems.append(Problem("no row has a reading of noise"))
    trials = []
    if not (report.problems or report.questions):
        try:
            trials = [
                Trial.parse({"name": trial_name(source), "noise": noise, "noise_censored": sides if any(sides) else ()})
            ]
        except InputError as error:
            report.problems += [Problem(problem.message) for problem in error.problems]
    return reading.interpreted(trials, report)
