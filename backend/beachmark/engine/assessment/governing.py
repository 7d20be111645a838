"""The risk against the target that governs, today and if nothing is done."""

from collections.abc import Mapping

import numpy as np

from beachmark.engine.assessment.results import Governing
from beachmark.engine.reliability.governing import governing_risks
from beachmark.engine.reliability.members import last_seen_years, member_sets
from beachmark.engine.reliability.results import Inspection, Risk
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

_SHARES = np.linspace(0, 1, 25) ** 1.5
_YEARS_AHEAD = np.array([0, 0.25, 0.5, 1, 2])


def governing_member(
    posterior: Posterior, dues: Mapping[str, Inspection], first: Inspection | None, end_years: float
) -> Governing | None:
    """The member that is due at the `first` inspection. Of several, the one that is furthest past its target."""
    names = {name for name, due in dues.items() if first and due.age_years == first.age_years}
    if first is None or not names:
        return None
    (worst,) = governing_risks(posterior, np.array([first.age_years]), None, names)
    (member,) = member_sets(posterior, {worst.member or ""})
    start = last_seen_years(member.cohorts)[0, 0]
    ages = np.unique(np.append(start + max(end_years - start, 1) * _SHARES, first.age_years))
    return Governing(
        member=member.cohorts[0].members[0],
        limit=worst.limit,
        annual=worst.annual,
        age_years=ages.tolist(),
        probability=member.risk(ages)[0].tolist(),
    )


def risk_ahead(posterior: Posterior, today_years: float, due: Inspection | None, end_years: float) -> list[Risk]:
    """From the latest finding to the end, with today and the next inspection among its ages."""
    start = posterior.record.latest_years
    due_years = [max(due.age_years, start)] if due else []
    ages = np.unique([*(start + (end_years - start) * _SHARES), *(today_years + _YEARS_AHEAD), *due_years])
    return governing_risks(posterior, ages, curve(posterior, ages) if posterior.record.structure.target else None)
