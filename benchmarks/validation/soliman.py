"""Soliman and Frangopol (2014), Tables 2 and 3."""

from collections.abc import Iterator
from pathlib import Path

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.card import plan_card
from beachmark.engine.planning.cost.detection import plan_detection
from beachmark.engine.planning.requests import CardRequest, DetectionRequest
from beachmark.engine.planning.simulator.sensitivity import with_known
from beachmark.engine.reliability.results import RemainingLife
from benchmarks.common import example
from benchmarks.validation.cells import figure, listed, table

TITLE = "Soliman and Frangopol (2014)"

SCHEDULES = (
    ("eddy", (9.09,), 35.16),
    ("ultrasonic", (12.38,), 195.19),
    ("penetrant", (14.95,), 412.02),
    ("eddy", (6.92, 9.9), 11.84),
    ("ultrasonic", (10.3, 14.77), 110.48),
    ("penetrant", (12.72, 17.9), 310.45),
)
CARDS = {
    ("eddy", 6.92): {0.5: (26.48, 12.63, 17.58), 1.0: (15.94, 7.55, 12.06), 1.5: (10.19, 4.95, 9.97)},
    ("ultrasonic", 10.3): {1.0: (18.98, 8.73, 18.45), 2.0: (9.38, 4.31, 13.6), 3.0: (5.89, 2.76, 12.19)},
    ("penetrant", 12.72): {1.5: (15.43, 9.59, 20.8), 3.0: (7.35, 3.34, 15.83), 4.5: (4.87, 2.31, 14.61)},
}
"""By measured size: the mean and standard deviation of the remaining life, and the age at the second inspection."""


def _life(life: RemainingLife | None) -> str:
    return f"{figure(life.mean, '.1f')} ({figure(life.sd, '.1f')})" if life else "none"


def _schedules(structure: Structure) -> Iterator[tuple[object, ...]]:
    for method, ages, cost in SCHEDULES:
        plan = plan_detection(structure, [], DetectionRequest(methods=(method,), inspections=len(ages)))
        ours = listed((inspection.age_years for inspection in plan.inspections), ".2f")
        yield method, listed(ages, ".2f"), ours, cost, figure(plan.expected_cost, ".1f")


def _cards(structure: Structure) -> Iterator[tuple[object, ...]]:
    for (method, age), printed in CARDS.items():
        request = CardRequest(on=structure.date_at(age), method=method, sizes_mm=tuple(printed))
        rows = plan_card(structure, [], request).rows[1:]
        for row, (size, (mean, sd, second)) in zip(rows, printed.items(), strict=True):
            ours = figure(row.cheapest_inspection.age_years if row.cheapest_inspection else None, ".2f")
            yield f"{method} at {age}", size, f"{mean} ({sd})", _life(row.remaining_life_years), second, ours


def section(_: Path) -> Iterator[str]:
    structure = example("side-shell")[0]
    as_printed, fixed = (
        _life(assess(each).members["S-1"].remaining_life_years)
        for each in (structure, with_known(structure, {"S.paris_m": 3}))
    )
    yield (
        "**The paper's results cannot be reproduced from its inputs.** It prints a life with a mean of 22.7 years and "
        f"a standard deviation of 10.81. Table 1 gives {as_printed}. Most of that scatter comes from m: with m fixed "
        f"it gives {fixed}. Why the printed life is so narrow is unexplained. Both tables follow from it, as a wider "
        "life calls for earlier inspections and leaves more failures unnoticed."
    )
    yield "Table 2, the cheapest inspections. Equation 6 multiplies marginal probabilities; ours follows each crack."
    yield table(("Method", "Printed ages", "Ours", "Printed cost", "Ours"), _schedules(structure))
    yield (
        "Table 3, at the smallest, the middle and the largest size: the mean remaining life in years, with its "
        "standard deviation. The paper updates the initial size, C and m; ours also updates the load."
    )
    header = ("First inspection", "Size, mm", "Printed life", "Ours", "Printed second inspection", "Ours")
    yield table(header, _cards(structure))
