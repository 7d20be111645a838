"""What changed from one assessment to the next: in the inputs, and so in the result."""

from collections import Counter
from collections.abc import Iterator

from sqlalchemy import select, tuple_

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.results import Assessment, Notice, Summary
from beachmark.services.assessments import (
    NEWEST_FIRST,
    Inputs,
    StoredAssessment,
    get_assessment,
    get_inputs,
    get_result,
)
from beachmark.services.context import Context, find
from beachmark.services.differences import Difference, structure_differences
from beachmark.services.shapes import View
from beachmark.store.tables.assessments import AssessmentRow

_MOST_LISTED = 50


class FindingsChange(View):
    count: int
    by_result: dict[str, int]
    listed: list[Finding]
    """The first few, cracks and failures first."""


class ParameterChange(View):
    owner: str
    """A group or a method."""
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
        old, new = get_inputs(ctx, previous.id), get_inputs(ctx, row.id)
        before, after = get_result(ctx, previous.id), get_result(ctx, row.id)
        return Changes(
            previous=get_assessment(ctx, previous.id),
            days_moved=(row.next_date - previous.next_date).days if row.next_date and previous.next_date else None,
            added=_only_in(new, old),
            removed=_only_in(old, new),
            edits=structure_differences(old.structure, new.structure),
            parameters=list(_moved_parameters(before, after)),
            new_warnings=[warning for warning in after.warnings if warning not in before.warnings],
        )


def _only_in(these: Inputs, others: Inputs) -> FindingsChange:
    shared = set(others.finding_ids)
    only = [finding for key, finding in zip(these.finding_ids, these.findings, strict=True) if key not in shared]
    only.sort(key=lambda finding: finding.result not in ("crack", "failed"))
    return FindingsChange(count=len(only), by_result=Counter(f.result for f in only), listed=only[:_MOST_LISTED])


def _moved_parameters(before: Assessment, after: Assessment) -> Iterator[ParameterChange]:
    for old, new in ((before.groups, after.groups), (before.methods, after.methods)):
        for owner in filter(old.__contains__, new):
            for key, summary in new[owner].parameters.items():
                if (earlier := old[owner].parameters.get(key, summary)) != summary:
                    yield ParameterChange(owner=owner, key=key, before=earlier, after=summary)
