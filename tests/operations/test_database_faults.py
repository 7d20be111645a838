"""A database that answers, and is still of no use."""

from contextlib import closing

import psycopg
import pytest
from sqlalchemy import update

from beachmark.engine.errors import BeachmarkError
from beachmark.services.common.runners import Runner
from beachmark.store.migrate import migrate
from beachmark.store.tables.structures import StructureRow
from tests.support.records import surveyed
from tests.support.sites import Site


def test_both_probes_answer_head(site):
    site.backend.runners.note([Runner(name="worker", queues=("quick", "long"), slots=2)])
    assert [site.client().head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_database_that_takes_no_writes_is_not_ready(new_database, kind):
    url = new_database(kind)
    with closing(Site(url)) as site:
        structure_id, client = surveyed(site), site.client("engineer")
        assert client.get("/readyz").json()["database"]
    if kind == "postgres":
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only = on")
    else:
        url = f"sqlite:///file:{url.removeprefix('sqlite:///')}?mode=ro&uri=true"
    with closing(Site(url)) as site:
        assert site.app is client.app
        assert client.get(f"/api/v1/structures/{structure_id}").status_code == 200
        assert client.get("/readyz").json()["database"] is False
        assert client.post(f"/api/v1/structures/{structure_id}/assessments").status_code == 503


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_request_gives_up_on_a_lock_that_is_held(new_database, kind):
    with closing(Site(new_database(kind), lock_seconds=0.2)) as site:
        path, client = f"/api/v1/structures/{surveyed(site)}/assessments", site.client("engineer")
        with site.backend.database.writer.begin() as db:
            db.execute(update(StructureRow).values(revision=2))
            refused = client.post(path)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
        assert client.post(path).status_code == 202


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf_8_is_refused(postgres, encoding):
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {encoding} ENCODING '{encoding}' TEMPLATE template0")
    with closing(Site(postgres.url(encoding.lower()))) as site, pytest.raises(BeachmarkError, match=encoding):
        migrate(site.backend.database)
