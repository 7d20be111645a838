"""Schneider, Thöns, Rücker and Straub: Table 3 and Figures 4 to 6."""

from collections.abc import Iterator
from pathlib import Path

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.coverage import plan_interval, plan_threshold
from beachmark.engine.planning.requests import IntervalRequest, ThresholdRequest
from benchmarks.common import example
from benchmarks.validation.cells import figure, table

TITLE = "Schneider, Thöns, Rücker and Straub"

BRACES = ("B-1", "B-2", "B-3", "B-4")
QUANTITIES = (
    *(f"{failed} failed at 50 years" for failed in range(5)),
    "Collapse in year 50",
    "The same, if each brace has its own λ",
    "Braces to inspect every 10 years",
    "Inspections of alternating pairs",
)
PRINTED = {
    0.0: ("0.939", "5.1e-2", "8.2e-3", "2.0e-3", "5.4e-4", "2.6e-3", "", "3", "5"),
    0.3: ("0.944", "4.1e-2", "9.9e-3", "3.7e-3", "1.5e-4", "5.1e-3", "", "4", "7"),
    0.8: ("0.962", "1.7e-2", "8.2e-3", "5.6e-3", "6.7e-3", "1.2e-2", "", "too few", "10"),
}


def _braces(dependence: float, shape_shared: float) -> Structure:
    data = example("braces")[0].model_dump(exclude_none=True)
    for key in ("initial_size_mm", "paris_c", "stress_weibull_scale_mpa"):
        data["groups"]["B"][key]["shared"] = dependence
    data["groups"]["B"]["stress_weibull_shape"]["shared"] = shape_shared
    return Structure.parse(data)


def _ours(dependence: float) -> list[str]:
    structure = _braces(dependence, 1)
    common, own = (assess(each, at_years=[50]).at[0] for each in (structure, _braces(dependence, 0)))
    sound, *failed = common.groups["B"].failed_count or []
    enough = (
        str(count)
        for count in range(1, 5)
        if plan_interval(structure, [], IntervalRequest(sets=(BRACES[:count],), interval_years=10)).target.met
    )
    pairs = plan_threshold(structure, [], ThresholdRequest(sets=(BRACES[:2], BRACES[2:])))
    rare = (*failed, common.annual_failure_probability, own.annual_failure_probability)
    return [
        figure(sound, ".3f"),
        *(figure(each, ".1e") for each in rare),
        next(enough, "too few"),
        str(len(pairs.inspections)),
    ]


def section(_: Path) -> Iterator[str]:
    columns = [column for dependence, printed in PRINTED.items() for column in (printed, _ours(dependence))]
    header = ("Dependence", "Low: printed", "Ours", "Medium: printed", "Ours", "High: printed", "Ours")
    yield "Four redundant braces: Table 3, and Figures 4 to 6 as the text quotes them."
    yield table(header, zip(QUANTITIES, *columns, strict=True))
    yield (
        "The paper does not say whether the braces share the shape λ of the stress spectrum. Ours do, which comes much "
        "closer. **The remaining gap is unexplained, and ours is on the less cautious side of it**: it also needs "
        "fewer alternating inspections. The second opinion below checks ours by sampling. The printed 1.5e-4 "
        "must be 1.5e-3, or the column does not give the paper's own probability of collapse."
    )
    due = assess(_braces(0.3, 1)).next_inspection
    yield (
        f"With medium dependence ours reaches the limit at {figure(due.age_years if due else None)} years, before the "
        "first inspection, so no number of braces can hold it."
    )
