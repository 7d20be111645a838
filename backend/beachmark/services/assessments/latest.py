"""Which assessment of a structure counts."""

from sqlalchemy import ScalarSelect, select

from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.structures import StructureRow

NEWEST_FIRST = AssessmentRow.inputs_version.desc(), AssessmentRow.id.desc()
"""By their inputs first, because a job that started earlier may end later."""


def latest_assessment_id() -> ScalarSelect[int]:
    """Of the structure in the enclosing query."""
    own = select(AssessmentRow.id).where(AssessmentRow.structure_id == StructureRow.id)
    return own.order_by(*NEWEST_FIRST).limit(1).correlate(StructureRow).scalar_subquery()
