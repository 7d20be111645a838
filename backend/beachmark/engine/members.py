"""What an assessment says of each member."""

from functools import partial

import numpy as np

from beachmark.engine.arrays import Floats
from beachmark.engine.densities import significant
from beachmark.engine.posterior import Cohort, GroupState, Posterior
from beachmark.engine.progress import Progress
from beachmark.engine.reliability import member_failure
from beachmark.engine.remaining_life import life_distribution, remaining_life
from beachmark.engine.results import MemberDetail, MemberResult, Outlook

_MOST_WITH_HEAT_MAPS = 30
_MOST_WITH_DETAIL = 250


def member_results(
    posterior: Posterior, age_years: float, progress: Progress
) -> tuple[dict[str, MemberResult], list[Outlook]]:
    """Each member, with its failure probability at `age_years`, and the outlooks that they point to.

    Outlooks come in order of concern: known cracks first, then by risk. Far down the list they carry less detail.
    """
    record = posterior.record
    ranked = [
        (float(member_failure(state, cohort, np.array([age_years]))[0]), state, cohort)
        for state in posterior.groups.values()
        for cohort in state.cohorts
    ]
    ranked.sort(key=lambda entry: (not entry[2].history.lives[-1].cracked, -entry[0]))
    members: dict[str, MemberResult] = {}
    outlooks = []
    for rank, (probability, state, cohort) in enumerate(ranked):
        progress(rank / len(ranked), "Working out remaining lives")
        years, failed = life_distribution(partial(_failure_within, state, cohort, record.latest_years))
        outlooks.append(
            Outlook(
                age_years=significant(record.latest_years + years),
                failure_probability=significant(failed, 5),
                detail=_detail(state, cohort, rank),
            )
        )
        life = cohort.history.lives[-1]
        renewed = None if life.began == "new" else life.start_years
        result = MemberResult(
            group=state.name,
            state="failed" if life.failed else "cracked" if life.cracked else "sound",
            last_seen_years=life.observations[-1].age_years if life.observations else renewed,
            failure_probability=probability,
            remaining_life_years=remaining_life(years, failed),
            outlook=rank,
        )
        members |= dict.fromkeys(cohort.members, result)
    return {member: members[member] for member in record.histories}, outlooks


def _failure_within(state: GroupState, cohort: Cohort, start_years: float, years: Floats) -> Floats:
    return member_failure(state, cohort, start_years + years)


def _detail(state: GroupState, cohort: Cohort, rank: int) -> MemberDetail | None:
    if rank >= _MOST_WITH_DETAIL:
        return None
    return state.model.member_detail(cohort.history, state.weights, heat_maps=rank < _MOST_WITH_HEAT_MAPS)
