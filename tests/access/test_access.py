"""Every route of the whole application, against every role and none."""

import sqlite3
from contextlib import closing

import pytest
from fastapi.routing import iter_route_contexts

from beachmark.services.accounts import credentials
from beachmark.services.accounts.users import ROLES
from tests.access.catalogue import ROUTES, seed
from tests.access.declarations import EVERYONE
from tests.support.sites import Site


class Stage:
    """A site with one record of each kind, which goes back to that state after each request."""

    def __init__(self, url):
        self.site = site = Site(url)
        self.ids = seed(site)
        self.tokens = {role: credentials.create_token(site.ctx(role), "script").id for role in ROLES}
        self.clients = {role: site.client(role) for role in (None, *ROLES)}
        self.live, self.saved = sqlite3.connect(url.removeprefix("sqlite:///")), sqlite3.connect(":memory:")
        self.live.backup(self.saved)

    def version(self):
        return self.live.execute("PRAGMA data_version").fetchone()

    def ask(self, route, role, **headers):
        """The answer, and whether the request wrote anything."""
        values = self.ids | {"credential_id": self.tokens.get(role, 1)} | route.path_values
        path = route.path.format(**values)
        client, before = self.clients[role], self.version()
        assert self.site.app is client.app
        cookies = dict(client.cookies)
        response = client.request(route.method, path, **{"headers": headers} | route.request)
        client.cookies = cookies
        if wrote := self.version() != before:
            self.saved.backup(self.live)
        return response, wrote


@pytest.fixture(scope="module")
def stage(new_database):
    stage = Stage(new_database("sqlite"))
    with closing(stage.site), closing(stage.live), closing(stage.saved):
        yield stage


def test_every_route_is_declared_once(site):
    served = {
        f"{method} {route.path_format}"
        for route in iter_route_contexts(site.app.routes)
        for method in (route.methods or {"GET"}) - {"HEAD"}
    }
    declared = sorted(map(str, ROUTES))
    assert served - set(declared) == set(), "declare these in a file tests/access/routes_*.py"
    assert declared == sorted(served)


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_only_the_declared_roles_get_in(stage, route):
    for role in (None, *ROLES):
        response, wrote = stage.ask(route, role)
        seen = f"{role} got {response.status_code}: {response.text[:300]}"
        to_sign_in = response.is_redirect and response.headers["Location"].startswith("/sign-in")
        if role in route.allowed:
            assert response.status_code == route.status if route.status else response.status_code < 400, seen
        elif role is None:
            assert response.status_code == 401 or to_sign_in, seen
        else:
            assert response.status_code == 403, seen
        if role not in route.allowed or route.method == "GET":
            assert not wrote, seen
        assert "script-src 'self';" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize("route", [r for r in ROUTES if r.method != "GET" and r.allowed != EVERYONE], ids=str)
def test_a_change_needs_the_sessions_csrf_token(stage, route):
    another_sessions = stage.clients["manager"].headers["X-CSRF-Token"]
    for token in ("", another_sessions):
        response, wrote = stage.ask(route, "admin", **{"X-CSRF-Token": token})
        assert (response.status_code, wrote) == (403, False)
