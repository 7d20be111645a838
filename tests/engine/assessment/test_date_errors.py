"""The reported error of each date covers its distance from the date that plain Monte Carlo gives."""

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.due_dates import next_inspection
from beachmark.engine.updating.posterior import Posterior
from tests.engine.plain_monte_carlo import PlainMonteCarlo
from tests.engine.random_structures import random_data, random_findings

LIMIT = 0.1


def small_structure(seed):
    """With a target that sampling can resolve, and findings that leave it enough draws."""
    data = random_data(seed, most_members=3) | {"target": {"reliability": 1 - LIMIT}, "design_life_years": 80}
    structure = Structure.parse(data := data | {"class_targets": {}, "members": {}})
    findings = [f.model_copy(update={"size_mm": None}) for f in random_findings(structure, seed) if f.age_years < 15]
    record = Record(structure, findings)
    first = max(next_inspection(Posterior.of(record, level=0)).age_years, record.latest_years + 3)
    return Structure.parse(data | {"design_life_years": first + 0.9 * (first - record.latest_years)}), findings


@pytest.mark.parametrize("seed", range(12))
def test_the_target_is_crossed_within_the_error_of_the_first_dates_of_a_schedule(seed):
    structure, findings = small_structure(seed)
    result, record = assess(structure, findings), Record(structure, findings)
    assert any(not entry.overdue for entry in result.schedule[:3])
    for entry in result.schedule[:3]:
        if not entry.overdue:
            simulation = PlainMonteCarlo(record, common=20_000, own=4)
            (before, error), (after, _) = (simulation.failure(entry.age_years + s * entry.error_years) for s in (-1, 1))
            assert error < 0.03 * LIMIT
            assert before - 3 * error < LIMIT < after + 3 * error
            # A later date's error also holds those of the looks before it, which are taken as they are here.
            assert after - before < 0.15 * LIMIT or entry is not result.schedule[0]
        methods = structure.member_methods()
        record = record.after_clear_inspection(
            entry.age_years, {name: methods[name] for name in entry.members or methods}
        )
