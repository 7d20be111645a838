"""What has changed between a programme and the schedule that was approved before it."""

from collections.abc import Iterator

from sqlalchemy import func, select

from beachmark.engine.planning.programme.request import Line
from beachmark.engine.planning.programme.results import Programme
from beachmark.services.assessments import assessments
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import View
from beachmark.services.plans import plans
from beachmark.services.plans.programmes import StoredProgramme, get_programme
from beachmark.services.structures.differences import Difference, structure_differences
from beachmark.services.structures.record import InputsSummary
from beachmark.services.structures.schedules import Approval
from beachmark.store.tables.schedules import ScheduleRow


class ChangedLine(View):
    survey: str
    member: str
    location: str
    before: str | None
    after: str | None
    """These two are methods. Null is no look."""


class ScopeChanges(View):
    surveys_gone: list[str]
    """Over, or no longer in the model."""
    surveys_new: list[str]
    lines: list[ChangedLine]
    """At the surveys that both have."""
    cost_before: float
    cost_after: float
    """These two are of those surveys too."""
    newly_not_held: list[str]
    held_again: list[str]
    released: list[Line]
    """No longer pinned or forbidden."""


class ProgrammeChanges(View):
    earlier: Approval
    findings_added: int
    findings_withdrawn: int
    model: list[Difference]
    scope: ScopeChanges | None
    """Null if the earlier schedule was no programme."""


def what_changed(ctx: Context, programme: StoredProgramme) -> ProgrammeChanges | None:
    """Since the last approval of another result before this one's or, if it has none, before it was made."""
    plan = programme.plan
    with ctx.reading() as db:
        own = (ScheduleRow.source == "plan") & (ScheduleRow.source_id == plan.id)
        others = select(ScheduleRow).where(ScheduleRow.structure_id == plan.structure_id, ~own)
        if approved := db.scalar(select(func.max(ScheduleRow.id)).where(own)):
            others = others.where(ScheduleRow.id < approved)
        elif plan.stale:
            others = others.where(ScheduleRow.approved_at <= plan.created_at)
        if (row := db.scalar(others.order_by(ScheduleRow.id.desc()).limit(1))) is None:
            return None
        scope = None
        if row.source == "assessment":
            before = assessments.get_inputs_summary(ctx, row.source_id)
        elif plans.get_plan(ctx, row.source_id).objective != "programme":
            before = plans.get_inputs_summary(ctx, row.source_id).structures[plan.structure_id]
        else:
            old = get_programme(ctx, row.source_id)
            before = InputsSummary(structure=old.structure, finding_ids=old.finding_ids)
            scope = _scope_changes(old, programme)
        return ProgrammeChanges(
            earlier=Approval.of(row),
            findings_added=len(set(programme.finding_ids).difference(before.finding_ids)),
            findings_withdrawn=len(set(before.finding_ids).difference(programme.finding_ids)),
            model=structure_differences(before.structure, programme.structure),
            scope=scope,
        )


def _scope_changes(old: StoredProgramme, new: StoredProgramme) -> ScopeChanges:
    before, after = ({each.name: each.cost for each in one.result.surveys} for one in (old, new))
    lapsed_before, lapsed = ([each.member for each in one.result.not_held] for one in (old, new))
    return ScopeChanges(
        surveys_gone=[name for name in before if name not in after],
        surveys_new=[name for name in after if name not in before],
        lines=list(_changed_lines(old.result, new.result)),
        cost_before=sum(cost for name, cost in before.items() if name in after),
        cost_after=sum(cost for name, cost in after.items() if name in before),
        newly_not_held=sorted(set(lapsed).difference(lapsed_before)),
        held_again=sorted(set(lapsed_before).difference(lapsed).intersection(new.structure.member_groups())),
        released=[
            *(line for line in old.request.pinned if line not in new.request.pinned),
            *(line for line in old.request.forbidden if line not in new.request.forbidden),
        ],
    )


def _changed_lines(old: Programme, new: Programme) -> Iterator[ChangedLine]:
    earlier = {survey.name: survey for survey in old.surveys}
    for survey in new.surveys:
        if survey.name not in earlier:
            continue
        before, after = ({line.member: line.method for line in each.lines} for each in (earlier[survey.name], survey))
        for member, line in {line.member: line for line in (*earlier[survey.name].lines, *survey.lines)}.items():
            if before.get(member) != after.get(member):
                yield ChangedLine.of(line, survey=survey.name, before=before.get(member), after=after.get(member))
