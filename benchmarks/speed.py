"""Whole `beachmark assess` commands on what is slow to compute: `python -m benchmarks.speed [PART OF A NAME ...]`.

Times are in U, which a new Python takes to import the numerical libraries. Both are processor time.
"""

import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings_file import write_findings
from beachmark.formats.structure_file import write_structure
from benchmarks.common import example, inputs_in
from benchmarks.large_structure import large_structure, simulated_findings
from benchmarks.registers import example_register, past_surveys, register
from tests.engine.random_structures import random_structure

Inputs = tuple[Structure, Sequence[Finding]]

RANDOM_STRUCTURES = 100
LONGEST_U, LONGEST_RANDOM_U = 100, 20  # A command is stopped after so long.


def surveyed_register(copies: int) -> Inputs:
    rng = np.random.default_rng(1)
    structure = register(copies, {}, rng)
    return structure, list(past_surveys(structure, rng, days=14))


def large(model: str, members: int, days: int) -> Inputs:
    structure = large_structure(model, members)
    return structure, simulated_findings(structure, days, np.random.default_rng(1))


CASES: dict[str, Callable[[], Inputs]] = {
    "ssc355-case4": partial(example, "ssc355-case4"),
    "four members, m uncertain, renewals": partial(inputs_in, Path(__file__).parent / "slow"),
    "example register": example_register,
    "200 rows, five surveys": partial(surveyed_register, 1),
    "2,000 rows, five surveys": partial(surveyed_register, 10),
    "1,000 members, m uncertain": partial(large, "paris-uncertain-m", 1000, days=1),
    "1,000 initiation members, four parameters": partial(large, "initiation-four", 1000, days=1),
    "10,000 initiation members": partial(large, "initiation", 10_000, days=5),
    "10,000 Paris members, initial size fixed": partial(large, "paris-certain-size", 10_000, days=5),
    "10,000 Paris members, initial size their own": partial(large, "paris-own-size", 10_000, days=5),
    "10,000 Paris members, initial size partly shared": partial(large, "paris", 10_000, days=5),
}


def run(*arguments: str, most_seconds: float = 3600) -> tuple[float, float, bytes]:
    """The seconds and the peak megabytes of a new Python, and what it prints: nothing if it was stopped.

    Linux counts the size of this process into a child's peak, so a smaller peak than that is overstated.
    """
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (math.ceil(most_seconds),) * 2)
        printed, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
    if os.WIFEXITED(status) and status:
        raise subprocess.CalledProcessError(status, arguments)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3, printed


def unit_seconds() -> float:
    return statistics.median(run("-c", "import numpy, scipy.stats, pydantic")[0] for _ in range(3))


def measure(
    structure: Structure, findings: Sequence[Finding], unit: float, most_units: float = LONGEST_U
) -> tuple[float, float, bool]:
    """U, megabytes, and whether it converged."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "structure.toml"), Path(folder, "findings.csv")
        files[0].write_text(write_structure(structure))
        files[1].write_bytes(write_findings(findings))
        seconds, megabytes, printed = run(
            "-m",
            "beachmark.cli",
            "assess",
            *map(str, files[: 1 + bool(findings)]),
            "--json",
            most_seconds=most_units * unit,
        )
    return seconds / unit, megabytes, bool(printed) and json.loads(printed)["accuracy"]["converged"]


def report(name: str, units: float, megabytes: float, converged: bool) -> None:
    print(f"{units:6.1f} U {megabytes:6.0f} MB  {name}{'' if converged else ', NOT converged'}", flush=True)


def random_structures() -> None:
    results = []
    for first in range(0, RANDOM_STRUCTURES, 10):
        unit = unit_seconds()
        for seed in range(first, first + 10):
            structure, findings = random_structure(seed)
            results.append(measure(structure, findings, unit, LONGEST_RANDOM_U))
            report(f"random structure {seed}", *results[-1])
    units, _, converged = np.array(results).T
    print(f"Median {np.median(units):.1f} U; {(units <= 15).sum()} within 15 U; {converged.sum():.0f} converged")


if __name__ == "__main__":
    wanted = sys.argv[1:] or [""]
    for case, make in CASES.items():
        if any(part in case for part in wanted):
            report(case, *measure(*make(), unit_seconds()))
    if any(part in "random" for part in wanted):
        random_structures()
