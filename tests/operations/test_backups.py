import json
import zipfile
from contextlib import closing

import pytest
from sqlalchemy import Engine, event, inspect, text
from typer.testing import CliRunner

from beachmark.cli import main
from beachmark.services.accounts import credentials
from beachmark.services.structures import structures
from beachmark.store.database import Database
from beachmark.store.migrate import changing_schema, migrate, newest_schema, schema_of, upgrade
from tests.operations.stored_data import every_row, fill
from tests.support.records import hull, photo, surveyed
from tests.support.sites import PASSWORD, Site


def run(command, archive, url, *more):
    """What it printed, or why it refused."""
    variables = {"BEACHMARK_DATABASE_URL": url}
    result = CliRunner().invoke(main.build(("backup", "restore")), [command, str(archive), *more], env=variables)
    return f"{type(result.exception).__name__}: {result.exception}" if result.exception else result.output


def rows_at(url):
    with closing(Site(url)) as site:
        return every_row(site)


@pytest.fixture(scope="module")
def pilot(new_database, tmp_path_factory):
    """The URL of a SQLite database with something in every table, and its backup."""
    url, archive = new_database("sqlite"), tmp_path_factory.mktemp("pilot") / "pilot.zip"
    with closing(Site(url)) as site:
        fill(site)
    assert "photos 1," in run("backup", archive, url)
    return url, archive


def test_a_pilot_moves_to_postgres_and_back_with_every_value(pilot, empty_database, tmp_path):
    (url, archive), team, back = pilot, empty_database("postgres"), empty_database("sqlite")
    with closing(Site(team)) as site:
        migrate(site.backend.database)  # As the first start of a server leaves it.
    assert run("restore", archive, team).startswith("Restored")
    assert run("backup", tmp_path / "team.zip", team).startswith("Wrote")
    assert run("restore", tmp_path / "team.zip", back).startswith("Restored")
    before = rows_at(url)
    for restores, moved in enumerate((team, back), start=1):
        after = rows_at(moved)
        assert [line.action for line in after["events"][-restores:]] == ["backup restored"] * restores
        assert repr(after | {"events": after["events"][:-restores]}) == repr(before)  # With the order of JSON keys.
        with closing(Site(moved)) as site:
            assert credentials.check_password(site.backend, "admin", PASSWORD, address="").user.role == "admin"
            assert surveyed(site, "Added after the move") == len(before["structures"]) + 1
    assert archive.stat().st_mode & 0o077 == 0


def test_a_backup_is_of_one_moment_while_others_write(each_site, empty_database, tmp_path):
    url, target = each_site.backend.settings.database_url, empty_database("sqlite")
    before, written = every_row(each_site), []

    def write_meanwhile(_connection, _cursor, statement, *_):
        if "FROM structures ORDER BY" in " ".join(statement.split()) and not written:
            written.append(True)
            surveyed(each_site)

    event.listen(Engine, "after_cursor_execute", write_meanwhile)
    try:
        run("backup", tmp_path / "a.zip", url)
    finally:
        event.remove(Engine, "after_cursor_execute", write_meanwhile)
    assert every_row(each_site)["findings"]
    assert run("restore", tmp_path / "a.zip", target).startswith("Restored")
    assert rows_at(target) | {"events": []} == before


def test_restore_overwrites_nothing(pilot, each_site):
    structures.create_structure(each_site.ctx("engineer"), hull("Already here"))
    before = every_row(each_site)
    assert "already holds records" in run("restore", pilot[1], each_site.backend.settings.database_url)
    assert every_row(each_site) == before


def test_backup_replaces_nothing_and_is_never_of_the_wrong_place(pilot, empty_database, tmp_path):
    url, archive = pilot
    assert "replaces nothing" in run("backup", archive, url)
    assert "cannot be written" in run("backup", tmp_path / "absent" / "a.zip", url)
    assert "holds no records" in run("backup", tmp_path / "a.zip", empty_database("sqlite"))
    assert "no database in" in run("backup", tmp_path / "a.zip", "", "--data", str(tmp_path / "mistyped"))
    assert list(tmp_path.iterdir()) == []


def rewritten(archive, copy, name, change):
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(copy, "w") as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_damaged_or_newer_backup_restores_nothing(pilot, kind, empty_database, tmp_path):
    url, bad, whole = empty_database(kind), tmp_path / "bad.zip", pilot[1].read_bytes()
    for content in (whole[:-30], whole.replace(photo(), photo()[::-1]), b""):
        bad.write_bytes(content)
        assert "not a whole Beachmark backup" in run("restore", bad, url)
    rewritten(pilot[1], bad, "tables/photos.jsonl", lambda _: b"")
    assert "photos has 0 rows" in run("restore", bad, url)
    for newer in ({"format": 2}, {"revisions": ["9999"]}):
        rewritten(pilot[1], bad, "manifest.json", lambda old, newer=newer: json.dumps(json.loads(old) | newer))
        assert "newer version" in run("restore", bad, url)
    with closing(Site(url)) as site:
        assert inspect(site.backend.database.engine).get_table_names() == []


def test_a_backup_of_an_older_schema_leaves_it_alone_and_is_migrated_on_restore(empty_database, tmp_path):
    old, new = empty_database("sqlite"), empty_database("postgres")
    database = Database(old)
    with changing_schema(database) as connection:
        upgrade(connection, ["0001"])
        connection.execute(text("INSERT INTO users VALUES (7, 'first', 'admin', 'hash', 1, '2020-01-02 03:04:05')"))
    run("backup", tmp_path / "old.zip", old)
    with database.reader() as db:
        assert schema_of(db.connection()) == {"0001"} != newest_schema()
    assert run("restore", tmp_path / "old.zip", new).startswith("Restored")
    (user,) = rows_at(new)["users"]
    assert (user.id, user.active, user.created_at.isoformat()) == (7, True, "2020-01-02T03:04:05+00:00")
