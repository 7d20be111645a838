"""Every declared route, and the records that their paths need."""

import importlib
from pathlib import Path

from beachmark.services.assessments import assessments
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.findings import findings, photos
from beachmark.services.fleet import calendars
from tests.support import records

MODULES = [
    importlib.import_module(f"tests.access.{path.stem}") for path in sorted(Path(__file__).parent.glob("routes_*.py"))
]
ROUTES = [route for module in MODULES for route in module.ROUTES]


def seed(site):
    """Store one record of each kind. Their ids are returned by the names of the path parameters."""
    ctx = site.ctx("engineer")
    structure_id = records.surveyed(site)
    assessment = records.assessed(site, structure_id)
    approve_assessment(ctx, assessment.id)
    crack = findings.list_findings(ctx, structure_id, findings.FindingQuery(result="crack")).items[0]
    ids = {
        "user_id": site.ctx("inspector").user.id,
        "structure_id": structure_id,
        "campaign_id": crack.campaign_id,
        "finding_id": crack.id,
        "photo_id": photos.add_photo(ctx, crack.id, records.photo(), "crack.png").id,
        "assessment_id": assessment.id,
    }
    for module in MODULES:
        if hasattr(module, "seed"):
            module.seed(site, ids)
    calendars.fleet_calendar(ctx)  # The first export after a change stores what it publishes.
    return ids | {"job_id": assessments.request_assessment(ctx, structure_id).id}
