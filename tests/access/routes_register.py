"""Hot-spot registers and due lists, in the API and as pages."""

import json

from beachmark.engine.calibration.settings import Settings
from beachmark.services.structures import register_files, registers
from tests.access.declarations import ENGINEERS, USERS, Route

TABLE = b"member,thickness,curve,environment,fatigue life,consequence,method\nR-1,20,F,air,80,minor,MPI\n"
FILE = {"file": ("register.csv", TABLE)}
GENERAL = {"name": "Imported", "commissioned": "2020-01-01", "design_life_years": 20}
API_FORM = {"settings": json.dumps(GENERAL)}
TARGETS = {"class.0.name": "minor"} | {
    f"{row}.{key}": value for row in ("target", "class.0") for key, value in (("kind", "reliability"), ("value", "0.9"))
}
FORM = GENERAL | TARGETS | {"previewed": "{}", "revision": 1}
REGISTER = "/structures/{structure_id}/register"
OWN = {}
"""The path value of a structure that has a register."""


def seed(site, ids):
    upload = registers.RegisterUpload(TABLE, "register.csv", Settings.parse(GENERAL | {"name": "With a register"}))
    OWN["structure_id"] = registers.import_register(site.ctx("engineer"), upload).id
    ids["register_file_id"] = register_files.list_register_files(site.ctx("manager"), OWN["structure_id"])[0].id


def _on_register(*arguments, **request):
    route = Route(*arguments, **request)
    route.path_values = OWN
    return route


ROUTES = [
    Route("POST", "/api/v1/registers/preview", ENGINEERS, files=FILE, data=API_FORM),
    Route("POST", "/api/v1/registers", ENGINEERS, files=FILE, data=API_FORM),
    _on_register("GET", "/api/v1/structures/{structure_id}/calibration", USERS),
    _on_register(
        "POST", "/api/v1/structures/{structure_id}/calibration", ENGINEERS, json={"revision": 1, "settings": {}}
    ),
    Route("GET", "/api/v1/assessments/{assessment_id}/due-list.csv", USERS),
    _on_register("GET", "/api/v1/structures/{structure_id}/register-files", USERS),
    Route("GET", "/api/v1/register-files/{register_file_id}", USERS),
    Route("GET", "/fleet/register", ENGINEERS),
    Route("POST", "/fleet/register/preview", ENGINEERS, files=FILE, data=FORM),
    Route("POST", "/fleet/register", ENGINEERS, files=FILE, data=FORM),
    Route("GET", "/structures/{structure_id}/due", USERS),
    _on_register("GET", REGISTER, USERS),
    Route("GET", REGISTER + "/import", ENGINEERS),
    Route("POST", REGISTER + "/preview", ENGINEERS, files=FILE, data=FORM),
    Route("POST", REGISTER + "/import", ENGINEERS, files=FILE, data=FORM),
    _on_register("GET", REGISTER + "/settings", ENGINEERS),
    _on_register("POST", REGISTER + "/settings", ENGINEERS, data=FORM),
]
