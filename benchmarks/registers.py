"""Whole commands on registers with five past surveys: `python -m benchmarks.registers [FOLDER]`.

The files are kept if a folder is given. Times are in U, which a new Python takes to import the numerical libraries.
Each is the median of three runs, with U measured before each run.
"""

import datetime as dt
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from beachmark.engine.calibration.building import build_structure
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.member import Member
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.formats.findings_file import read_findings, write_findings
from beachmark.formats.register_file import read_register
from beachmark.formats.structure_file import write_structure
from benchmarks.common import EXAMPLES

TODAY = "2026-12-01"
SURVEY_AGES = (2, 3.5, 5, 6.5, 8)
METHOD_COSTS = {"MPI": 600, "CVI": 150}
COSTS = {"failure": 2e6, "discount_rate": 0.03, "grind": {"cost": 5e3, "up_to_mm": 2}, "weld": {"cost": 4e4}}
PLANS = {
    "example": ("programme", "fewest --until 2029-06-01", "threshold", "life-cycle"),
    "200": ("programme",),
    "2000": ("programme",),
    "2000-four-curves": ("programme",),
    "200-uncertain-pod": ("programme",),
}
CHANGES: dict[str, dict[str, dict[str, Any]]] = {
    "four-curves": {"EC": {"median_mm": 0.6}, "ACFM": {"median_mm": 0.35}},
    "uncertain-pod": {"MPI": {"median_mm": {"dist": "lognormal", "mean": 0.45, "cov": 0.3}}},
}
"""Of the methods' POD curves. In the example, three of the four methods have the same."""


def register(copies: int, curves: dict[str, dict[str, Any]], rng: np.random.Generator) -> Structure:
    """Of `fpso-register`. Each row of a further copy has a fatigue life of its own. Seven surveys are left."""
    settings = Settings.over(None, {"name": "FPSO", "commissioned": "2018-06-01", "design_life_years": 25})
    data = (EXAMPLES / "fpso-register" / "register.csv").read_bytes()
    rows = list(read_register(data, source="register.csv", settings=settings).valid_rows())
    members = {row.name: row.member for row in rows}
    for copy in range(1, copies):
        for row in rows:
            own = row.member.model_dump()
            own["detail"]["fatigue_life_years"] *= rng.lognormal(0, 0.2)
            members[f"{row.name}.{copy}"] = Member.parse(own)
    keys = build_structure(members, settings).structure.model_dump()
    for name, method in keys["methods"].items():
        method["cost"] = METHOD_COSTS.get(name, METHOD_COSTS["MPI"])
        method["pod"] |= curves.get(name, {})
    return Structure.parse(keys | {"surveys": {"first": dt.date(2027, 6, 1), "every_months": 30}, "costs": COSTS})


def example_register() -> tuple[Structure, list[Finding]]:
    structure, sheet = register(1, {}, np.random.default_rng(1)), EXAMPLES / "fpso-register" / "survey.csv"
    return structure, list(read_findings(sheet.read_bytes(), source=sheet.name, structure=structure).valid_rows())


def past_surveys(structure: Structure, rng: np.random.Generator, *, days: int = 5) -> Iterator[Finding]:
    """Each covers a random half of the members in so many days, and repairs what it finds."""
    service = ServiceLife(next(draw_structures(Record(structure, []), 0, rng)), None)
    groups = structure.member_groups()
    for age in SURVEY_AGES:
        day_of = dict(zip(groups, rng.integers(2 * days, size=len(groups)).tolist(), strict=True))
        for day in range(days):
            looks = {member: method for member, method in service.methods.items() if day_of[member] == day}
            for member, visit in service.inspect(age + day / DAYS_PER_YEAR, looks).items():
                (seen,) = visit.observations
                size = seen.size_mm and seen.size_mm / structure.size_factor(groups[member], looks[member])
                facts = {"method": seen.method, "result": seen.result, "size_mm": size, "action": visit.action}
                yield Finding.parse({"member": member, "age_years": seen.age_years, **facts})


def write_inputs(folder: Path) -> None:
    for name in PLANS:
        rng, (rows, _, change) = np.random.default_rng(1), name.partition("-")
        if name == "example":
            structure, findings = example_register()
        else:
            structure = register(10 if rows == "2000" else 1, CHANGES.get(change, {}), rng)
            findings = list(past_surveys(structure, rng))
        (folder / f"{name}.toml").write_text(write_structure(structure))
        (folder / f"{name}.csv").write_bytes(write_findings(findings))


def run(*arguments: str) -> tuple[float, bytes]:
    """The seconds that a new Python takes, and what it prints."""
    start = time.perf_counter()
    printed = subprocess.run([sys.executable, *arguments], check=True, capture_output=True).stdout
    return time.perf_counter() - start, printed


def measure(folder: Path) -> None:
    write_inputs(folder)
    for name, objectives in PLANS.items():
        for objective in objectives:
            files = [str(folder / f"{name}.{suffix}") for suffix in ("toml", "csv")]
            options = f"--today {TODAY} --json --objective {objective}".split()
            times = []
            for _ in range(3):
                unit = statistics.median(run("-c", "import numpy, scipy.stats, pydantic")[0] for _ in range(3))
                seconds, printed = run("-m", "beachmark.cli", "plan", *files, *options)
                times.append((seconds / unit, seconds))
            plan = json.loads(printed)
            looks = sum(len(each["members"]) for each in plan["inspections"])
            warnings = ", ".join(sorted({each["code"] for each in plan["warnings"]}))
            units, seconds = sorted(times)[1]
            print(f"{units:5.1f} U {seconds:5.1f} s  {name} {objective}: {looks:,} looks; {warnings}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1] if sys.argv[1:] else scratch))
