"""Connections to SQLite or Postgres, with the same behaviour from both."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection, Table, create_engine, event, insert, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session, sessionmaker

from beachmark.engine.errors import InputError
from beachmark.store.snapshots import SharedAnswers
from beachmark.store.tables.base import Row

_Key = TypeVar("_Key", int, str)


class Database:
    """Sessions from `reader` see one snapshot and cannot write. Those from `writer` can.

    A statement that waits `lock_seconds` for another's lock raises `OperationalError`.
    """

    def __init__(self, url: str, *, lock_seconds: float = 30) -> None:
        try:
            address = make_url(url)
        except (ArgumentError, ValueError):
            raise InputError("the database URL must look like postgresql://USER:PASSWORD@HOST/NAME") from None
        if address.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
            self.engine = create_engine(
                address.set(drivername="postgresql+psycopg"),
                pool_pre_ping=True,
                pool_size=10,
                # A machine that vanishes sends no word, so without probes its connections would hang for hours.
                connect_args={"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10},
                client_encoding="utf8",
                hide_parameters=True,
            )
            event.listen(self.engine, "connect", lambda connection, _: _configure_postgres(connection, lock_seconds))
            # After a reader SQLAlchemy leaves READ WRITE, which would overrule a database that is set to be read only.
            event.listen(self.engine, "checkout", lambda connection, *_: connection.set_read_only(None))
            reading = self.engine.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        elif address.drivername == "sqlite":
            self.engine = create_engine(
                address, max_overflow=-1, connect_args={"isolation_level": None}, hide_parameters=True
            )
            event.listen(self.engine, "connect", lambda connection, _: _configure_sqlite(connection, lock_seconds))
            event.listen(self.engine, "begin", _begin_sqlite)
            reading = self.engine.execution_options(read_only=True)
        else:
            raise InputError(f"the database must be postgresql or sqlite, not '{address.drivername}'")
        self.reader = sessionmaker(reading, expire_on_commit=False, autoflush=False, info={"read_only": True})
        self.shared = SharedAnswers(lock_seconds)
        self.writer = sessionmaker(self.engine, expire_on_commit=False)


def _configure_postgres(connection: Any, lock_seconds: float) -> None:
    connection.execute(f"SET lock_timeout = {1000 * lock_seconds:.0f}")
    connection.commit()


def _configure_sqlite(connection: Any, lock_seconds: float) -> None:
    for pragma in (
        f"busy_timeout = {1000 * lock_seconds:.0f}",
        "journal_mode = WAL",
        "synchronous = FULL",
        "foreign_keys = ON",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # A transaction that reads and then writes fails at once if another is writing, unless it began immediate.
    read_only = connection.get_execution_options().get("read_only", False)
    connection.exec_driver_sql(f"PRAGMA query_only = {int(read_only)}")
    connection.exec_driver_sql("BEGIN" if read_only else "BEGIN IMMEDIATE")


def take_turns(db: Session | Connection, subject: str) -> None:
    """Wait for every other transaction that named this subject to end. SQLite's writers always take turns."""
    connection = db.connection() if isinstance(db, Session) else db
    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT pg_advisory_xact_lock(hashtext(:subject))"), {"subject": subject})


def in_batches(ids: Iterable[_Key]) -> list[list[_Key]]:
    """For `IN`: databases limit the number of values in one statement."""
    ordered = sorted(ids)
    return [ordered[start : start + 10_000] for start in range(0, len(ordered), 10_000)]


def insert_many(db: Session, table: type[Row], rows: Sequence[dict[str, Any]]) -> None:
    """Insert rows of plain values by the database's fastest way. All have the same keys, and no defaults apply."""
    if rows:
        db.flush()
        copy_rows(db.connection(), Row.metadata.tables[table.__tablename__], rows)


def copy_rows(connection: Connection, table: Table, rows: Sequence[dict[str, Any]]) -> None:
    if connection.dialect.name != "postgresql":
        connection.execute(insert(table), rows)
        return
    columns = ", ".join(f'"{name}"' for name in rows[0])
    statement = f'COPY "{table.name}" ({columns}) FROM STDIN'
    driver: Any = connection.connection.driver_connection
    driver_error = connection.dialect.loaded_dbapi.Error
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(tuple(row.values()))
    except driver_error as error:  # Callers know a lost database by SQLAlchemy's errors, which this call goes around.
        if driver.closed:
            connection.invalidate()
        raise DBAPIError.instance(statement, None, error, driver_error) from error
