"""What-ifs, in the API and as pages."""

from beachmark.formats.structure_file import write_structure
from beachmark.services.what_if import what_ifs
from tests.access.declarations import ENGINEERS, USERS, Route
from tests.support.programmes import docked, docked_hull, tried

API, PAGES = "/api/v1", "/structures/{structure_id}/what-ifs"
IDS = {}
"""Of a structure of their own, since an adoption edits it. `seed` fills it in."""

_CHANGES = [{"kind": "longer_life", "years": 1}]


def seed(site, ids):
    structure_id = docked(site, "Compared")
    stored = tried(site, structure_id, *_CHANGES)
    assert what_ifs.obstacle(site.ctx("engineer"), stored) is None
    IDS.update(structure_id=structure_id, what_if_id=stored.id, request_id=stored.job_id)
    _AGAIN["like"] = stored.job_id


def route(*arguments, path_values=None, **request):
    declared = Route(*arguments, **request)
    declared.path_values = IDS
    IDS.update(path_values or {})
    return declared


_AGAIN = {}
_FILE = write_structure(docked_hull("Compared", design_life_years=17))

ROUTES = [
    route("POST", API + PAGES, ENGINEERS, json={"changes": _CHANGES}),
    route("GET", API + PAGES, USERS),
    *(route("GET", API + "/what-ifs/{what_if_id}" + part, USERS) for part in ("", "/result")),
    route("POST", API + "/what-ifs/{what_if_id}/adoption", ENGINEERS),
    *(route("GET", PAGES + part, USERS) for part in ("", "/requests/{request_id}", "/{what_if_id}")),
    *(route("GET", PAGES + part, ENGINEERS) for part in ("/new", "/file")),
    route("POST", PAGES + "/new/{quick}", ENGINEERS, path_values={"quick": "longer_life"}, data={"years": "2"}),
    route("POST", PAGES + "/again", ENGINEERS, data=_AGAIN),
    route("GET", PAGES + "/edit/{kind}", ENGINEERS, path_values={"kind": "general"}),
    route("POST", PAGES + "/edit/{kind}", ENGINEERS, status=422),
    route("POST", PAGES + "/file", ENGINEERS, data={"text": _FILE}),
    route("POST", PAGES + "/{what_if_id}/adopt", ENGINEERS),
]
