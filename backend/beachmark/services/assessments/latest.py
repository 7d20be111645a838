"""Parts of the queries that read structures with their latest assessments."""

from sqlalchemy import ScalarSelect, bindparam, select

from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.structures import StructureRow

NEWEST_FIRST = AssessmentRow.inputs_version.desc(), AssessmentRow.id.desc()
"""By their inputs first, because a job that started earlier may end later."""

ONE_STRUCTURE, FLEET = StructureRow.id == bindparam("value"), StructureRow.archived == bindparam("value")
"""Conditions on a `value`, so that a query with one is built once: building it takes longer than running it."""


def latest_assessment_id() -> ScalarSelect[int]:
    """Of the structure in the enclosing query."""
    own = select(AssessmentRow.id).where(AssessmentRow.structure_id == StructureRow.id)
    return own.order_by(*NEWEST_FIRST).limit(1).correlate(StructureRow).scalar_subquery()
