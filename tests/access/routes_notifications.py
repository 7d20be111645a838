"""The inbox, and automatic updates."""

from beachmark.services.common.context import Context
from beachmark.services.notifications import inbox, watching
from tests.access.declarations import ENGINEERS, USERS, Route

API, STRUCTURE = "/api/v1", "/structures/{structure_id}"


def seed(site, ids):
    inbox.set_choices(site.ctx("manager"), inbox.Choices())
    watching.look(Context(site.backend))


ROUTES = [
    Route("GET", f"{API}/me/notifications", USERS),
    Route("POST", f"{API}/me/notifications/read", USERS),
    Route("POST", API + "/me/notifications/{notification_id}/read", USERS),
    Route("GET", f"{API}/me/notification-choices", USERS),
    Route("PUT", f"{API}/me/notification-choices", USERS, json={"mail": "never"}),
    Route("GET", f"{API}{STRUCTURE}/auto-update", USERS),
    Route("PUT", f"{API}{STRUCTURE}/auto-update", ENGINEERS, json={"on": True}),
    Route("GET", "/inbox", USERS),
    Route("POST", "/inbox/read", USERS),
    Route("POST", "/inbox/{notification_id}/open", USERS),
    Route("POST", "/inbox/choices", USERS, data={"told:due": "on"}),
    Route("POST", f"{STRUCTURE}/model/auto-update", ENGINEERS, data={"on": "true"}),
]
