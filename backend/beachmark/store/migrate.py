"""Bring a database to this version's schema."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from beachmark.engine.errors import BeachmarkError
from beachmark.store.bundled import bundled_folder
from beachmark.store.database import Database, take_turns

_PATIENCE_MS = 3_600_000
"""Another process may be migrating, which takes longer than a request should wait."""


def configuration(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled_folder("migrations")).replace("%", "%%"))
    return config


def newest_schema() -> set[str]:
    return set(ScriptDirectory.from_config(configuration()).get_heads())


def check_known(schema: Collection[str], subject: str) -> None:
    known = {script.revision for script in ScriptDirectory.from_config(configuration()).walk_revisions()}
    if unknown := set(schema) - known:
        raise BeachmarkError(
            f"This {subject} was written by a newer version of Beachmark (schema {min(unknown)}). "
            "Upgrade Beachmark; nothing was changed."
        )


def schema_of(connection: Connection) -> set[str]:
    """Its revisions: none if Beachmark has never used it. One from a newer version is refused."""
    schema = set(MigrationContext.configure(connection).get_current_heads())
    check_known(schema, "database")
    return schema


def _check_encoding(connection: Connection) -> None:
    if connection.dialect.name != "postgresql":
        return
    if (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8":
        raise BeachmarkError(
            f"This database has the encoding {encoding}, and cannot hold every name. Make one with: CREATE DATABASE "
            "NAME ENCODING 'UTF8' TEMPLATE template0. `beachmark backup` and `beachmark restore` move records there."
        )


@contextmanager
def changing_schema(database: Database) -> Iterator[Connection]:
    """One transaction, in one process at a time.

    SQLite alters a table by dropping and rebuilding it, so there the foreign keys are checked once, at the end.
    """
    with database.engine.connect() as connection:
        if sqlite := connection.dialect.name == "sqlite":
            connection.detach()  # It must not go back into the pool like this.
            for pragma in ("foreign_keys = OFF", f"busy_timeout = {_PATIENCE_MS}"):
                connection.connection.cursor().execute(f"PRAGMA {pragma}")
        with connection.begin():
            if not sqlite:
                _check_encoding(connection)
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {_PATIENCE_MS}")
            take_turns(connection, "migrations")
            yield connection
            if sqlite and (broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()):
                raise BeachmarkError(f"A row of {broken[0]} would lack its row of {broken[2]}. Nothing was changed.")


def upgrade(connection: Connection, to: Collection[str] = ("heads",)) -> None:
    for revision in to:
        command.upgrade(configuration(connection), revision)


def migrate(database: Database) -> None:
    """Apply what is missing, all or nothing. Any number of processes may do so at once."""
    with database.reader() as db:
        _check_encoding(db.connection())
        if schema_of(db.connection()) == newest_schema():
            return
    with changing_schema(database) as connection:
        upgrade(connection)
