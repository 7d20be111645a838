"""POD studies, in the API and as pages."""

from beachmark.services.pod import adoptions
from beachmark.services.structures import structures
from tests.access.declarations import ENGINEERS, RECORDERS, USERS, Route
from tests.support import records, studies

API = "/api/v1/pod"
STUDY, TRIAL, FIT = "/studies/{study_id}", "/trials/{trial_id}", "/fits/{fit_id}"
FILE = {"file": ("trial.csv", studies.GROUPED)}
NEW = {"name": "Another study"}
REASON = {"reason": "Wrong probe"}
ADOPTION = {"into": [{"structure_id": 1, "method": "visual"}], "sees": "length"}


def seed(site, ids):
    trial = studies.stored(site)
    ids |= {"study_id": trial.study_id, "trial_id": trial.id, "fit_id": studies.fitted(site, trial.study_id).id}
    other = structures.create_structure(site.ctx("engineer"), records.hull("Hull with an adopted curve")).id
    request = adoptions.AdoptionRequest.parse(ADOPTION | {"into": [{"structure_id": other, "method": "visual"}]})
    adoptions.adopt_fit(site.ctx("engineer"), ids["fit_id"], request)


ROUTES = [
    Route("POST", f"{API}/trials/preview", RECORDERS, files=FILE, data=NEW),
    Route("POST", f"{API}/trials", RECORDERS, files=FILE, data=NEW),
    Route("GET", f"{API}{TRIAL}/readings", USERS),
    Route("GET", f"{API}{TRIAL}/file", USERS),
    Route("POST", f"{API}{TRIAL}/void", RECORDERS, json=REASON),
    Route("GET", f"{API}/studies", USERS),
    Route("GET", API + STUDY, USERS),
    Route("POST", f"{API}{STUDY}/fits", ENGINEERS, json={}),
    Route("GET", f"{API}{STUDY}/fits", USERS),
    Route("GET", f"{API}{STUDY}/methods", USERS),
    Route("GET", API + FIT, USERS),
    Route("POST", f"{API}{FIT}/adoptions/preview", ENGINEERS, json=ADOPTION),
    Route("POST", f"{API}{FIT}/adoptions", ENGINEERS, json=ADOPTION),
    Route("GET", f"{API}/presets", USERS),
    Route("POST", f"{API}/demonstration", USERS, json={}),
    Route("GET", "/pod", USERS),
    Route("GET", "/pod/presets", USERS),
    Route("GET", "/pod/demonstration", USERS),
    Route("GET", "/pod/upload", RECORDERS),
    Route("POST", "/pod/preview", RECORDERS, files=FILE, data=NEW),
    Route("POST", "/pod/upload", RECORDERS, files=FILE, data=NEW | {"previewed": "{}"}),
    Route("GET", f"/pod{STUDY}", USERS),
    Route("POST", f"/pod{STUDY}", ENGINEERS, data={"curve": "probit"}),
    Route("GET", f"/pod{STUDY}/fits", USERS),
    Route("GET", f"/pod{STUDY}/trials", USERS),
    Route("POST", f"/pod{STUDY}/trials", RECORDERS, data={"rows": "size_mm,hits,misses\n10,3,1"}),
    Route("POST", f"/pod{TRIAL}/void", RECORDERS, data=REASON),
    Route("GET", f"/pod{FIT}", USERS),
    Route("GET", f"/pod{FIT}/adopt", ENGINEERS),
    Route("POST", f"/pod{FIT}/adopt", ENGINEERS, data={"into:1": "=visual", "sees": "length", "step": "confirm"}),
]
