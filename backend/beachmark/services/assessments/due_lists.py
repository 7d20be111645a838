"""An assessment member by member: when each is due, and which campaign takes it."""

import datetime as dt
from typing import Literal

from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inputs.member import Member
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.exports import write_csv
from beachmark.services.assessments import assessments
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import File, View


class DueMember(View):
    member: str
    group: str
    location: str
    consequence: str | None
    method: str
    state: Literal["sound", "cracked", "failed"]
    last_seen: dt.date | None
    due_date: dt.date | None
    """By the target of its class. Null if it has none, or keeps it through the design life."""
    campaign_date: dt.date | None
    """Of the first inspection of the schedule that takes it. It is never after `due_date`."""


def due_members(structure: Structure, result: Assessment) -> list[DueMember]:
    """All members of the assessed structure, the most urgent first."""
    methods, campaigns, plain = structure.member_methods(), result.first_campaigns(), Member()
    rows = [
        DueMember(
            member=name,
            group=found.group,
            location=structure.members.get(name, plain).location,
            consequence=structure.members.get(name, plain).consequence,
            method=methods[name],
            state=found.state,
            last_seen=None if found.last_seen_years is None else structure.date_at(found.last_seen_years),
            due_date=found.due.date if found.due else None,
            campaign_date=campaigns[name].date if name in campaigns else None,
        )
        for name, found in result.members.items()
    ]
    return sorted(rows, key=lambda row: (row.campaign_date or dt.date.max, row.due_date or dt.date.max))


def due_list_csv(ctx: Context, assessment_id: int) -> File:
    members = due_members(
        assessments.get_inputs_summary(ctx, assessment_id).structure, assessments.get_result(ctx, assessment_id)
    )
    rows = ([value for _, value in row] for row in members)
    return File(f"assessment-{assessment_id}-due-list.csv", "text/csv", write_csv(list(DueMember.model_fields), rows))
