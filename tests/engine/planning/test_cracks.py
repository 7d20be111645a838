"""Weighted crack histories against the exact integrals, and against their definitions."""

import numpy as np
import pytest
from scipy import special

from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.cracks import Numbers, WideNumbers, pick
from beachmark.engine.planning.sample import Sample
from beachmark.engine.reliability.system import member_failure
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import example, hull, seen, uniform
from tests.engine.planning.plain_lives import stiffeners


@pytest.mark.parametrize(
    ("structure", "findings", "member", "ages"),
    [
        (example("braces")[0], [], "B-1", [1.5, 10, 50]),
        (*example("braces"), "B-1", [33, 50]),
        (*example("braces"), "B-2", [33, 50]),
        (*example("side-shell"), "S-1", [10.5, 12, 20]),
        (
            hull(initiation_scale_years=uniform(2000, 4000), log_hazard=-16, hazard_growth_per_year=2),
            [],
            "A-1",
            [9, 25],
        ),
        (hull(growth_rate_per_year=uniform(0.4, 0.8)), [seen("A-1", 9, "crack", 60)], "A-1", [10, 14]),
    ],
    ids=["rare", "repaired", "cracked", "lone", "rare initiation", "exact size"],
)
def test_histories_fail_as_often_as_the_exact_integral_says(structure, findings, member, ages):
    posterior = Posterior.of(Record(structure, findings))
    (state,) = posterior.groups.values()
    exact = member_failure(state, next(c for c in state.cohorts if member in c.members), np.array(ages, dtype=float))
    (sample,) = Sample.of(posterior, [member], 8192, seed=1)
    sampled = sample.cracks.failure_probability(np.array(ages)[:, None] - sample.start_years) @ sample.weights[0]
    assert sampled == pytest.approx(exact, rel=0.05)


def test_a_repair_keeps_the_material_and_a_replacement_keeps_only_what_is_shared():
    structure, numbers = stiffeners(), Numbers(np.random.default_rng(1), 20_000)
    posterior = Posterior.of(Record(structure), level=0)
    (state,) = posterior.groups.values()
    old, weights = state.model.futures(state.cohorts[0].history).draw(
        state.weights, numbers, common=numbers, tail=False
    )

    def correlation(new, key):
        spread = np.cov(np.log([old.columns[key], new.columns[key]]), aweights=weights.sum(axis=0))
        return spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1])

    keys = ("initial_size_mm", "paris_c", "stress_range_mpa")
    repaired, replaced = old.renewed("repaired", numbers), old.renewed("replaced", numbers)
    assert [correlation(repaired, key) for key in keys] == pytest.approx([0.3, 1, 1], abs=0.03)
    assert [correlation(replaced, key) for key in keys] == pytest.approx([0.3, 0.5, 1], abs=0.03)
    ground = old.renewed("repaired", numbers, Repair(cost=0, critical_size_mm=15, initiation_scale_years=3))
    assert set(ground.columns["critical_size_mm"]) == {15}
    assert set(ground.renewed("replaced", numbers).columns["critical_size_mm"]) == {30}


def test_stretched_numbers_and_tail_picks_are_unbiased():
    numbers = WideNumbers(np.random.default_rng(2), np.arange(40_000) % 8)
    sums = numbers.normals(2).sum(axis=0) / np.sqrt(2)
    assert np.mean(numbers.weights * (sums > 3)) == pytest.approx(special.ndtr(-3), rel=0.1)
    masses = np.geomspace(1e-9, 1, 200)
    chosen, chances = pick(masses, (np.arange(5000) + 0.5) / 5000, 1e-10)
    assert np.mean(masses[chosen] / chances * (chosen < 40)) == pytest.approx(masses[:40].sum(), rel=0.03)
