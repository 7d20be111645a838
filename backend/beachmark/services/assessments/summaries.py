"""The summary of an assessment's result: what a structure's first page shows, however many members it has."""

import heapq
import math

from pydantic import Field

from beachmark.engine.assessment.results import Assessment, MemberResult, Overview
from beachmark.engine.models.results import MemberDetail
from beachmark.engine.reliability.results import Inspection

_MOST_MEMBERS = 20
_MOST_FIRST = 3


class ResultSummary(Overview):
    """Only the last stage of its `history` has `densities`."""

    member_count: int
    riskiest: dict[str, MemberResult]
    """The first few of `members_by_rank`."""
    riskiest_detail: MemberDetail | None
    """Of the first of them."""
    first_to_inspect: list[list[str]] = Field(default_factory=list)
    """For each inspection of the schedule, the few members whose risk over their target stands out."""


def breached(result: Overview, due: Inspection) -> bool:
    """Whether this date was overdue at the latest finding already, and so is on any day of reading."""
    return due.overdue and due.age_years <= (result.latest_finding_years or 0)


def members_by_rank(result: Assessment) -> list[tuple[str, MemberResult]]:
    """A result from before there were ranks has its open cracks first, then the likeliest to have failed."""

    def risk(item: tuple[str, MemberResult]) -> tuple[int, bool, float, float]:
        member, life = item[1], item[1].remaining_life_years.p05
        return (
            member.rank or 0,
            member.state == "sound",
            -member.failure_probability,
            math.inf if life is None else life,
        )

    return sorted(result.members.items(), key=risk)


def summarise(result: Assessment) -> ResultSummary:
    riskiest = members_by_rank(result)[:_MOST_MEMBERS]
    *past, present = result.history
    history = [*(stage.model_copy(update={"densities": {}}) for stage in past), present]
    return ResultSummary(
        **{key: getattr(result, key) for key in Overview.model_fields} | {"history": history},
        member_count=len(result.members),
        riskiest=dict(riskiest),
        riskiest_detail=result.outlooks[riskiest[0][1].outlook].detail,
        first_to_inspect=[_first_to_inspect(result, entry) for entry in result.schedule],
    )


def _first_to_inspect(result: Assessment, entry: Inspection) -> list[str]:
    looks = {name: result.members[name].risk_over_target or 0 for name in entry.members or result.members}
    for name in entry.repairs:
        del looks[name]
    least = min(looks.values(), default=0)
    return [name for name in heapq.nlargest(_MOST_FIRST, looks, looks.__getitem__) if looks[name] > least]
