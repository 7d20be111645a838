"""What findings and inputs may not do to a date, on seeded random structures."""

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.due_dates import member_dues, next_inspection
from beachmark.engine.reliability.repair_dates import repair_dates
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import hull_group, seen
from tests.engine.random_structures import random_data, random_findings, random_structure
from tests.engine.welds import weld_group, welds

SEEDS = range(8)


def posterior(structure, findings=()):
    return Posterior.of(Record(structure, findings), level=1)


def age(due):
    return due.age_years if due else np.inf


def random_group(rng, members, stress=1.0):
    if rng.random() < 0.6:
        return weld_group(members, stress=rng.uniform(14, 24) * stress)
    scale = rng.uniform(15, 40) / stress**3
    return hull_group(
        members=list(members), method="visual", initial_size_mm=1, initiation_scale_years=scale, log_hazard=-12
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_finding_on_an_independent_member_never_moves_anothers_date(seed):
    rng = np.random.default_rng(seed)
    limit = rng.choice([1e-3, 3e-3])
    structure = welds(random_group(rng, "ab"), random_group(rng, "c"), classes=dict.fromkeys("abc", limit))
    own = [seen("a", rng.uniform(1, 6), method="mpi")]
    result = rng.choice(["no_crack", "crack", "failed"])
    other = seen(rng.choice(["b", "c"]), rng.uniform(6, 28), result, method="visual")
    before, after = (member_dues(posterior(structure, findings))["a"] for findings in (own, [*own, other]))
    assert after.age_years == pytest.approx(before.age_years, abs=0.01)
    assert after.overdue == (after.age_years <= other.age_years)


@pytest.mark.parametrize("seed", SEEDS)
def test_repeating_a_visits_misses_changes_nothing(seed):
    data = random_data(seed, most_members=4)
    findings = random_findings(Structure.parse(data), seed)
    structure = Structure.parse(data)
    misses = [each for each in findings if each.result == "no_crack" and each.action == "none"]
    later = [each.model_copy(update={"date": None, "age_years": each.age_in(structure) + 0.01}) for each in misses]
    once, twice = (posterior(structure, each) for each in (findings, [*findings, *later]))
    for name, state in once.groups.items():
        ages = np.array([structure.design_life_years + 5.0])
        again = twice.groups[name]
        assert len(state.cohorts) == len(again.cohorts)
        expected = state.members_failure(state.cohorts, ages)
        assert again.members_failure(again.cohorts, ages) == pytest.approx(expected, rel=0.02, abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_larger_crack_never_gives_a_later_repair_date(seed):
    rng = np.random.default_rng(seed)
    classes = {"a": rng.choice([1e-4, 1e-3])} if rng.random() < 0.5 else None
    structure, found = welds(random_group(rng, "ab"), classes=classes), rng.uniform(8, 34)
    dates = [
        age(repair_dates(posterior(structure, [seen("a", found, "crack", size, method="mpi")]))["a"])
        for size in np.sort(rng.uniform(1.5, 19, 4))
    ]
    assert found <= dates[-1] < dates[0] < np.inf
    assert (np.diff(dates) <= 1e-3).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_more_stress_on_an_uninspected_member_never_gives_a_later_date(seed):
    def due(stress):
        rng = np.random.default_rng(seed)
        target = [{"reliability": 0.99}, {"annual_failure_probability": 2e-3}][seed % 2]
        structure = welds(random_group(rng, "a", stress), random_group(rng, "b"), target=target)
        return age(next_inspection(posterior(structure, [seen("b", rng.uniform(2, 25), method="mpi")])))

    dates = [due(stress) for stress in (0.6, 1, 1.5, 3, 8)]
    assert (np.diff(dates) <= 1e-3).all()
    assert dates[-1] < dates[0]


@pytest.mark.parametrize("seed", [0, 2])
def test_no_schedule_has_a_date_before_today_or_a_method_twice_in_a_visit(seed):
    structure, findings = random_structure(seed, most_members=4)
    today = max((each.age_in(structure) for each in findings), default=0) + np.random.default_rng(seed).choice(
        [0, 1, 5]
    )
    found = assess(structure, findings, today=today)
    assert all(entry.date >= structure.date_at(today) for entry in found.schedule)
    assert all(day >= found.today for entry in found.not_held for each in entry.remedies for day in each.dates)
    assert sum(entry.overdue for entry in found.schedule) <= 1
    for name, method in structure.member_methods().items():
        past = [
            each.age_in(structure)
            for each in findings
            if (each.member, each.method, each.action) == (name, method, "none")
        ]
        looks = [e.age_years for e in found.schedule if name in (e.members or [name]) and name not in e.repairs]
        assert (np.diff([*sorted(past)[-1:], *looks]) > 30 / 365.25).all()
