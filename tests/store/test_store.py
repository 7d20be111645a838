import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text, update
from sqlalchemy.exc import DBAPIError, IntegrityError

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.services.accounts import audit
from beachmark.services.findings import campaigns, findings
from beachmark.services.structures import structures
from beachmark.store.database import Database
from beachmark.store.migrate import migrate
from beachmark.store.schema import metadata
from beachmark.store.tables.accounts import EventRow, UserRow
from tests.support.records import finding, group, hull


def test_migrations_match_the_tables(each_site):
    migrate(each_site.backend.database)
    with each_site.backend.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata()) == []


def test_a_database_from_a_newer_version_is_refused(each_site):
    with each_site.backend.database.writer.begin() as db:
        db.execute(text("INSERT INTO alembic_version VALUES ('9999')"))
    with pytest.raises(BeachmarkError, match="newer version"):
        migrate(each_site.backend.database)


def test_a_reader_cannot_write_and_sees_one_snapshot(each_site):
    database = each_site.backend.database
    with database.reader() as db:
        assert db.scalar(text("SELECT role FROM users WHERE id = 1")) == "inspector"
        with database.writer.begin() as other:
            other.execute(update(UserRow).values(role="manager"))
        assert db.scalar(text("SELECT role FROM users WHERE id = 1")) == "inspector"
        with pytest.raises(DBAPIError, match=r"read-?only"):
            db.execute(update(UserRow).values(role="admin"))


def test_foreign_keys_hold(each_site):
    with pytest.raises(IntegrityError), each_site.backend.database.writer.begin() as db:
        db.add(EventRow(user="admin", action="test", detail="", structure_id=99))


def test_a_definition_comes_back_as_it_was_with_its_groups_in_order(each_site):
    ctx = each_site.ctx("engineer")
    definition = hull('Næs <b>"1"</b> \\ 船', groups={"Zulu": group(["z\\n", "a'b"]), "A": group(2)})
    stored = structures.get_structure(ctx, structures.create_structure(ctx, definition).id).definition
    assert stored == definition
    assert list(stored.groups) == ["Zulu", "A"]


@pytest.mark.parametrize("url", ["mysql://user:secret@localhost/db", "secret"])
def test_an_unusable_url_is_refused_without_showing_it(url):
    with pytest.raises(InputError, match="postgresql") as raised:
        Database(url)
    assert "secret" not in str(raised.value)


def test_a_search_ignores_the_case_of_any_letter_and_takes_signs_literally(each_site):
    names, ctx = ["Øst-1", "ΔΈΚΑ (2)", "a.b\\c", "50% [ü]"], each_site.ctx("admin")
    structure_id = structures.create_structure(ctx, hull("Ærø", groups={"A": group(names)})).id
    campaigns.record_findings(ctx, structure_id, [finding("*")])

    def found(text):
        return [
            each.member for each in findings.list_findings(ctx, structure_id, findings.FindingQuery(search=text)).items
        ]

    for part, name in zip(("øST-", "δέκα (", ".B\\", "% [U\u0308"), names, strict=True):
        assert found(part) == [name]
    assert found("_") == found(".*") == found("ost") == []
    assert audit.list_events(ctx, audit.EventQuery(search="æRØ")).total == 2
