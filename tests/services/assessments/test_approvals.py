import pytest
from sqlalchemy import update

from beachmark.engine.errors import InputError
from beachmark.services.assessments import assessments
from beachmark.store.tables.assessments import AssessmentRow
from tests.support.calendar import states
from tests.support.records import assessed, surveyed


@pytest.mark.parametrize("flaw", [{"converged": False}, {"verdict": "disagree"}])
def test_a_doubtful_assessment_needs_a_note_and_stays_in_doubt(site, flaw):
    assessment = assessed(site, surveyed(site))
    with site.backend.database.writer.begin() as db:
        db.execute(update(AssessmentRow).values(**flaw))
    with pytest.raises(InputError, match="note"):
        assessments.approve_assessment(site.ctx("engineer"), assessment.id)
    assessments.approve_assessment(site.ctx("engineer"), assessment.id, "Checked by hand")
    assert states(site, assessment.structure_id) == ["in_doubt"]
