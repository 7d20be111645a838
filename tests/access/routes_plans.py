"""Plans, in the API and as pages."""

from tests.access.declarations import ENGINEERS, USERS, Route
from tests.support.plans import planned

API, PAGES = "/api/v1", "/structures/{structure_id}/plans"
PLAN = API + "/plans/{plan_id}"


def seed(site, ids):
    plan = planned(site, ids["structure_id"], "simulation", lives=2)
    ids |= {"plan_id": plan.id, "request_id": plan.job_id, "objective": "threshold"}


ROUTES = [
    Route("POST", API + PAGES, ENGINEERS, json={"question": {"objective": "threshold"}}),
    Route("GET", API + PAGES, USERS),
    *(Route("GET", PLAN + part, USERS) for part in ("", "/result", "/inputs", "/sample-findings.csv")),
    Route("POST", PLAN + "/approval", ENGINEERS, json={}),
    Route("GET", PAGES, USERS),
    Route("GET", PAGES + "/new/{objective}", ENGINEERS),
    Route("POST", PAGES + "/new/{objective}", ENGINEERS, data={}),
    Route("GET", PAGES + "/requests/{request_id}", USERS),
    Route("GET", PAGES + "/{plan_id}", USERS),
    Route("POST", PAGES + "/{plan_id}/approve", ENGINEERS, data={"note": "Catching up"}),
]
