"""Every route of the whole application, against every role and none."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from beachmark.services.accounts.users import ROLES
from tests.access.catalogue import ROUTES
from tests.access.declarations import EVERYONE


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


@pytest.mark.parametrize("route", [r for r in ROUTES if r.method != "GET" and r.allowed != EVERYONE], ids=str)
def test_a_read_only_token_changes_nothing(stage, route):
    response, wrote = stage.ask(route, "admin", Authorization=f"Bearer {stage.read_only_token}")
    assert not wrote
    assert response.status_code == 403 or route.path.endswith(("/demonstration", "/sign-out"))


def test_under_a_sub_path_no_page_or_redirect_leads_outside_it(stage, monkeypatch):
    backend = stage.site.backend
    monkeypatch.setattr(
        backend, "settings", backend.settings.model_copy(update={"public_url": "http://testserver/a/b"})
    )
    monkeypatch.setattr(stage, "path", lambda route, role, plain=stage.path: "/a/b" + plain(route, role))
    pages = 0
    for route in ROUTES:
        response, _ = stage.ask(route, "admin")
        assert response.status_code == route.status if route.status else response.status_code < 400, str(route)
        addresses = [response.headers.get("Location", "/a/b/")]
        if response.headers.get("Content-Type", "").startswith("text/html"):
            pages += 1
            # Of any attribute but a field's value, which goes back to a route, and in the data of scripts.
            addresses += re.findall(r"""(?<!value)(?:=|(?<!shape)": ?)["'](/\w[^"']*|/)["']""", response.text)
        assert [each for each in addresses if not each.startswith("/a/b/")] == [], str(route)
        assert all("Path=/a/b" in cookie for cookie in response.headers.get_list("Set-Cookie")), str(route)
    assert pages > 50


@pytest.mark.parametrize("route", [r for r in ROUTES if r.method != "GET"], ids=str)
def test_the_role_is_checked_before_the_size_and_the_size_before_the_content(stage, route):
    for role, client in stage.clients.items():
        assert stage.site.app is client.app
        headers = {"Content-Type": "application/json", "Content-Length": str(2**30)}
        answer = client.request(route.method, stage.path(route, role), content=b"[", headers=headers)
        expected = {413} if role in route.allowed else {403} if role else {401, 303}
        assert answer.status_code in expected, f"{role}: see `needs` in beachmark.http.admission"
