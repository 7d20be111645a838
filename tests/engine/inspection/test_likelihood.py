"""The likelihood of a finding against closed forms, and a visit with several methods in each model."""

import numpy as np
import pytest
from scipy import stats

from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.record import InspectionDay, Record, Visit
from beachmark.engine.updating.posterior import Posterior
from beachmark.engine.verification.problem import Problem
from tests.engine.builders import hull, hull_group, uniform
from tests.engine.updating.test_batches import PARIS

SIZES = np.array([0, 1, 5, 20, 60.0])
# The curves cross at 10 mm. "best" is the higher of the two.
CURVES = {
    "visual": ([0, 40], [0, 1]),
    "dye": ([0, 5, 40], [0, 0.25, 0.25]),
    "best": ([0, 5, 10, 40], [0, 0.25, 0.25, 1]),
}
METHODS = {
    name: {"pod": {"curve": "table", "sizes_mm": sizes, "probabilities": pods}, "sizing_sd_mm": 3}
    for name, (sizes, pods) in CURVES.items()
}


def likelihood(**more):
    return FindingLikelihood({name: Method.parse(method) for name, method in METHODS.items()}, **more)


def test_each_kind_of_finding():
    def of(*fields, **more):
        return np.exp(likelihood(model_error_cov=0.2).log_likelihood(Observation(1, *fields, **more), SIZES))

    pod = np.minimum(SIZES / 40, 1)
    assert of("visual", "no_crack") == pytest.approx(1 - pod)
    assert of("visual", "no_crack", others=("dye",)) == pytest.approx([1, 0.95, 0.75, 0.5, 0])
    assert of("visual", "crack") == pytest.approx(pod)
    assert of("visual", "crack", 20) == pytest.approx(pod * stats.norm.pdf(20, SIZES, 5))
    assert of("visual", "failed") == pytest.approx(np.ones(5))
    assert of(None, "no_crack") == pytest.approx(np.ones(5))


def test_uncertain_parameters_add_an_axis_and_no_crack_is_never_found():
    method = Method.parse({"pod": {"curve": "step", "threshold_mm": uniform(0, 30)}})
    pod = FindingLikelihood({"eye": method}, {"eye": {"threshold_mm": np.array([0, 10])}}).pod("eye", SIZES[:, None])
    assert pod.T.tolist() == [[0, 1, 1, 1, 1], [0, 0, 0, 1, 1]]


@pytest.mark.parametrize("members", [2, 40])
@pytest.mark.parametrize("group", [hull_group(initial_size_mm=2, initiation_scale_years=uniform(5, 30)), PARIS])
def test_a_visit_counts_as_its_best_method(group, members):
    structure = hull(methods=METHODS, groups={"A": group | {"members": members}})

    def record(method, *others):
        days = [
            InspectionDay(age, {f"A-{i + 1}": Visit((Observation(age, method, "no_crack", others=others),))})
            for i, age in enumerate(np.linspace(8, 10, members))
        ]
        return Record(structure).after(*days)

    def failure(record):
        state = Posterior.of(record, level=2).groups["A"]
        return state.members_failure(state.cohorts, np.array([11.0]))

    def second_opinion(record):
        problem = Problem(record, [], ["A"])
        draws = problem.from_prior(2000, np.random.default_rng(1))
        return np.exp(problem.members(draws.common)["A"].log_likelihood(problem.batches[0].history, draws.own[0]))

    both, best = record("dye", "visual"), record("best")
    assert failure(both) == pytest.approx(failure(best), rel=0.02)
    assert failure(both) != pytest.approx(failure(record("dye")), rel=0.2)
    assert second_opinion(both) == pytest.approx(second_opinion(best), rel=2e-3)
