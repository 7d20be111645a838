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
    """Of the first inspection of the schedule that takes it. Only an overdue member, or one that is not held, can be
    due before it."""
    repair_by: dt.date | None
    """Of an open crack or failure, which is to be mended and not inspected."""
    not_held: bool
    """Its method does not keep it within its target."""


def due_members(structure: Structure, result: Assessment) -> list[DueMember]:
    """All members of the assessed structure, open cracks and then the most urgent first."""
    methods, campaigns, plain = structure.member_methods(), result.first_campaigns(), Member()
    not_held = {each.member for each in result.not_held if not each.scheduled}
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
            repair_by=found.repair_by.date if found.repair_by else None,
            not_held=name in not_held,
        )
        for name, found in result.members.items()
    ]

    def urgency(row: DueMember) -> tuple[bool, dt.date, dt.date, int]:
        dates = [date or dt.date.max for date in (row.repair_by, row.due_date, row.campaign_date)]
        return row.state == "sound", min(dates), dates[1], result.members[row.member].rank or 0

    return sorted(rows, key=urgency)


def due_list_csv(ctx: Context, assessment_id: int) -> File:
    members = due_members(
        assessments.get_inputs_summary(ctx, assessment_id).structure, assessments.get_result(ctx, assessment_id)
    )
    rows = ([("yes" if value else "no") if key == "not_held" else value for key, value in row] for row in members)
    return File(f"assessment-{assessment_id}-due-list.csv", "text/csv", write_csv(list(DueMember.model_fields), rows))
