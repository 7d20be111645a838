"""Checklists, their entries, and photos."""

from beachmark.services.checklists.entries import NewEntry
from beachmark.services.checklists.receiving import receive_entries
from tests.access.declarations import EVERYONE, RECORDERS, USERS, Route
from tests.support.records import photo

V1, STRUCTURE = "/api/v1", "/structures/{structure_id}"
REASON = {"reason": "Wrong member"}
ENTRIES = V1 + STRUCTURE + "/entries"
CLEAR = {"member": "A-1", "date": "2015-06-01", "method": "visual", "result": "no_crack"}


def seed(site, ids):
    """An entry in conflict with the crack on record."""
    ids["entry_key"] = "a" * 16
    receive_entries(site.ctx("inspector"), ids["structure_id"], [NewEntry.parse(CLEAR | {"key": ids["entry_key"]})])


ROUTES = [
    *(Route("GET", path, EVERYONE) for path in ("/service-worker.js", "/checklists/offline")),
    *(Route("GET", path, USERS) for path in ("/checklists", "/checklists/session")),
    Route("GET", STRUCTURE + "/checklist", RECORDERS),
    Route("POST", STRUCTURE + "/entries/{entry_key}/settle", RECORDERS, data=REASON | {"use": "record"}),
    Route("GET", V1 + STRUCTURE + "/checklist", RECORDERS),
    Route("GET", ENTRIES, USERS),
    Route("POST", ENTRIES, RECORDERS, json=[CLEAR | {"key": "b" * 16, "date": "2016-01-01"}]),
    Route("POST", ENTRIES + "/{entry_key}/photos", RECORDERS, files={"file": ("weld.jpg", photo("JPEG"))}),
    Route("POST", ENTRIES + "/{entry_key}/settlement", RECORDERS, json=REASON | {"use": "entry"}),
    Route("GET", V1 + "/photos/{photo_id}/thumbnail", USERS),
    Route("POST", V1 + "/photos/{photo_id}/withdrawal", RECORDERS, json=REASON),
    Route("POST", STRUCTURE + "/findings/{finding_id}/photos/{photo_id}/withdraw", RECORDERS, data=REASON),
]
