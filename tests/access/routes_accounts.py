"""Access by structure, second factors, company sign-in and calendar links."""

from beachmark.services.accounts import access, credentials, second_factor, users
from beachmark.services.common.context import Context
from tests.access.declarations import ADMINS, EVERYONE, USERS, Route
from tests.support.sites import PASSWORD

API = "/api/v1"
OWN, WRONG = {"password": PASSWORD}, {"code": "000000"}
LINK = {}


def seed(site, ids):
    admin = site.ctx("admin")
    contractor = users.add_user(admin, "contractor", "inspector", PASSWORD)
    given = access.AccessChange.parse({"limited": True, "structures": [{"structure_id": ids["structure_id"]}]})
    access.set_access(admin, contractor.id, given)
    second_factor.begin(Context(site.backend, contractor), PASSWORD)
    LINK["key"] = credentials.create_calendar_link(site.ctx("manager"), "Office").secret


ROUTES = [
    Route("GET", f"{API}/me/access", USERS),
    Route("GET", f"{API}/me/second-factor", USERS),
    Route("POST", f"{API}/me/second-factor", USERS, json=OWN),
    Route("POST", f"{API}/me/second-factor/confirmation", USERS, status=409, json=WRONG),
    Route("POST", f"{API}/me/second-factor/removal", USERS, json=OWN),
    Route("POST", f"{API}/me/calendar-links", USERS, json={"label": "Office"}),
    Route("GET", f"{API}/calendar.ics", EVERYONE, params=LINK),
    Route("GET", API + "/users/{user_id}/access", ADMINS),
    Route("PUT", API + "/users/{user_id}/access", ADMINS, json={"limited": True}),
    Route("DELETE", API + "/users/{user_id}/second-factor", ADMINS),
    Route("GET", "/sign-in/company", EVERYONE, status=404),
    Route("GET", "/sign-in/company/callback", EVERYONE, status=401),
    Route("POST", "/account/calendar-links", USERS, data={"label": "Office"}),
    Route("POST", "/account/second-factor", USERS, data=OWN),
    Route("POST", "/account/second-factor/confirm", USERS, status=409, data=WRONG),
    Route("POST", "/account/second-factor/off", USERS, data=OWN),
    Route("POST", "/users/{user_id}/access", ADMINS, data={"limited": "true", "add": "1"}),
    Route("POST", "/users/{user_id}/second-factor/off", ADMINS),
]
