"""Time the planners, or check the simulator on larger runs: `python -m benchmarks.planners [--validate]`."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.plan.experiment import rank_experiments
from beachmark.engine.plan.planners import PLANNERS
from beachmark.engine.plan.requests import ExperimentRequest, SimulationRequest
from beachmark.engine.plan.simulation import simulate
from beachmark.engine.plan.what_if import with_known
from benchmarks.common import example

T = TypeVar("T")

PLANS: list[tuple[str, str, dict[str, Any]]] = [
    ("side-shell", "detection", {"inspections": 2, "methods": ["ultrasonic"]}),
    ("side-shell", "detection", {"inspections": 2}),
    ("side-shell", "detection", {}),
    ("side-shell", "card", {"on": "2006-12-03"}),
    ("jacket-joint", "life-cycle", {"inspections": 2}),
    ("jacket-joint", "life-cycle", {}),
    ("braces", "threshold", {"sets": [["B-1", "B-2"], ["B-3", "B-4"]]}),
    ("ssc355-three-groups", "fewest", {"until": "2010-01-01"}),
]
TRUE_CASE_4 = {"A.initiation_scale_years": 30.0, "A.growth_rate_per_year": 0.6, "visual.rate_per_mm": 0.01}
TRUE_THREE_GROUPS = {
    f"{group}.{key}": value
    for group, values in {"A": (30.0, 0.6), "B": (45.0, 0.486), "C": (65.0, 0.384)}.items()
    for key, value in zip(("initiation_scale_years", "growth_rate_per_year"), values, strict=True)
}


def timed(label: str, work: Callable[[], T]) -> T:
    start = time.process_time()
    result = work()
    print(f"{time.process_time() - start:6.2f} s  {label}", flush=True)
    return result


def lives(label: str, structure: Structure, request: SimulationRequest) -> None:
    result = timed(f"{request.lives} lives of {label}", partial(simulate, structure, [], request))
    count, share = result.adaptive.inspections, result.adaptive.intervals_without_failure
    assert share
    equal = result.equal_periodic.inspections.value if result.equal_periodic else "none"
    print(f"{'':10}{count.value:.2f} ± {count.error:.2f} inspections (periodic, for as few failures: {equal})")
    print(f"{'':10}{share.value:.3f} ± {share.error:.3f} of the intervals without a failure")
    for recovery in result.recovery:
        print(
            f"{'':10}{recovery.key}: mean {np.mean(recovery.mean):.3g}, error from {recovery.error_before:.3g} to "
            f"{recovery.error_after:.3g}, {recovery.coverage:.0%} within the 90 % interval"
        )


def speed() -> None:
    for name, objective, asked in PLANS:
        shape, planner = PLANNERS[objective]
        timed(f"{name} {objective} {asked}", partial(planner, example(name)[0], [], shape.parse(asked)))
    trials = [{"specimens": [{"count": 4, "size_mm": size}]} for size in (0.3, 1.3, 3.3)]
    asked = {"method": "mpi", "experiments": trials, "plan": {"inspections": 1, "step_years": 2}}
    work = partial(rank_experiments, [example("jacket-joint")], ExperimentRequest.parse(asked))
    for experiment in timed("Sørensen's three experiments", work).experiments:
        value = experiment.gross_value
        probabilities = " ".join(f"{outcome.probability:.3g}" for outcome in experiment.outcomes)
        print(f"{'':10}{experiment.title}: worth {value.value:,.0f} ± {value.error:,.0f}; outcomes {probabilities}")
    lives("ssc355-case4, truth from the prior", example("ssc355-case4")[0], SimulationRequest(lives=50))


def validate() -> None:
    """The runs of SSC-355's Tables 3.7, 3.8 and 3.13, and a Paris group against its target."""
    many = SimulationRequest(lives=150)
    lives("ssc355-known", example("ssc355-known")[0], many)
    lives(
        "ssc355-three-groups, parameters known", with_known(example("ssc355-three-groups")[0], TRUE_THREE_GROUPS), many
    )
    lives("ssc355-case4, the report's truth", example("ssc355-case4")[0], SimulationRequest(truth=TRUE_CASE_4))
    braces = example("braces")[0].model_dump(exclude_none=True) | {
        "target": {"reliability": 0.9},
        "design_life_years": 200,
    }
    lives("braces, reliability 0.9 over 200 years", Structure.parse(braces), SimulationRequest(lives=100))


if __name__ == "__main__":
    with threadpool_limits(1):
        validate() if "--validate" in sys.argv[1:] else speed()
