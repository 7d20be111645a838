"""Checklists, their entries, and photos."""

from tests.access.declarations import RECORDERS, USERS, Route

V1, STRUCTURE = "/api/v1", "/structures/{structure_id}"
REASON = {"reason": "Wrong member"}

ROUTES = [
    Route("GET", V1 + "/photos/{photo_id}/thumbnail", USERS),
    Route("POST", V1 + "/photos/{photo_id}/withdrawal", RECORDERS, json=REASON),
    Route("POST", STRUCTURE + "/findings/{finding_id}/photos/{photo_id}/withdraw", RECORDERS, data=REASON),
]
