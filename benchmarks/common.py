"""What the benchmarks share: the examples, and a clock."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure

EXAMPLES = Path(__file__).parents[1] / "examples"


def example(name: str) -> tuple[Structure, list[Finding]]:
    structure = read_structure((EXAMPLES / name / "structure.toml").read_bytes(), source=name)
    path = EXAMPLES / name / "findings.csv"
    if not path.exists():
        return structure, []
    return structure, list(read_findings(path.read_bytes(), source=name, structure=structure).valid_rows())


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time, after one run that is not timed."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_megabytes() -> float:
    """Of this process so far, the interpreter and libraries included."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
