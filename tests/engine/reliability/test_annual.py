"""The annual failure probability, against closed forms and plain Monte Carlo."""

import numpy as np
import pytest

from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.members import member_risks
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import hull, seen
from tests.engine.welds import VISUAL, Cracks, weld_group, welds

MONTH = 30 / 365.25


def annual(structure, findings, *ages):
    return curve(Posterior.of(Record(structure, findings), level=2), np.array(ages)).annual_failure_probability


def test_a_constant_hazard_has_one_annual_figure_whenever_members_were_seen():
    structure = hull(members=3, initiation_scale_years=1e6, log_hazard=-5, target={"annual_failure_probability": 0.5})
    findings = [seen("A-1", 4.5), seen("A-2", 5)]
    expected = 1 - np.exp(-3 * np.exp(-5))
    assert annual(structure, findings, 5, 5.01, 5.3, 5.7, 9) == pytest.approx([expected] * 5, rel=1e-4)


def test_members_with_different_spans_and_a_shared_stress_match_simulated_cracks():
    structure = welds(weld_group("abc", stress=28, shared=0.6))
    findings = [seen("a", 9.5, method="visual"), seen("b", 10, method="visual")]
    rng, count = np.random.default_rng(1), 2_000_000
    common = rng.standard_normal(count)
    a, b, c = (Cracks(rng, count, 28, 0.6, common) for _ in range(3))
    weights = a.missed(9.5, VISUAL) * b.missed(10, VISUAL)
    lives = np.array([each.failure_age for each in (a, b, c)])

    def simulated(age):
        starts, ends = np.maximum(age - 1, [[9.5], [10], [0]]), np.maximum(age, [[9.5 + MONTH], [10 + MONTH], [0]])
        hazards = -np.log((lives > ends) @ weights / ((lives > starts) @ weights))
        none = (lives > ends).all(axis=0) @ weights / ((lives > starts).all(axis=0) @ weights)
        return 1 - none ** ((hazards / (ends - starts)[:, 0]).sum() / hazards.sum())

    ages = (10, 10.3, 10.8, 12)
    assert annual(structure, findings, *ages) == pytest.approx([simulated(age) for age in ages], rel=0.03)


def test_the_first_30_days_after_a_look_have_one_figure():
    first, *others, later = annual(welds(), [seen("a", 15, method="visual")], 15, 15.03, 15 + MONTH, 15.5)
    assert others == pytest.approx([first] * 2, rel=1e-6)
    assert later > first > 0


def test_a_look_that_sees_nothing_does_not_lower_it():
    unseen, blind = (annual(welds(), findings, 15.5)[0] for findings in ([], [seen("a", 15, method="blind")]))
    assert unseen <= blind < 1.05 * unseen


def test_a_lone_member_has_the_figure_of_its_structure():
    findings = [seen("a", 8, method="mpi")]
    posterior = Posterior.of(Record(welds(), findings), level=2)
    ages = (8, 8.5, 11)
    own = [member_risks(posterior, age)["a"] for age in ages]
    assert own == pytest.approx(annual(welds(), findings, *ages), rel=1e-3)
