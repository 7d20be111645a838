import math
from itertools import islice

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.sensitivity import sensitivities
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.engine.progress import silent
from beachmark.engine.reliability.due_dates import next_inspection
from beachmark.engine.updating.posterior import Posterior
from beachmark.formats.findings_file import read_findings, write_findings
from tests.engine.builders import VISUAL, codes, hull, hull_data, hull_group, seen, uniform
from tests.engine.planning import plain_lives as plain


def test_with_truth_from_the_prior_the_share_of_intervals_without_a_failure_is_the_target():
    structure = hull(members=30, initiation_scale_years=uniform(10, 40), target={"reliability": 0.6})
    result = simulate(structure, [], SimulationRequest(lives=80))
    share = result.adaptive.intervals_without_failure
    assert abs(share.value - 0.6) < 3 * share.error < 0.09
    assert result.adaptive.predicted_without_failure == pytest.approx(0.6, abs=1e-4)
    failures, expected = result.adaptive.failures, result.adaptive.expected_failures
    assert abs(failures.value - expected.value) < 3 * failures.error
    (recovery,) = result.recovery
    assert recovery.error_after < 0.5 * recovery.error_before
    assert recovery.coverage == pytest.approx(0.9, abs=0.09)
    equal = result.equal_periodic
    fewer = next(s for s in result.periodic if s.inspections.value == equal.inspections.value - 1)
    assert equal.expected_failures.value <= expected.value < fewer.expected_failures.value


@pytest.mark.parametrize(
    ("structure", "findings", "lives", "count"),
    [
        (plain.stiffeners(), [], plain.StiffenerLives, 800),
        (plain.stiffeners(), plain.STIFFENER_FINDINGS, plain.StiffenerLives, 150),
        (plain.frames(), plain.FRAME_FINDINGS, plain.FrameLives, 200),
    ],
    ids=["paris prior", "paris posterior", "initiation posterior"],
)
def test_true_structures_fail_and_show_cracks_as_plain_lives_do(structure, findings, lives, count):
    truths = islice(draw_structures(Record(structure, findings), 0, np.random.default_rng(3)), count)
    drawn = []
    for truth in truths:
        (members,) = truth.groups.values()
        results = [visit.observations[0].result for visit in ServiceLife(truth, None).inspect(9).values()]
        drawn.append([*members.failed(16), members.failed(16).any(), results.count("crack")])
    others = lives(200_000, findings)
    failed, found = others.ends <= 16, (others.ends > 9) * others.pod(others.size(9))
    expected = [others.mean(values)[0] for values in (*failed.T, failed.any(axis=1), found.sum(axis=1))]
    assert (np.abs(np.mean(drawn, axis=0) - expected) < 3.5 * np.std(drawn, axis=0) / count**0.5 + 1e-5).all()


def test_the_exported_findings_give_back_the_dates_of_their_life_and_a_better_method_saves_inspections():
    keen = {"pod": VISUAL["pod"] | {"rate_per_mm": 0.2}, "cost": 1}
    structure = hull(members=40, life=18, methods={"visual": VISUAL, "keen": keen})
    result = simulate(structure, [], SimulationRequest(lives=4, other_methods=("keen",)), seed=5)
    findings = read_findings(write_findings(result.sample_findings), source="", structure=structure).valid_rows()
    *_, last = ages = sorted({finding.age_years for finding in findings})
    assert len(ages) == result.inspection_counts[0]
    earlier = Record(structure, [finding for finding in findings if finding.age_years < last])
    assert next_inspection(Posterior.of(earlier)).age_years == pytest.approx(last, abs=0.005)
    (other,) = result.other_methods
    assert other.inspections.value < result.adaptive.inspections.value
    assert other.cost.value == 40 * other.inspections.value
    assert result == simulate(structure, [], SimulationRequest(lives=4, other_methods=("keen",)), seed=5)


def test_with_no_cracks_the_date_moves_only_with_the_hazard():
    structure = hull(initiation_scale_years=uniform(1e5, 2e5), life=10)
    result = simulate(structure, [], SimulationRequest(lives=2, truth={"A.initiation_scale_years": 15e4}))
    first, *others = result.sensitivities
    assert (first.key, first.low, first.high) == ("A.log_hazard", -8.25, -6.75)
    expected = [-math.log(0.8) / 100 / math.exp(value) for value in (-8.25, -6.75)]
    assert [first.age_at_low_years, first.age_at_high_years] == pytest.approx(expected, rel=1e-3)
    assert max(other.swing_years for other in others) < 1e-3
    assert result.recovery[0].truth == [15e4, 15e4]
    assert "few_failures" in codes(result)
    with pytest.raises(InputError, match=r"Did you mean 'A\.log_hazard'"):
        simulate(structure, [], SimulationRequest(truth={"A.hazard_log": -7}))


def test_true_values_that_repeat_a_grid_are_declared():
    structure = hull(members=5, life=9, initiation_scale_years=uniform(10, 40))
    for findings, declared in (([], False), ([seen("*", 4)], True)):
        result = simulate(structure, findings, SimulationRequest(lives=12))
        assert (len(set(result.recovery[0].truth)) < 12) == ("so they repeat" in result.assumptions[-1]) == declared


def test_the_inputs_of_the_member_that_sets_the_date_are_varied_however_small_its_risk():
    groups = {name: hull_group(members=3) for name in "ABCD"} | {"E": hull_group(members=1)}
    watched = {"class_targets": {"high": {"reliability": 0.999}}, "members": {"E-1": {"consequence": "high"}}}
    first, *_ = sensitivities(Basis.of(Structure.parse(hull_data(groups=groups) | watched), []), silent)
    assert first.key == "E.log_hazard"
    assert first.swing_years > 1


@pytest.mark.parametrize(("members", "advice"), [(200, "at most 10 lives, or a part"), (1001, "Simulate a part")])
def test_a_register_that_would_take_hours_is_refused_at_once(members, advice):
    data = plain.stiffeners().model_dump(exclude_none=True)
    data["groups"]["A"] |= {"members": members, "stress_factors": {f"A-{i + 1}": 1 + i / 1e4 for i in range(members)}}
    with pytest.raises(InputError, match=advice):
        simulate(Structure.parse(data), [], SimulationRequest())


def test_a_crack_of_an_exact_size_that_was_left_is_found_again_without_one():
    structure = hull(members=2, life=14, methods={"visual": {"pod": {"curve": "step", "threshold_mm": 100}}})
    result = simulate(structure, [seen("A-1", 6, "crack", 150)], SimulationRequest(lives=4))
    assert result.lives == 4
    again = next(row for row in result.sample_findings[1:] if row.member == "A-1")
    assert (again.result, again.size_mm, again.action) == ("crack", None, "repaired")
