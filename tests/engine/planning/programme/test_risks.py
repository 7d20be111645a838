"""Members' risks on the histories that they share, against plain Monte Carlo and against their own posteriors."""

import numpy as np
import pytest

from beachmark.engine.inspection.record import Record
from beachmark.engine.models import shared_futures
from beachmark.engine.planning.own_risks import ANNUAL, CUMULATIVE
from beachmark.engine.planning.programme.occasions import occasions
from beachmark.engine.planning.programme.risks import blocks
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import codes, hull_group, seen
from tests.engine.planning.programme.test_programme import TODAY, plan, ship
from tests.engine.welds import MPI, VISUAL, Cracks, weld_group


def risks(structure, findings, sequence):
    """Of every member at the end of the design life, (2, members), with the posterior and the blocks."""
    posterior = Posterior.of(Record(structure, findings), level=2)
    parts = list(blocks(posterior, occasions(structure, structure.age_on(TODAY))))
    found = np.zeros((2, len(structure.member_groups())))
    for block in parts:
        found[:, block.members] = block.own_risks(np.tile(sequence, (len(block.members), 1)))[..., -1]
    return found, posterior, parts


def test_a_repaired_member_and_its_neighbour_match_plain_monte_carlo():
    findings = [seen("m0", 8, "crack", action="repaired", method="mpi"), seen("m0", 12), seen("m1", 11, method="mpi")]
    found, _, _ = risks(ship([20, 20], shared=0.6), findings, [0, 2, 1, 0])
    rng, count = np.random.default_rng(2), 4_000_000
    common = rng.standard_normal(count)
    pair = [Cracks(rng, count, 20, 0.6, common) for _ in range(2)]
    weights = (pair[0].failure_age > 8) * pair[0].pod(8) * pair[1].missed(11)
    pair[0].repair(np.ones(count, dtype=bool), 8)
    weights *= pair[0].missed(12, VISUAL)
    for row, cracks in enumerate(pair):
        own = weights * cracks.missed(17.5, MPI) * cracks.missed(20, VISUAL)
        after_20, after_24, after_25 = (own[cracks.failure_age > age].sum() for age in (20, 24, 25))
        assert found[CUMULATIVE, row] == pytest.approx(1 - after_25 / after_20, rel=0.03)
        assert found[ANNUAL, row] == pytest.approx(1 - after_25 / after_24, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_members_that_were_last_seen_on_many_days_share_histories_and_keep_their_own_risks(seed):
    rng = np.random.default_rng(seed)
    structure = ship(rng.uniform(12, 22, 20).tolist(), shared=rng.uniform(0, 0.9))
    ages = rng.uniform(2, 14.8, 20).tolist()
    findings = [seen(f"m{i}", age, method=("mpi", "visual")[i % 2]) for i, age in enumerate(ages)]
    findings += [seen("m0", 1.5, "crack", 2, "repaired", "mpi"), seen("m1", 1.9, "failed", action="replaced")]
    found, posterior, parts = risks(structure, findings, [0, 0, 0, 0])
    state = posterior.groups["A"]
    own = state.members_failure(state.cohorts, np.array([25.0]))[:, 0]
    assert found[CUMULATIVE, [int(cohort.members[0][1:]) for cohort in state.cohorts]] == pytest.approx(own, rel=0.015)
    assert len(parts) <= 5


def test_an_uncertain_method_that_the_group_has_never_used_is_averaged_over():
    unsure = {"pod": MPI["pod"] | {"median_mm": {"dist": "uniform", "low": 0.2, "high": 3}}}
    found, _, _ = risks(ship([20, 20], methods={"visual": VISUAL, "mpi": MPI, "new": unsure}), [], [0, 0, 3, 0])
    rng = np.random.default_rng(4)
    cracks, medians = Cracks(rng, 2_000_000, 20), rng.uniform(0.2, 3, 2_000_000)
    weights = cracks.missed(20, {"pod": MPI["pod"] | {"median_mm": medians}})
    assert found[CUMULATIVE] == pytest.approx(weights[cracks.failure_age <= 25].sum() / weights.sum(), rel=0.03)


@pytest.mark.parametrize("members", [1, 3])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"shared": 1},
        {"shared": 0.5, "initial_size_mm": {"dist": "exponential", "mean": 0.15, "shared": 0.6}},
        {"paris_c": {"dist": "lognormal", "mu": -29.24, "sigma": 0.7, "shared": 0.7}},
        {"stress_model_factor": {"dist": "weibull", "mean": 1, "cov": 0.2, "shared": 1}},
        {"paris_m": {"dist": "normal", "mean": 3, "sd": 0.05, "shared": 1}},
    ],
)
def test_every_kind_of_group_keeps_the_risks_of_its_posterior(members, changes):
    group = weld_group([f"m{i}" for i in range(members)], **{"stress": 19} | changes)
    findings = [seen("m0", 6, "crack", 1, "replaced", "mpi"), seen("*", 12)]
    found, posterior, _ = risks(ship([1] * members, groups={"A": group}), findings, [0, 0, 0, 0])
    state = posterior.groups["A"]
    own = state.members_failure(state.cohorts, np.array([25.0]))[:, 0]
    assert found[CUMULATIVE, [int(cohort.members[0][1:]) for cohort in state.cohorts]] == pytest.approx(own, rel=0.015)


def test_a_programme_says_when_its_samples_had_to_be_small(monkeypatch):
    structure = ship([13], groups={"A": hull_group(members=["m0"], initiation_scale_years=300)})
    assert "numerical_error" not in codes(plan(structure))
    monkeypatch.setattr(shared_futures, "_DRAWS", 5000)
    assert "numerical_error" in codes(plan(structure))
