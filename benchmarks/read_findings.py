"""Time the reading of a large findings file: `python benchmarks/read_findings.py [FINDINGS]`.

The file is read as clean CSV, as an untidy European CSV, and as xlsx (which needs openpyxl, a test package).
"""

import csv
import datetime as dt
import importlib
import io
import os
import random
import sys
import time
from collections.abc import Sequence

from beachmark.engine.inputs.structure import Structure
from beachmark.formats.exports import write_csv
from beachmark.formats.findings_file import read_findings

SURVEYS = 20
HEADER = ("member", "date", "method", "result", "size_mm", "action", "inspector", "note")
Record = tuple[str, dt.date, str, str, float | None, str, str, str]


def hull(members: int) -> Structure:
    group = {
        "model": "initiation",
        "members": members,
        "method": "visual",
        "initiation_shape": 2,
        "initiation_scale_years": 30,
        "initial_size_mm": 10,
        "growth_rate_per_year": 0.6,
        "log_hazard": -7.5,
        "hazard_growth_per_year": 0.9,
    }
    return Structure.parse(
        {
            "name": "Benchmark",
            "commissioned": "2000-01-01",
            "design_life_years": 30,
            "target": {"reliability": 0.8},
            "methods": {"visual": {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": 0.01}}},
            "groups": {"A": group},
        }
    )


def simulated(members: int) -> list[Record]:
    rng = random.Random(0)
    records: list[Record] = []
    for survey in range(SURVEYS):
        for member in range(1, members + 1):
            date = dt.date(2001 + survey, 6, rng.randint(1, 30))
            size = round(rng.uniform(10, 300), 1) if rng.random() < 0.1 else None
            result, action, note = ("crack", "repaired", f"photo {len(records)}") if size else ("no_crack", "", "")
            records.append((f"A-{member}", date, "visual", result, size, action, "inspector", note))
    return records


def untidy_csv(records: Sequence[Record]) -> bytes:
    file = io.StringIO()
    writer = csv.writer(file, delimiter=";")
    writer.writerows([["Hull survey"], [], ["Hot spot", "Survey date", "NDT", "Finding", "Length", "Repaired"]])
    for member, date, _, _, size, *_ in records:
        found = ["Crack", f"{size} mm".replace(".", ","), "yes"] if size else ["NIL", "-", ""]
        writer.writerow([member.lower(), f"{date:%d/%m/%Y}", "Visual", *found])
    return file.getvalue().encode("utf-16")


def xlsx(records: Sequence[Record]) -> bytes:
    workbook = importlib.import_module("openpyxl").Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in (HEADER, *records):
        sheet.append(row)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def main() -> None:
    members = (int(sys.argv[1]) if len(sys.argv) > 1 else 100_000) // SURVEYS
    structure, records = hull(members), simulated(members)
    files = {"clean CSV": write_csv(HEADER, records), "untidy CSV": untidy_csv(records), "xlsx": xlsx(records)}
    for name, data in files.items():
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        findings = read_findings(data, source=name, structure=structure).valid_rows()
        wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
        if [(each.member, each.date, each.size_mm) for each in findings] != [(r[0], r[1], r[4]) for r in records]:
            sys.exit(f"{name}: the findings are not those that were written")
        print(f"{name:<10} {len(findings):,} findings, {len(data) / 1e6:4.1f} MB: {wall:.2f} s, {cpu:.2f} s of CPU")
        del findings


if __name__ == "__main__":
    main()
