"""Survey programmes, in the API and as pages."""

import datetime as dt

from beachmark.services.plans.approvals import approve_plan
from tests.access.declarations import ENGINEERS, USERS, Route
from tests.support.programmes import docked, programmed

API, PAGES = "/api/v1", "/structures/{structure_id}"
PLAN = PAGES + "/plans/{plan_id}"
IDS = {}
"""Of a structure that has surveys, in place of the one that the other routes use. `seed` fills it in."""

_NEXT_YEAR = dt.datetime.now(dt.UTC).year + 1
_SURVEYS = {"named": [{"name": "Docking", "kind": "special", "opens": f"{_NEXT_YEAR}-06-01"}]}
_EDIT = {"_revision": 1, "kind": "regular", "first": f"{_NEXT_YEAR}-06-01", "every_months": 30}


def seed(site, ids):
    structure_id = docked(site, surveys=_SURVEYS, design_life_years=_NEXT_YEAR - 2008)
    plan_id = programmed(site, structure_id, site.ctx("engineer").today).plan.id
    approve_plan(site.ctx("engineer"), plan_id, "For the tests")
    IDS.update(structure_id=structure_id, plan_id=plan_id)


def route(*arguments, **request):
    declared = Route(*arguments, **request)
    declared.path_values = IDS
    return declared


ROUTES = [
    route("POST", API + PAGES + "/programme", ENGINEERS, json={}),
    route("GET", API + PAGES + "/programme", USERS),
    *(route("GET", API + "/plans/{plan_id}" + part, USERS) for part in ("/changes", "/programme.xlsx")),
    *(route("GET", API + "/fleet/programmes" + kind, USERS) for kind in ("", ".csv", ".xlsx")),
    route("GET", "/fleet/programmes", USERS),
    route("GET", PAGES + "/assessment", USERS),
    route("GET", PAGES + "/model/surveys", ENGINEERS),
    route("POST", PAGES + "/model/surveys", ENGINEERS, data=_EDIT),
    route("POST", PAGES + "/programme", ENGINEERS),
    route("POST", PLAN + "/lines", ENGINEERS, data={"change": "pin", "member": "A-1", "survey": "Docking"}),
    route("GET", PLAN + "/report", USERS),
]
