"""What the benchmarks share: the examples, and a clock."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure

EXAMPLES = Path(__file__).parents[1] / "examples"


def example(name: str) -> tuple[Structure, list[Finding]]:
    return inputs_in(EXAMPLES / name)


def inputs_in(folder: Path) -> tuple[Structure, list[Finding]]:
    name, path = folder.name, folder / "findings.csv"
    structure = read_structure((folder / "structure.toml").read_bytes(), source=name)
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
