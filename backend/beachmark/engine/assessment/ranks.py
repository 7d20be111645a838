"""Which members are the most pressing."""

import math
from collections.abc import Mapping

from beachmark.engine.assessment.results import MemberResult
from beachmark.engine.reliability.results import Inspection, Risk


def ranked(
    members: Mapping[str, MemberResult],
    dues: Mapping[str, Inspection],
    repair_by: Mapping[str, Inspection | None],
    risks: Mapping[str, Risk],
) -> dict[str, MemberResult]:
    """The members in their own order, each with its dates, its risk today and its rank."""

    def urgency(name: str) -> tuple[bool, float, float, float]:
        due = repair_by[name] if name in repair_by else dues.get(name)
        age = due.age_years if due else math.inf
        return name not in repair_by, age, -risks[name].over_target, -members[name].failure_probability

    ranks = {name: rank for rank, name in enumerate(sorted(members, key=urgency), start=1)}
    return {
        name: member.model_copy(
            update={
                "due": dues.get(name),
                "repair_by": repair_by.get(name),
                "rank": ranks[name],
                "risk_over_target": risks[name].over_target,
            }
        )
        for name, member in members.items()
    }
