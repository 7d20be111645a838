"""Databases and servers. Imports wait for the fixtures, so that tests of the engine never load the web stack."""

import os
import shutil

import pytest

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def postgres():
    from tests.support.processes import Postgres

    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def empty_database(request, tmp_path_factory):
    """`empty_database("sqlite" | "postgres")` is the URL of a database without tables."""

    def create(kind):
        if kind == "postgres":
            return request.getfixturevalue("postgres").create_database()
        return f"sqlite:///{tmp_path_factory.mktemp('db')}/db"

    return create


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory, empty_database):
    """`new_database("sqlite" | "postgres")` is the URL of a migrated database with one user for each role."""
    from tests.support.sites import prepare_database

    templates = {}

    def create(kind):
        server = request.getfixturevalue("postgres") if kind == "postgres" else None
        if kind not in templates:
            templates[kind] = empty_database(kind)
            prepare_database(templates[kind])
        if server:
            return server.create_database(template=templates[kind].rpartition("/")[2])
        return f"sqlite:///{shutil.copy(templates[kind].removeprefix('sqlite:///'), tmp_path_factory.mktemp('db'))}"

    return create


def _site(url):
    from tests.support.sites import Site

    site = Site(url)
    yield site
    site.close()


@pytest.fixture
def site(new_database):
    """A fresh `Site` in this process, on SQLite."""
    yield from _site(new_database("sqlite"))


@pytest.fixture(params=["sqlite", "postgres"])
def each_site(request, new_database):
    """A fresh `Site` in this process, once on each database."""
    yield from _site(new_database(request.param))


@pytest.fixture(scope="session")
def embedded_site(new_database, tmp_path_factory):
    """A `LiveSite` on SQLite with the embedded runner. Tests share it, so each names its own structures."""
    from tests.support.sites import live_site

    with live_site(tmp_path_factory.mktemp("embedded"), new_database("sqlite"), celery=False) as site:
        yield site


@pytest.fixture(scope="session")
def team_site(new_database, tmp_path_factory):
    """A `LiveSite` on Postgres and Redis with a Celery worker. Tests share it, so each names its own structures."""
    from tests.support.sites import live_site

    with live_site(tmp_path_factory.mktemp("team"), new_database("postgres"), celery=True) as site:
        yield site
