"""What changed from one assessment to the next: in the inputs, and so in the result."""

from collections import Counter
from collections.abc import Iterator

from sqlalchemy import select, tuple_
from sqlalchemy.orm import Session

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.models.results import Summary
from beachmark.engine.output import Notice
from beachmark.services.assessments.assessments import (
    StoredAssessment,
    get_assessment,
    get_inputs_summary,
    get_summary,
)
from beachmark.services.assessments.latest import NEWEST_FIRST
from beachmark.services.assessments.summaries import ResultSummary
from beachmark.services.common.context import Context, find
from beachmark.services.common.shapes import View
from beachmark.services.structures import record
from beachmark.services.structures.differences import Difference, structure_differences
from beachmark.services.structures.sister_changes import changes_between
from beachmark.store.database import in_batches
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.findings import FindingRow

_MOST_LISTED = 50


class FindingsChange(View):
    count: int
    by_result: dict[str, int]
    listed: list[Finding]
    """The first few, cracks and failures first, under the present names of their members and methods."""


class ParameterChange(View):
    owner: str
    """A group, a method or a common cause."""
    key: str
    before: Summary
    after: Summary


class Changes(View):
    previous: StoredAssessment
    days_moved: int | None
    """Of the next inspection; negative is earlier. Null unless both assessments have a date."""
    added: FindingsChange
    removed: FindingsChange
    """Voided, corrected or superseded."""
    sisters: list[str]
    """What changed on its sisters, in sentences."""
    edits: list[Difference]
    parameters: list[ParameterChange]
    new_warnings: list[Notice]


def what_changed(ctx: Context, assessment_id: int) -> Changes | None:
    """Since the last assessment of other inputs or by another version. None if there was none."""
    with ctx.reading() as db:
        row = find(db, AssessmentRow, assessment_id)
        previous = db.scalar(
            select(AssessmentRow)
            .filter_by(structure_id=row.structure_id)
            .where(tuple_(AssessmentRow.inputs_version, AssessmentRow.id) < (row.inputs_version, row.id))
            .where((AssessmentRow.inputs_version != row.inputs_version) | (AssessmentRow.version != row.version))
            .order_by(*NEWEST_FIRST)
            .limit(1)
        )
        if previous is None:
            return None
        old, new = get_inputs_summary(ctx, previous.id), get_inputs_summary(ctx, row.id)
        before, after = get_summary(ctx, previous.id), get_summary(ctx, row.id)
        return Changes(
            previous=get_assessment(ctx, previous.id),
            days_moved=(row.next_date - previous.next_date).days if row.next_date and previous.next_date else None,
            added=_only_in(db, new, old),
            removed=_only_in(db, old, new),
            sisters=changes_between(ctx, old.sisters, new.sisters),
            edits=structure_differences(old.structure, new.structure),
            parameters=list(_moved_parameters(before, after)),
            new_warnings=[warning for warning in after.warnings if warning not in before.warnings],
        )


def _only_in(db: Session, these: record.InputsSummary, others: record.InputsSummary) -> FindingsChange:
    rows = [
        row
        for ids in in_batches(set(these.finding_ids).difference(others.finding_ids))
        for row in db.execute(record.named_findings().where(FindingRow.id.in_(ids)))
    ]
    rows.sort(key=lambda row: (row.result not in ("crack", "failed"), row.id))
    return FindingsChange(
        count=len(rows),
        by_result=Counter(row.result for row in rows),
        listed=[record.as_finding(row) for row in rows[:_MOST_LISTED]],
    )


def _moved_parameters(before: ResultSummary, after: ResultSummary) -> Iterator[ParameterChange]:
    for cause in filter(before.common.__contains__, after.common):
        for key, summary in after.common[cause].items():
            if (earlier := before.common[cause][key]) != summary:
                yield ParameterChange(owner=cause, key=key, before=earlier, after=summary)
    for old, new in ((before.groups, after.groups), (before.methods, after.methods)):
        for owner in filter(old.__contains__, new):
            for key, summary in new[owner].parameters.items():
                if (earlier := old[owner].parameters.get(key, summary)) != summary:
                    yield ParameterChange(owner=owner, key=key, before=earlier, after=summary)
