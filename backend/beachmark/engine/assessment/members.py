"""What an assessment says of each member."""

import numpy as np

from beachmark.engine.assessment.results import MemberResult, Outlook
from beachmark.engine.models.densities import significant
from beachmark.engine.progress import Progress
from beachmark.engine.reliability.remaining_life import LifeDistribution, remaining_lives
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_MOST_WITH_HEAT_MAPS = 30
_MOST_WITH_DETAIL = 250  # Each needs a sample of its own. The more outlooks there are beyond that, the fewer get one.
_FEWEST_WITH_DETAIL = 10


def member_results(
    posterior: Posterior, age_years: float, progress: Progress
) -> tuple[dict[str, MemberResult], list[Outlook]]:
    """Each member, with its failure probability at `age_years`, and the outlooks that they point to.

    Outlooks come in order of concern: known cracks first, then by risk. Far down the list they carry less detail.
    """
    record = posterior.record
    progress(0, "Working out remaining lives")
    ranked: list[tuple[float, LifeDistribution, GroupState, Cohort]] = []
    for state in posterior.groups.values():
        probabilities = state.members_failure(state.cohorts, np.array([age_years]))[:, 0].tolist()
        lives = remaining_lives(state, state.cohorts, record.latest_years)
        ranked += zip(probabilities, lives, [state] * len(lives), state.cohorts, strict=True)
    ranked.sort(key=lambda entry: (not entry[3].history.lives[-1].cracked, -entry[0]))
    detailed = min(len(ranked), max(_MOST_WITH_DETAIL**3 // len(ranked) ** 2, _FEWEST_WITH_DETAIL))
    members: dict[str, MemberResult] = {}
    outlooks = []
    for rank, (probability, remaining, state, cohort) in enumerate(ranked):
        detail = None
        if rank < detailed:
            progress(rank / detailed, "Describing the members")
            detail = state.model.member_detail(cohort.history, state.weights, heat_maps=rank < _MOST_WITH_HEAT_MAPS)
        ages = significant(record.latest_years + remaining.years)
        outlooks.append(Outlook(age_years=ages, failure_probability=significant(remaining.failed, 5), detail=detail))
        life = cohort.history.lives[-1]
        result = MemberResult(
            group=state.name,
            state="failed" if life.failed else "cracked" if life.cracked else "sound",
            last_seen_years=life.last_seen_years if life.observations or life.began != "new" else None,
            failure_probability=probability,
            remaining_life_years=remaining.summary,
            outlook=rank,
        )
        members |= dict.fromkeys(cohort.members, result)
    return {member: members[member] for member in record.histories}, outlooks
