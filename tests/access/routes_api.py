"""The API for accounts, structures, findings, assessments and the fleet."""

from beachmark.formats.structure_file import write_structure
from tests.access.declarations import ADMINS, AUDITORS, ENGINEERS, EVERYONE, RECORDERS, USERS, Route
from tests.support.records import SURVEY, finding, hull, photo
from tests.support.sites import PASSWORD

V1 = "/api/v1"
STRUCTURE = V1 + "/structures/{structure_id}"
ASSESSMENT = V1 + "/assessments/{assessment_id}"
FINDING = V1 + "/findings/{finding_id}"
SHEET = {"file": ("survey.csv", SURVEY.replace(b"2015", b"2016"))}
REASON = {"reason": "Wrong member"}

ROUTES = [
    Route("GET", "/healthz", EVERYONE),
    Route("GET", "/readyz", EVERYONE, status=503),  # No runner is at work here.
    Route("GET", "/openapi.json", EVERYONE),
    Route("GET", "/api/docs/{asset}", EVERYONE, path_values={"asset": "start.js"}),
    Route("GET", "/api/docs", USERS),
    Route("POST", V1 + "/sign-in", EVERYONE, json={"name": "manager", "password": PASSWORD, "label": "script"}),
    Route("GET", V1 + "/me", USERS),
    Route("PUT", V1 + "/me/password", USERS, json={"current": PASSWORD, "new": "another long one"}),
    Route("GET", V1 + "/me/credentials", USERS),
    Route("POST", V1 + "/me/credentials", USERS, json={"label": "script"}),
    Route("DELETE", V1 + "/me/credentials/{credential_id}", USERS),
    Route("GET", V1 + "/users", ADMINS),
    Route("POST", V1 + "/users", ADMINS, json={"name": "surveyor", "role": "manager", "password": PASSWORD}),
    Route("PATCH", V1 + "/users/{user_id}", ADMINS, json={"role": "manager"}),
    Route("GET", V1 + "/audit-trail", AUDITORS),
    Route("GET", V1 + "/templates", USERS),
    Route("GET", V1 + "/structures", USERS),
    Route("POST", V1 + "/structures", ENGINEERS, json=hull("New").model_dump(mode="json")),
    Route("POST", V1 + "/structure-files", ENGINEERS, files={"file": ("s.toml", write_structure(hull("New")))}),
    Route("PUT", STRUCTURE, ENGINEERS, json={"revision": 1, "definition": hull("New").model_dump(mode="json")}),
    Route("PATCH", STRUCTURE, ENGINEERS, json={"archived": True}),
    *(
        Route("GET", STRUCTURE + part, USERS)
        for part in (
            *("", "/standing", "/schedule", "/campaigns", "/findings", "/assessments"),
            *("/structure.toml", "/findings.csv", "/work-sheet.csv", "/open-cracks", "/not-held"),
        )
    ),
    Route("POST", STRUCTURE + "/campaigns/preview", RECORDERS, files=SHEET),
    Route("POST", STRUCTURE + "/campaigns", RECORDERS, files=SHEET),
    Route("POST", STRUCTURE + "/findings", RECORDERS, json=[finding("A-1", "2017-01-01").model_dump(mode="json")]),
    Route("GET", V1 + "/campaigns/{campaign_id}/file", USERS),
    Route("POST", V1 + "/campaigns/{campaign_id}/void", RECORDERS, json=REASON),
    Route("GET", FINDING, USERS),
    Route("POST", FINDING + "/void", RECORDERS, json=REASON),
    Route(
        "POST", FINDING + "/correction", RECORDERS, json=REASON | {"finding": finding("A-1").model_dump(mode="json")}
    ),
    Route("POST", FINDING + "/photos", RECORDERS, files={"file": ("crack.jpg", photo("JPEG"))}),
    Route("GET", V1 + "/photos/{photo_id}", USERS),
    Route("POST", STRUCTURE + "/assessments", ENGINEERS),
    Route("POST", V1 + "/assessments", ENGINEERS),
    *(Route("GET", ASSESSMENT + part, USERS) for part in ("", "/result", "/inputs", "/changes")),
    Route("POST", ASSESSMENT + "/remedies", ENGINEERS, status=409),
    *(Route("GET", V1 + "/fleet/open-cracks" + ending, USERS) for ending in ("", ".csv")),
    Route("POST", ASSESSMENT + "/approval", ENGINEERS),
    Route("GET", V1 + "/jobs", USERS),
    Route("GET", V1 + "/jobs/{job_id}", USERS),
    Route("POST", V1 + "/jobs/{job_id}/cancel", ENGINEERS),
    *(
        Route("GET", f"{V1}/fleet/{part}", USERS)
        for part in ("timeline", "cracks", "structures.csv", "inspections.ics")
    ),
    Route("GET", V1 + "/work", USERS),
]
