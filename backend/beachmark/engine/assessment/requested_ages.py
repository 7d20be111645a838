"""The structure and its members at the ages that a user asks for."""

from collections.abc import Sequence

import numpy as np

from beachmark.engine.assessment.accuracy import Refined, refine, relative_errors
from beachmark.engine.assessment.results import At, GroupAt, MemberAt
from beachmark.engine.inspection.record import InspectionDay, Record
from beachmark.engine.reliability.system import curve


def at_age(refined: Refined, days: Sequence[InspectionDay], age_years: float) -> At:
    """Before the latest finding, it is given the findings up to that age."""
    record = refined.posterior.record
    if age_years < record.latest_years:
        earlier = Record(record.structure, sisters=record.sisters).after(
            *(day for day in days if day.age_years <= age_years)
        )
        refined = refine(earlier, [age_years])
    posterior, ages = refined.posterior, np.array([float(age_years)])
    forecast = curve(posterior, ages)
    members: dict[str, MemberAt] = {}
    for state in posterior.groups.values():
        for cohort, (probability,) in zip(state.cohorts, state.members_failure(state.cohorts, ages), strict=True):
            members |= dict.fromkeys(cohort.members, MemberAt(failure_probability=probability))
    return At(
        age_years=age_years,
        reliability=forecast.reliability[0],
        failure_probability=forecast.failure_probability[0],
        annual_failure_probability=forecast.annual_failure_probability[0],
        relative_error=relative_errors(posterior, refined.coarser, ages)[0],
        groups={
            name: GroupAt(
                reliability=1 - group.failure_probability[0],
                annual_failure_probability=group.annual_failure_probability[0],
                failed_count=group.failed_count[0] if group.failed_count else None,
            )
            for name, group in forecast.groups.items()
        },
        members={member: members[member] for member in record.histories},
    )
