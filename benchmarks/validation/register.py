"""How closely the calibrated crack model follows the S-N model on the example register."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from beachmark.engine.calibration.building import build_structure
from beachmark.engine.calibration.report import calibration_report
from beachmark.engine.calibration.settings import Settings
from beachmark.formats.register_file import read_register
from benchmarks.common import EXAMPLES
from benchmarks.validation.cells import figure, table

TITLE = "Calibration to S-N curves"


def section(_: Path) -> Iterator[str]:
    settings = Settings.over(None, {"name": "FPSO", "commissioned": "2018-06-01", "design_life_years": 25})
    data = (EXAMPLES / "fpso-register" / "register.csv").read_bytes()
    rows = read_register(data, source="register.csv", settings=settings).valid_rows()
    report = calibration_report(build_structure({row.name: row.member for row in rows}, settings).structure)
    members = Counter(fit.group for fit in report.members.values())
    yield (
        "The simulated register `fpso-register`, over 25 years. The gap is the largest difference between a member's "
        "reliability index by its S-N curve and by the crack model that is [fitted to it](register.md#calibration). "
        "Above 0.1 it is a warning. A small gap says nothing of the crack's size before failure, which decides what an "
        "inspection finds."
    )
    yield table(
        ("Group", "Members", "Largest gap"),
        [
            (group, members[group], figure(report.members[name].gap, ".3f"))
            for group, name in report.worst_members().items()
        ],
    )
