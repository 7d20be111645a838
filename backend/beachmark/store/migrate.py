"""Bring a database to this version's schema."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from beachmark.engine.errors import BeachmarkError
from beachmark.store.bundled import bundled_folder
from beachmark.store.database import Database, take_turns


def configuration(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled_folder("migrations")).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Apply what is missing, all or nothing. Any number of processes may do so at once."""
    with database.engine.begin() as connection:
        take_turns(connection, "migrations")
        config = configuration(connection)
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        if unknown := set(MigrationContext.configure(connection).get_current_heads()) - known:
            raise BeachmarkError(
                f"This database was written by a newer version of Beachmark (schema {min(unknown)}). "
                "Upgrade Beachmark; nothing was changed."
            )
        command.upgrade(config, "heads")
