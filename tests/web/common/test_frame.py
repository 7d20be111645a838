"""What all pages share: signing in, errors and static files."""

import re

import pytest
from sqlalchemy.exc import OperationalError

from tests.support.sites import PASSWORD
from tests.web.reading import Page


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/fleet?state=stale", "/fleet?state=stale"), ("//example.invalid", "/"), ("/\\example.invalid", "/")],
)
def test_signing_in_leads_on_to_a_page_of_this_site_only(site, wanted, reached):
    response = site.client().post("/sign-in", params={"next": wanted}, data={"name": "manager", "password": PASSWORD})
    assert response.headers["Location"] == reached


def test_errors_are_pages_but_not_under_the_api(site):
    client = site.client("inspector")
    client.headers["Accept"] = "text/html"
    assert "There is no page at this address" in Page(client.get("/nowhere"), 404).text
    assert "There is no structure 9" in Page(client.get("/structures/9"), 404).text
    assert "The role inspector cannot manage users" in Page(client.get("/users"), 403).text
    assert "That did not work" in Page(client.get("/fleet?page=first"), 422).text
    assert client.get("/api/v1/nowhere").headers["Content-Type"].endswith("json")


def test_a_database_that_is_down_gives_a_page(site, monkeypatch):
    def down():
        raise OperationalError("SELECT 1", None, ConnectionError())

    client = site.client("manager")
    monkeypatch.setattr(site.backend.database, "reader", down)
    assert "The database did not answer" in Page(client.get("/fleet", headers={"Accept": "text/html"}), 503).text


def test_an_empty_installation_says_what_to_do(site):
    assert "Choose New structure" in Page(site.client("engineer").get("/fleet")).text
    assert "once an engineer approves" in Page(site.client("inspector").get("/work")).text


def test_plotly_is_served_compressed_and_for_good(site):
    client = site.client()
    response = client.get(re.search(r'data-plotly="([^"]+)"', client.get("/sign-in").text)[1])
    assert b"plotly.js v" in response.content[:100]
    assert int(response.headers["Content-Length"]) < len(response.content) / 2
    assert "immutable" in response.headers["Cache-Control"]
    assert client.get("/static/any/%2e%2e/app.py").status_code == 404
