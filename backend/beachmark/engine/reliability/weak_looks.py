"""Looks that were not enough."""

import numpy as np

from beachmark.engine.reliability.members import last_seen_years, member_sets
from beachmark.engine.updating.posterior import Posterior


def over_target_after_look(posterior: Posterior) -> dict[str, float]:
    """The members that were still over their targets just after their last look, which found nothing, with its age.

    One without a consequence class is set against the structure's target, unless its group is redundant. Only an annual
    target can be passed just after a look.
    """
    record = posterior.record
    lives = {name: history.lives[-1] for name, history in record.histories.items()}
    looked_at = {name for name, life in lives.items() if life.observations and life.clear}
    ages: dict[str, float] = {}
    for each in member_sets(posterior, looked_at, classed_only=False):
        classed = record.structure.consequence_of(each.cohorts[0].members[0])
        if each.target.annual and (classed or not each.state.group.redundancy):
            seen = last_seen_years(each.cohorts)
            for row in np.flatnonzero(each.risk(seen)[:, 0] > each.target.limit).tolist():
                ages |= dict.fromkeys(each.cohorts[row].members, float(seen[row, 0]))
    return ages
