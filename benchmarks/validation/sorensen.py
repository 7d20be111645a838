"""Sørensen, Faber and Kroon (1995), Tables 2 to 8."""

from collections.abc import Iterator
from pathlib import Path

from beachmark.engine.planning.pod_trial.ranking import rank_experiments
from beachmark.engine.planning.results import Estimate
from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.trials import FitOptions, FitRequest
from beachmark.formats.trials import read_trial
from benchmarks.common import EXAMPLES, example
from benchmarks.planners import THREE_TRIALS
from benchmarks.validation.cells import listed, table, with_error

TITLE = "Sørensen, Faber and Kroon (1995)"

OUTCOMES = (
    (0.00133, 0.00948, 0.0684, 0.305, 0.616),
    (0.101, 0.258, 0.331, 0.232, 0.0705),
    (0.646, 0.272, 0.0708, 0.0107, 0.000729),
)
COSTS = {"A": (100e6, 3871, (-1.1, -4.3, -1.7)), "B": (500e6, 12167, (11.5, 32.9, 22.5))}
"""The cost of a failure; then, in thousands, the expected cost without a trial and the value of each."""


def section(_: Path) -> Iterator[str]:
    trials = read_trial((EXAMPLES / "trials" / "underwater-mpi.csv").read_bytes(), source="mpi").valid_rows()
    curve = fit(FitRequest(trials=tuple(trials), options=FitOptions(link="cloglog")))
    sizes = listed((row.size for row in curve.sizes_at if row.pod in (0.1, 0.5, 0.9)), ".2f")
    yield (
        "The paper puts a POD of 10, 50 and 90 % at about 0.3, 1.3 and 3.3 mm. Our Weibull fit to its Table 2 gives "
        f"{sizes} mm. Tables 4 to 6 give the probabilities of the outcomes of a trial with four more specimens."
    )
    joint, costs = example("jacket-joint")[0], []
    for model, (failure, without, values) in COSTS.items():
        data = joint.model_dump(exclude_none=True)
        data["costs"]["failure"] = failure
        ranking = rank_experiments([(joint.parse(data), [])], THREE_TRIALS)
        experiments = sorted(ranking.experiments, key=lambda experiment: experiment.place)
        gains = (
            Estimate(value=each.gross_value.value / 1e3, error=each.gross_value.error / 1e3) for each in experiments
        )
        costs += [
            (model, "printed", f"{without:,}", *values),
            ("", "ours", f"{ranking.value_without_trial / 1e3:,.0f}", *(with_error(gain, ".1f") for gain in gains)),
        ]
    yield table(
        ("Trial", "Printed, for 4 hits down to 0", "Ours"),
        [
            (each.title, listed(printed), listed(outcome.probability for outcome in each.outcomes))
            for each, printed in zip(experiments, OUTCOMES, strict=True)
        ],
    )
    yield "The printed 0.101 must be 0.110, or its row does not add up to 1. Tables 7 and 8, in thousands of ECU:"
    yield table(("Cost model", "", "Cost without a trial", *(f"Value of {each.title}" for each in experiments)), costs)
    yield (
        "**The costs cannot be reproduced.** They rest on a commercial model of a two-dimensional crack whose geometry "
        "is not given; ours has a geometry factor of 1. Ours also discounts a failure from when it happens. A trial "
        "cannot have a negative value under exact updating, so the printed ones are numerical artefacts."
    )
