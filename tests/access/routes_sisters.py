"""Sisters, in the API and as pages."""

from tests.access.declarations import ENGINEERS, USERS, Route
from tests.support.sisters import pair

API, PAGES = "/api/v1", "/structures/{structure_id}"
IDS, _JOINING, _FORM = {}, {}, {"sister_name": "Third of its class", "sister_commissioned": "2012-01-01"}
_NEW = {"name": "Third of its class", "commissioned": "2012-01-01"}


def seed(site, ids):
    own, other = pair(site)
    IDS["structure_id"], _JOINING["sister_id"], _FORM["sister_of"] = own, other, own
    _NEW["sister_id"] = own


def route(*arguments, **request):
    declared = Route(*arguments, **request)
    declared.path_values = IDS
    return declared


ROUTES = [
    route("GET", API + PAGES + "/sisters", USERS),
    route("POST", API + "/sisters", ENGINEERS, json=_NEW),
    route("PUT", API + PAGES + "/class", ENGINEERS, json=_JOINING),
    route("DELETE", API + PAGES + "/class", ENGINEERS),
    route("GET", PAGES + "/sisters", USERS),
    route("POST", PAGES + "/sisters/join", ENGINEERS, data=_JOINING),
    route("POST", PAGES + "/sisters/leave", ENGINEERS),
    route("POST", "/fleet/new/sister", ENGINEERS, data=_FORM),
]
