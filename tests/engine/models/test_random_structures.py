"""Small probabilities on random structures that are hard to integrate.

Each value is from importance sampling on the second opinion's likelihood: 60,000 draws from normal distributions that
the cross-entropy method fitted to the posterior, and to its part in which the member fails.
"""

import numpy as np
import pytest

from beachmark.engine.inspection.record import Record
from beachmark.engine.updating.posterior import Posterior
from tests.engine.random_structures import random_structure


@pytest.mark.parametrize(
    ("model", "seed", "member", "age_years", "sampled", "relative_error"),
    [
        ("paris", 51, "A-3", 14.6079, 1.028e-06, 0.012),
        ("paris", 60, "A-5", 25.0, 3.539e-05, 0.007),
        ("paris", 114, "A-1", 9.0, 0.0003551, 0.006),
        ("paris", 120, "A-2", 11.644, 0.0001408, 0.007),
        ("paris", 122, "A-1", 18.1757, 0.0003704, 0.011),
        ("paris", 131, "A-3", 5.6399, 1.05e-06, 0.013),
        ("paris", 154, "A-8", 3.9977, 0.000232, 0.006),
        ("paris", 156, "A-2", 6.0, 0.001767, 0.006),
        ("paris", 169, "A-3", 23.3748, 0.006048, 0.013),
        ("initiation", 5, "B-5", 17.3089, 4.228e-05, 0.004),
    ],
)
def test_a_member_s_failure_probability(model, seed, member, age_years, sampled, relative_error):
    structure, findings = random_structure(seed, models=(model,))
    state = Posterior.of(Record(structure, findings), level=2, method_level=1).groups[member[0]]
    cohorts = [cohort for cohort in state.cohorts if member in cohort.members]
    assert state.members_failure(cohorts, np.array([age_years]))[0, 0] == pytest.approx(sampled, rel=3 * relative_error)
