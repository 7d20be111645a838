"""Reading the records on a chosen day."""

import datetime as dt

from beachmark.services.assessments import statuses
from beachmark.services.assessments.approvals import approve_assessment
from tests.support.records import assessed, surveyed

DAY = dt.timedelta(days=1)
AFTER_SURVEY = dt.date(2015, 7, 1)


def on(site, date, role="engineer"):
    ctx = site.ctx(role)
    ctx.today = date
    return ctx


def approved(site, name="Hull"):
    assessment = assessed(site, surveyed(site, name))
    approve_assessment(site.ctx("engineer"), assessment.id)
    return assessment.structure_id, assessment


def states(site, structure_id, date=AFTER_SURVEY):
    return statuses.structure_status(on(site, date), structure_id).states
