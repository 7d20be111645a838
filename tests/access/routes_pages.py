"""The pages."""

from beachmark.formats.structure_file import write_structure
from tests.access.declarations import ADMINS, ENGINEERS, EVERYONE, RECORDERS, USERS, Route
from tests.support.records import SURVEY, hull, photo
from tests.support.sites import PASSWORD

STRUCTURE = "/structures/{structure_id:int}"
ASSESSMENT = STRUCTURE + "/assessments/{assessment_id}"
FINDINGS = STRUCTURE + "/findings"
FINDING = FINDINGS + "/{finding_id:int}"
EDIT = STRUCTURE + "/model/edit/{kind}"
METHODS = {"kind": "methods"}
METHOD = {"pod:kind": "Step", "pod.threshold_mm:kind": "Fixed value", "pod.threshold_mm": "2"}
SHEET = {"file": ("survey.csv", SURVEY.replace(b"2015", b"2016"))}
REASON = {"reason": "Wrong member"}
NEW_PASSWORD = {"current": PASSWORD, "password": "another long one", "again": "another long one"}
CORRECTION = {"member": "A-1", "date": "2015-06-01", "method": "visual", "result": "crack", **REASON}


def _file(structure):
    return {"file": ("structure.toml", write_structure(structure))}


ROUTES = [
    Route("GET", "/static/{edition}/{name:path}", EVERYONE, path_values={"edition": "any", "name": "icon.svg"}),
    Route("GET", "/sign-in", EVERYONE),
    Route("POST", "/sign-in", EVERYONE, data={"name": "manager", "password": PASSWORD}),
    Route("POST", "/sign-out", USERS),
    Route("GET", "/", USERS),
    Route("GET", "/account", USERS),
    Route("POST", "/account/password", USERS, data=NEW_PASSWORD),
    Route("POST", "/account/tokens", USERS, data={"label": "script"}),
    Route("POST", "/account/credentials/{credential_id}/revoke", USERS),
    Route("GET", "/users", ADMINS),
    Route("POST", "/users", ADMINS, data={"name": "surveyor", "role": "manager", "password": PASSWORD}),
    Route("GET", "/users/{user_id}", ADMINS),
    Route("POST", "/users/{user_id}", ADMINS, data={"role": "manager"}),
    Route("GET", "/work", USERS),
    Route("GET", "/fleet", USERS),
    Route("GET", "/fleet/open-cracks", USERS),
    Route("GET", "/fleet/progress", USERS),
    Route("POST", "/fleet/update", ENGINEERS),
    Route("GET", "/fleet/new", ENGINEERS),
    Route("POST", "/fleet/new", ENGINEERS, data={"template": "braces", "name": "New", "commissioned": "2020-01-01"}),
    Route("POST", "/fleet/new/file", ENGINEERS, files=_file(hull("New"))),
    Route("GET", "/jobs/{job_id}/progress", USERS),
    Route("POST", "/jobs/{job_id}/cancel", ENGINEERS),
    Route("GET", STRUCTURE, USERS),
    Route("POST", STRUCTURE + "/update", ENGINEERS),
    Route("POST", ASSESSMENT + "/remedies", ENGINEERS, status=409),
    Route("GET", STRUCTURE + "/members/attention", USERS),
    Route("GET", STRUCTURE + "/groups", USERS),
    Route("GET", STRUCTURE + "/members", USERS),
    Route("GET", STRUCTURE + "/members/one", USERS, params={"name": "A-1"}),
    Route("GET", STRUCTURE + "/assessments", USERS),
    Route("GET", ASSESSMENT, USERS),
    Route("GET", ASSESSMENT + "/changes", USERS),
    Route("GET", ASSESSMENT + "/structure.toml", USERS),
    Route("GET", ASSESSMENT + "/findings.csv", USERS),
    Route("POST", ASSESSMENT + "/approve", ENGINEERS, data={"note": "Catching up"}),
    Route("GET", FINDINGS, USERS),
    Route("GET", FINDINGS + "/sheet", USERS),
    Route("GET", FINDINGS + "/upload", RECORDERS),
    Route("POST", FINDINGS + "/preview", RECORDERS, files=SHEET),
    Route("POST", FINDINGS + "/upload", RECORDERS, files=SHEET, data={"previewed": "{}"}),
    Route("GET", FINDINGS + "/record", RECORDERS),
    Route("POST", FINDINGS + "/record", RECORDERS, data={"date": "2016-01-01", "clear:A": "on"}),
    Route("POST", FINDINGS + "/campaigns/{campaign_id}/void", RECORDERS, data=REASON),
    Route("GET", FINDING, USERS),
    Route("POST", FINDING + "/correct", RECORDERS, data=CORRECTION),
    Route("POST", FINDING + "/void", RECORDERS, data=REASON),
    Route("POST", FINDING + "/photos", RECORDERS, files={"file": ("weld.jpg", photo("JPEG"))}),
    Route("GET", STRUCTURE + "/model", USERS),
    Route("POST", STRUCTURE + "/model/import", ENGINEERS, files=_file(hull("Other")), data={"revision": 1}),
    Route("POST", STRUCTURE + "/model/remove", ENGINEERS, data={**METHODS, "name": "eddy", "revision": 1}),
    Route("POST", STRUCTURE + "/model/archive", ENGINEERS, data={"archived": "true"}),
    Route("GET", EDIT, ENGINEERS, path_values=METHODS),
    Route("POST", EDIT, ENGINEERS, path_values=METHODS, data={"_name": "gauge", "_revision": 1, **METHOD}),
    Route("POST", EDIT + "/preview", ENGINEERS, path_values=METHODS, data=METHOD),
]
