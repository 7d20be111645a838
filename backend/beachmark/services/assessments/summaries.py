"""The summary of an assessment's result: what a structure's first page shows, however many members it has."""

import math

from beachmark.engine.assessment.results import Assessment, MemberResult, Overview
from beachmark.engine.models.results import MemberDetail

_MOST_MEMBERS = 20


class ResultSummary(Overview):
    """Only the last stage of its `history` has `densities`."""

    member_count: int
    riskiest: dict[str, MemberResult]
    """The first few of `members_by_risk`."""
    riskiest_detail: MemberDetail | None
    """Of the first of them."""


def members_by_risk(result: Assessment) -> list[tuple[str, MemberResult]]:
    """The likeliest to have failed comes first and, among equals, the shortest life."""

    def risk(item: tuple[str, MemberResult]) -> tuple[float, float]:
        life = item[1].remaining_life_years.p05
        return -item[1].failure_probability, math.inf if life is None else life

    return sorted(result.members.items(), key=risk)


def summarise(result: Assessment) -> ResultSummary:
    riskiest = members_by_risk(result)[:_MOST_MEMBERS]
    *past, present = result.history
    history = [*(stage.model_copy(update={"densities": {}}) for stage in past), present]
    return ResultSummary(
        **{key: getattr(result, key) for key in Overview.model_fields} | {"history": history},
        member_count=len(result.members),
        riskiest=dict(riskiest),
        riskiest_detail=result.outlooks[riskiest[0][1].outlook].detail,
    )
