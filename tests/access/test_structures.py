"""Every route again, for users who are limited to some structures."""

import io
import re
from contextlib import closing

import openpyxl
from sqlalchemy import select

from beachmark.services.accounts.access import AccessChange, set_access
from beachmark.services.common.context import Context
from beachmark.store.backups import restore_backup, write_backup
from beachmark.store.tables.structures import StructureRow
from tests.access.catalogue import ROUTES
from tests.access.declarations import EVERYONE
from tests.support.sites import Site

ROLES = ("inspector", "engineer", "manager")
OF_NO_STRUCTURE = {"study_id", "trial_id", "fit_id", "user_id", "credential_id"}
PRIVATE = [route for route in ROUTES if route.allowed != EVERYONE and route.allowed & set(ROLES)]
NAMING_ONE = [route for route in PRIVATE if set(re.findall(r"\{(\w+_id)\}", route.path)) - OF_NO_STRUCTURE]
READING = [route for route in PRIVATE if route.method == "GET"]
OF_THE_FLEET = [
    r for r in READING if "{" not in r.path and not re.search("/pod|/account|/me/credentials|/jobs", r.path)
]


def role_for(route):
    return next(role for role in ROLES if role in route.allowed)


def names(site):
    with site.backend.database.reader() as db:
        return dict(db.execute(select(StructureRow.id, StructureRow.name)).all())


def limit(site, structure_ids):
    change = AccessChange.parse({"limited": True, "structures": [{"structure_id": key} for key in structure_ids]})
    for role in ROLES:
        set_access(Context(site.backend), site.ctx(role).user.id, change)


def limited(stage, structure_ids):
    return stage.changed_for_a_while(lambda: limit(stage.site, structure_ids))


def content(response):
    """Without what differs from one session or second to the next."""
    if response.content.startswith(b"PK"):
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(response.content))])
    return re.sub(r"[0-9a-f]{64}|DTSTAMP:\w+|T[\d:.]+Z", "", response.text)


def test_a_record_of_another_structure_is_not_found(stage):
    assert len(NAMING_ONE) > 100
    with limited(stage, []):
        for route in NAMING_ONE:
            response, wrote = stage.ask(route, role_for(route))
            assert (response.status_code, wrote) == (404, False), str(route)


def test_with_no_structure_the_fleet_reads_as_if_it_were_empty(stage, site):
    limit(site, [])
    empty = {
        str(route): content(site.client(role_for(route)).get(route.path, **route.request)) for route in OF_THE_FLEET
    }
    with limited(stage, []):
        for route in OF_THE_FLEET:
            assert content(stage.ask(route, role_for(route))[0]) == empty[str(route)], str(route)
        # POD studies belong to no structure, and nor do the jobs that fit them.
        assert {job["kind"] for job in stage.clients["manager"].get("/api/v1/jobs").json()["items"]} == {"fit"}


def test_no_answer_names_a_structure_that_is_not_given(stage):
    everyone = names(stage.site)
    given = stage.ids["structure_id"]
    others = [name for key, name in everyone.items() if key != given and name not in everyone[given]]
    before = " ".join(content(stage.ask(route, role_for(route))[0]) for route in OF_THE_FLEET)
    assert len(others) > 2
    assert all(name in before for name in others)
    with limited(stage, [given]):
        for route in PRIVATE:
            response, _ = stage.ask(route, role_for(route))
            said = content(response)
            assert response.status_code < 500, str(route)
            assert not [name for name in others if name in said], str(route)


def test_a_given_structure_is_as_open_as_before(stage):
    usual = {str(route): stage.ask(route, role_for(route))[0] for route in NAMING_ONE}
    with limited(stage, names(stage.site)):
        for route in NAMING_ONE:
            response, _ = stage.ask(route, role_for(route))
            assert response.status_code == usual[str(route)].status_code, str(route)
            if route.method == "GET" and route.path.startswith("/api/"):
                assert content(response) == content(usual[str(route)]), str(route)


def test_postgres_shows_and_hides_the_same(stage, empty_database):
    archive = io.BytesIO()
    write_backup(stage.site.backend.database, archive)
    with closing(Site(empty_database("postgres"))) as site:
        restore_backup(site.backend.database, archive)
        clients = {role: site.client(role) for role in ROLES}
        for given in ([], names(site)):
            limit(site, given)
            for route in NAMING_ONE + OF_THE_FLEET:
                if route.method == "GET" or route.path.endswith("/structures/{structure_id}/findings"):
                    role = role_for(route)
                    status = clients[role].request(route.method, stage.path(route, role), **route.request).status_code
                    hidden = route in NAMING_ONE and not given
                    assert status == 404 if hidden else status == route.status or status < 400, (str(route), status)
