"""Locations, drawings and pins, in the API and as pages."""

from beachmark.engine.inputs.member import Pin
from beachmark.services.locations import drawings, pins
from tests.access.declarations import ENGINEERS, USERS, Route
from tests.support.records import photo

STRUCTURE, DRAWING = "/api/v1/structures/{structure_id}", "/api/v1/drawings/{drawing_id}"
PAGES = "/structures/{structure_id}/locations"
PAGE = PAGES + "/drawings/{drawing_id}"
FILE = {"file": ("H-2.png", photo())}


def seed(site, ids):
    (drawing,) = drawings.add_drawings(site.ctx("engineer"), ids["structure_id"], photo(), "H-1.png")
    pins.set_pins(site.ctx("engineer"), drawing.id, {"A-1": Pin(x=0.25, y=0.5)})
    ids["drawing_id"] = drawing.id


ROUTES = [
    *(Route("GET", path, USERS) for path in (STRUCTURE + "/locations", STRUCTURE + "/drawings", PAGES, PAGE)),
    *(Route("GET", DRAWING + part, USERS) for part in ("", "/image")),
    *(Route("POST", path + "/drawings", ENGINEERS, files=FILE) for path in (STRUCTURE, PAGES)),
    Route("PATCH", DRAWING, ENGINEERS, json={"name": "H-3"}),
    Route("DELETE", DRAWING, ENGINEERS),
    Route("PATCH", DRAWING + "/pins", ENGINEERS, json={"A-1": None, "A-2": {"x": 0, "y": 1}}),
    Route("POST", PAGE + "/pins", ENGINEERS, data={"member": "A-2", "x": "10", "y": "20"}),
    Route("POST", PAGE + "/rename", ENGINEERS, data={"name": "H-3"}),
    Route("POST", PAGE + "/remove", ENGINEERS),
]
