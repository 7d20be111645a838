"""The awkward combinations, each against plain Monte Carlo."""

import numpy as np
import pytest

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import summarise
from beachmark.engine.reliability.system import curve
from tests.engine.models.paris.cases import (
    braces,
    certain,
    detail,
    failure,
    findings,
    lognormal,
    posterior,
    sharing,
    side_shell,
)
from tests.engine.models.paris.monte_carlo import Simulation

MISS = "no_crack"
MIXED = [(1, 10, MISS), (1, 20, 1.2, "repaired"), (1, 30, MISS), (2, 30, "crack")]
RENEWED = [(1, 15, "failed", "replaced"), (1, 30, "crack", "repaired"), (2, 20, MISS), (2, 30, MISS)]
MEASURED = [(1, 7, 1.5), (2, 7, MISS)]
UNCERTAIN_POD = {"pod": {"curve": "lognormal", "mu": {"dist": "normal", "mean": 0, "sd": 0.6}, "sigma": 0.5}}


def pair(**changes):
    """Two of the braces, loaded so that findings are common."""
    return braces(**{"members": 2, "redundancy": None, "cycles_per_year": 1e8, **changes})


CASES = {
    "partly shared": (lambda: pair(members=3), MIXED, 45),
    "renewed twice": (lambda: pair(shared=sharing(0.8)), RENEWED, 45),
    "nothing shared but factors": (lambda: pair(shared={**sharing(0), "stress_weibull_shape": 0}), MIXED, 45),
    "everything shared": (lambda: pair(shared=sharing(1)), [(1, 10, MISS), (2, 20, 1.0)], 45),
    "only the initial size is own": (lambda: pair(shared={**sharing(1), "initial_size_mm": 0}), MIXED, 45),
    "initial size shared": (lambda: pair(shared={"initial_size_mm": 1}), MIXED, 45),
    "spectrum shape partly shared": (lambda: pair(shared={"stress_weibull_shape": 0.5}), MIXED[2:], 45),
    "initial size tied to C": (lambda: pair(correlations=[["initial_size_mm", "paris_c", 0.6]]), MIXED, 45),
    "one member renewed": (lambda: pair(members=1, shared=sharing(0.6)), RENEWED[:2], 45),
    "uncertain POD": (lambda: pair(method=UNCERTAIN_POD), MIXED, 45),
    "step POD": (lambda: pair(method={"pod": {"curve": "step", "threshold_mm": 1}}), MIXED, 45),
    "own stresses": (lambda: pair(members=3, stress_factors={"G-1": 1.3, "G-3": 0.8}), MIXED, 45),
    "m below 2": (lambda: pair(paris_m=1.5, paris_c=lognormal(1e-11, 0.5, 0.3)), MIXED, 75),
    "uncertain critical size": (lambda: pair(critical_size_mm=lognormal(3, 0.8)), MIXED[2:], 45),
    "m shared": (lambda: side_shell(members=2, shared={"paris_c": 1, "paris_m": 1}), MEASURED, 16),
    "m partly shared": (lambda: side_shell(members=2, shared={"paris_c": 0.5, "paris_m": 0.5}), MEASURED, 16),
    "m redrawn": (
        lambda: side_shell(members=2, shared={"cycles_per_year": 1}),
        [(1, 7, "failed", "replaced"), (2, 7, MISS)],
        16,
    ),
    "m kept": (side_shell, [(1, 7, 2.0, "repaired"), (1, 10, "crack")], 19),
    "geometry table": (
        lambda: side_shell(geometry={"case": "table", "sizes_mm": [0.3, 2, 20], "factors": [1.3, 0.9, 1.2]}),
        MEASURED[:1],
        16,
    ),
    "model error": (lambda: side_shell(model_error_cov=0.15), [(1, 5, 1.2), (1, 8, 2.5)], 14),
    "only the stress is uncertain": (
        lambda: certain(stress_range_mpa={"dist": "weibull", "mean": 22.5, "cov": 0.2}),
        [(1, 5, 1.2, "repaired")],
        17,
    ),
}


def agrees(value, simulated):
    """Within four standard errors, which must be small enough for that to mean something."""
    mean, error = simulated
    assert error < 0.08 * abs(mean)
    return abs(value - mean) < 4 * error + 0.003 * abs(mean)


@pytest.mark.parametrize("name", CASES)
def test_failure_probabilities(name):
    make, rows, age = CASES[name]
    structure = make()
    updated = refine(Record(structure, findings(*rows)), [age]).posterior
    simulation = Simulation(structure, rows, common=12_000, own=12)
    assert agrees(curve(updated, np.array([float(age)])).reliability[0], simulation.reliability(age))
    for index in range(structure.groups["G"].members):
        assert agrees(failure(updated, index + 1, age)[0], simulation.member_failure(index, age))


@pytest.mark.parametrize("name", ["partly shared", "m shared", "uncertain POD", "m kept"])
def test_posterior_of_the_inputs(name):
    make, rows, _ = CASES[name]
    structure = make()
    updated, simulation = posterior(structure, rows), Simulation(structure, rows, common=8000, own=12)
    state = updated.groups["G"]
    common = [(key, summarise(axis, state.weights)) for key, axis in state.model.axes().items()]
    assert {key for key, _ in common} == {k for k, p in simulation.priors.items() if p.distribution.shared == 1}
    for key, summary in [*common, *detail(updated).parameters.items()]:
        values = simulation.members[0][2][key]
        mean, error = simulation.of_member(0, values)
        assert summary.mean == pytest.approx(mean, abs=4 * error + 0.03 * summary.sd), key
        below, error = simulation.of_member(0, values < summary.p05)
        assert below == pytest.approx(0.05, abs=4 * error + 0.01), key
