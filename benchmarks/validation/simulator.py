"""Whether simulated lives fail as often as their own assessments predict."""

from collections.abc import Iterator
from pathlib import Path

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.simulator.simulation import simulate
from benchmarks.common import example
from benchmarks.validation.cells import figure, table, with_error

TITLE = "The simulator's calibration"


def _row(label: str, structure: Structure, lives: int) -> tuple[object, ...]:
    result = simulate(structure, [], SimulationRequest(lives=lives))
    adaptive, periodic = result.adaptive, result.equal_periodic
    held = [recovery.coverage for recovery in result.recovery]
    return (
        label,
        result.lives,
        figure(adaptive.predicted_without_failure, ".3f"),
        with_error(adaptive.intervals_without_failure, ".3f"),
        f"{sum(held) / len(held):.0%}" if held else "",
        with_error(adaptive.inspections, ".1f"),
        figure(periodic.inspections.value if periodic else None),
    )


def section(_: Path) -> Iterator[str]:
    often = {"target": {"reliability": 0.9}, "design_life_years": 200}
    braces = Structure.parse(example("braces")[0].model_dump(exclude_none=True) | often)
    yield (
        "Each life draws its truth from the priors and is inspected when its assessment says so. The share of "
        "intervals without a failure must then be the predicted one, and a parameter's 90 % interval must hold its "
        "truth in 90 % of lives. Truth and assessment have the same model, so this tests the computation alone."
    )
    header = ("Example", "Lives", "Predicted", "Simulated", "Parameters held", "Inspections", "Periodic, as safe")
    yield table(
        header,
        [
            _row("`ssc355-known`", example("ssc355-known")[0], 150),
            _row("`ssc355-case4`", example("ssc355-case4")[0], 60),
            _row("`braces`, reliability 0.9 for 200 years", braces, 100),
        ],
    )
