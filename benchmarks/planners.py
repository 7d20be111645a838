"""Time the planners and the simulator: `python -m benchmarks.planners`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from beachmark.engine.planning.planners import PLANNERS
from beachmark.engine.planning.pod_trial.ranking import rank_experiments
from beachmark.engine.planning.requests import ExperimentRequest, SimulationRequest
from beachmark.engine.planning.simulator.simulation import simulate
from benchmarks.common import example, seconds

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
THREE_TRIALS = ExperimentRequest.parse(
    {
        "method": "mpi",
        "experiments": [{"specimens": [{"count": 4, "size_mm": size}]} for size in (0.3, 1.3, 3.3)],
        "plan": {"inspections": 1, "step_years": 2},
    }
)


def _works() -> Iterator[tuple[str, Callable[[], object]]]:
    for name, objective, asked in PLANS:
        shape, planner = PLANNERS[objective]
        yield f"{name} {objective} {asked}", partial(planner, example(name)[0], [], shape.parse(asked))
    yield "Sørensen's three experiments", partial(rank_experiments, [example("jacket-joint")], THREE_TRIALS)
    yield "50 lives of ssc355-case4", partial(simulate, example("ssc355-case4")[0], [], SimulationRequest(lives=50))


if __name__ == "__main__":
    with threadpool_limits(1):
        for label, work in _works():
            print(f"{seconds(work, 1):6.2f} s  {label}", flush=True)
