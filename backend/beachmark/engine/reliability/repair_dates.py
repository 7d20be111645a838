"""By when a crack that was left in place must be repaired."""

import math
from dataclasses import replace

import numpy as np

from beachmark.engine.inputs.structure import DAYS_PER_YEAR, OLDEST_YEARS, Target
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability import daniels
from beachmark.engine.reliability.due_dates import first_crossing, inspection_at
from beachmark.engine.reliability.members import MemberSet, last_seen_years, member_sets
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.updating.posterior import Posterior

MOST_WITHOUT_CLASS = 0.01
"""The probability of failure since it was last seen that a cracked member without a class may reach."""

_SCAN_YEARS = np.unique(np.append([0, 1], np.geomspace(1 / DAYS_PER_YEAR, OLDEST_YEARS, 48)))


def repair_dates(posterior: Posterior) -> dict[str, Inspection | None]:
    """For each member with an open crack or failure; None if no limit is reached in a thousand years.

    A failure is due on the day it was found. A crack is due when the member reaches its class's target. Without a class
    it is due when it alone brings the structure to its target, or at `MOST_WITHOUT_CLASS` if that comes first. The
    design life does not cut these dates off.
    """
    record = posterior.record
    damaged = {name for name, history in record.histories.items() if not history.lives[-1].clear}
    dates: dict[str, Inspection | None] = {}
    for each in member_sets(posterior, damaged, classed_only=False) if damaged else ():
        if record.structure.consequence_of(each.cohorts[0].members[0]):
            ages = _reached(each)
        else:
            ages = np.minimum(_reached(_alone(each)), _reached(_limited(each, MOST_WITHOUT_CLASS)))
        for cohort, age in zip(each.cohorts, ages.tolist(), strict=True):
            dates |= dict.fromkeys(cohort.members, inspection_at(record, age) if math.isfinite(age) else None)
    return dates


def _reached(members: MemberSet) -> Floats:
    scan = last_seen_years(members.cohorts) + _SCAN_YEARS
    return first_crossing(lambda rows, ages: members.take(rows).risk(ages) - members.target.limit, scan)


def _limited(members: MemberSet, failure_probability: float) -> MemberSet:
    return replace(members, target=Target(reliability=1 - failure_probability))


def _alone(members: MemberSet) -> MemberSet:
    """With the target at which one of them brings the structure to its own, while all others stand.

    A redundant group then collapses with the annual probability c₀ + F·(c₁ − c₀), where c is that with none and with
    one failed, and F the member's failure probability.
    """
    state = members.state
    if not (state.group.redundancy and members.target.annual):
        return members
    intact, one_failed = daniels.collapse_given_failed(
        state.group.redundancy, sum(len(c.members) for c in state.cohorts)
    )[:2]
    allowed = (members.target.limit - intact) / max(one_failed - intact, 1e-300)
    return _limited(members, float(np.clip(allowed, 1e-12, MOST_WITHOUT_CLASS)))
