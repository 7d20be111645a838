"""Parts of the queries that read structures with their latest assessments and programmes."""

from sqlalchemy import ScalarSelect, bindparam, select

from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.plans import ProgrammeRow
from beachmark.store.tables.structures import StructureRow

NEWEST_FIRST = AssessmentRow.inputs_version.desc(), AssessmentRow.id.desc()
"""By their inputs first, because a job that started earlier may end later."""

ONE_STRUCTURE, FLEET = StructureRow.id == bindparam("value"), StructureRow.archived == bindparam("value")
"""Conditions on a `value`, so that a query with one is built once: building it takes longer than running it."""


def latest_assessment_id() -> ScalarSelect[int]:
    """Of the structure in the enclosing query."""
    own = select(AssessmentRow.id).where(AssessmentRow.structure_id == StructureRow.id)
    return own.order_by(*NEWEST_FIRST).limit(1).correlate(StructureRow).scalar_subquery()


def latest_programme_id() -> ScalarSelect[int]:
    """The plan's id, of the structure in the enclosing query."""
    own = select(ProgrammeRow.plan_id).where(ProgrammeRow.structure_id == StructureRow.id, StructureRow.has_surveys)
    newest_first = ProgrammeRow.inputs_version.desc(), ProgrammeRow.job_id.desc()
    return own.order_by(*newest_first).limit(1).correlate(StructureRow).scalar_subquery()
