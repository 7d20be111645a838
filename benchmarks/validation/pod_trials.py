"""The examples of MIL-HDBK-1823A, and two trials of the NTIAC data book."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.trials import FitOptions, FitRequest
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.trials import read_trial
from benchmarks.validation.cells import listed, table

TITLE = "POD trials: MIL-HDBK-1823A and NTIAC"


class Case(NamedTuple):
    file: str
    model: str
    columns: dict[str, str]
    options: FitOptions
    printed: str = ""


SIGNALS = FitOptions(signal_scale="linear", decision=200, censor_low=50, censor_high=1375)
CEILING = FitOptions(ceiling=True)
AHAT, LENGTH = {"size": "size_mils", "signal": "ahat"}, {"size": "length_in", "hit": "hit"}
INCHES = {"size": "size_in", "hit": "hit"}
REPEATED = {"size": "length", "hit": "hit", "flaw": "crack_no"}
CASES = (
    Case("mh1823_ex1_ahat", "signals", AHAT, SIGNALS, "8.8, 12.69, 13.68"),
    Case("mh1823_ex2_ahat_repeated", "as above, repeated", AHAT | {"inspection": "test", "flaw": "id"}, SIGNALS),
    Case("mh1823_ex3_hitmiss", "logit, linear size", LENGTH, FitOptions(size_scale="linear"), "0.1156, 0.1709, 0.1974"),
    Case("mh1823_ex4_hitmiss_altered", "cloglog", INCHES, FitOptions(link="cloglog")),
    Case(
        "mh1823_ex5_hitmiss_repeated",
        "logit, repeated",
        LENGTH | {"inspection": "inspection"},
        FitOptions(),
        "0.06016, 0.1888, 0.2621",
    ),
    Case("mh1823_ex6_hitmiss_disks", "logit, disks pooled", {"size": "size_mils", "hit": "hit"}, FitOptions()),
    Case("ntiac_a1003cl_hitmiss", "logit", INCHES, FitOptions()),
    Case("ntiac_a1003cl_hitmiss", "with a ceiling", INCHES, CEILING),
    Case("ntiac_a9002_3_l_hitmiss", "logit, repeated", REPEATED, FitOptions()),
    Case("ntiac_a9002_3_l_hitmiss", "with a ceiling", REPEATED, CEILING),
)


def _row(data: Path, case: Case) -> tuple[str, ...]:
    name = f"{case.file}.csv"
    reading = read_trial((data / name).read_bytes(), source=name, options=TableOptions(columns=case.columns))
    result = fit(FitRequest(trials=tuple(reading.valid_rows()), options=case.options))
    model = f"{case.model} ({result.curve.ceiling:.2f})" if case.options.ceiling else case.model
    warnings = ", ".join(f"`{notice.code}`" for notice in result.warnings)
    return f"`{name}`", model, case.printed, listed((result.a50, result.a90, result.a90_95), ".4g"), warnings


def section(data: Path) -> Iterator[str]:
    yield (
        "Data: Charles Annis, R package mh1823 (Artistic 2.0), from github.com/Anttthony/MH1823. The NTIAC trials are "
        "from its 1997 data book, by the same package. Example 4 is altered data. Sizes are in the file's unit."
    )
    header = ("File", "Model", "Printed a50, a90, a90/95", "Ours", "[Warnings](pod.md)")
    yield table(header, [_row(data, case) for case in CASES])
    yield (
        "A row without a printed value had none to compare with: it shows only what the fit makes of awkward data. "
        "The NTIAC trials miss some large cracks, so a curve that rises to 1 does not suit them."
    )
