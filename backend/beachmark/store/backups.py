"""A whole database as one ZIP archive, which either kind of database can take back.

`manifest.json` names the schema and each table's columns, `tables/NAME.jsonl` has a JSON array for each row, and binary
values, such as photos, are `files/SHA256`. Tables are taken as the database describes them, and not from the models, so
that an archive of an older schema is loaded into that schema and then migrated like any database.
"""

import datetime as dt
import hashlib
import itertools
import json
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator
from importlib.metadata import version
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from pydantic import BaseModel
from sqlalchemy import (
    JSON,
    Column,
    Connection,
    Date,
    DateTime,
    LargeBinary,
    MetaData,
    Table,
    Text,
    cast,
    func,
    inspect,
    select,
)

from beachmark.engine.errors import BeachmarkError
from beachmark.store.database import Database, copy_rows
from beachmark.store.migrate import changing_schema, check_known, newest_schema, schema_of, upgrade
from beachmark.store.schema import metadata
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import ServerMarkRow

_FORMAT = 1
_VERSION_TABLE = "alembic_version"
_NO_RECORDS = ServerMarkRow.__tablename__
_Convert = Callable[[Any], Any]


class TableEntry(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: int
    version: str
    made_at: dt.datetime
    revisions: list[str]
    tables: dict[str, TableEntry]


def write_backup(database: Database, file: IO[bytes]) -> Manifest:
    """Of one moment, while others go on writing. The database is not changed, nor even migrated."""
    with database.reader() as db, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        connection, made_at = db.connection(), now()
        schema = schema_of(connection)
        tables = _tables(connection, schema) if schema else []
        if not _with_rows(connection, tables):
            raise BeachmarkError("This database holds no records. Check --data, or BEACHMARK_DATABASE_URL.")
        written: set[str] = set()
        entries = {table.name: _write_table(connection, table, archive, written) for table in tables}
        manifest = Manifest(
            format=_FORMAT, version=version("beachmark"), made_at=made_at, revisions=sorted(schema), tables=entries
        )
        archive.writestr("manifest.json", manifest.model_dump_json(indent=1))
    return manifest


def restore_backup(database: Database, file: IO[bytes]) -> Manifest:
    """Into a database without records, all or nothing. A damaged archive raises what `zipfile` and `json` do."""
    with ZipFile(file) as archive:
        described = json.loads(archive.read("manifest.json"))
        if described["format"] > _FORMAT:
            raise BeachmarkError("This backup was written by a newer version of Beachmark. Upgrade Beachmark.")
        manifest = Manifest.model_validate(described)
        check_known(manifest.revisions, "backup")
        with changing_schema(database) as connection:
            _clear(connection)
            upgrade(connection, manifest.revisions)
            for table in _tables(connection, manifest.revisions):
                _load_table(connection, table, manifest.tables[table.name], archive)
            upgrade(connection)
    return manifest


def _tables(connection: Connection, schema: Collection[str]) -> list[Table]:
    """Each after those that it refers to. Someone else's are left out where the models can tell them from ours."""
    names = set(inspect(connection).get_table_names()) - {_VERSION_TABLE}
    if set(schema) == newest_schema():
        names &= metadata().tables.keys()
    found = MetaData()
    found.reflect(connection, only=sorted(names))
    return found.sorted_tables


def _with_rows(connection: Connection, tables: Collection[Table]) -> list[str]:
    records = (table for table in tables if table.name != _NO_RECORDS)
    return [table.name for table in records if connection.scalar(select(select(table).exists()))]


def _clear(connection: Connection) -> None:
    """Drop the empty tables that a start of the server left, since the archive's schema may be older."""
    if not (schema := schema_of(connection)):
        return
    tables = _tables(connection, schema)
    if connection.dialect.name == "postgresql":  # So that no record arrives between the look and the drop.
        connection.exec_driver_sql("LOCK TABLE " + ", ".join(f'"{table.name}"' for table in tables))
    if used := _with_rows(connection, tables):
        raise BeachmarkError(
            f"This database already holds records ({', '.join(sorted(used))}), and nothing was changed. "
            "Restore into a new --data folder, or an empty Postgres database."
        )
    for table in reversed(tables):
        table.drop(connection)
    connection.exec_driver_sql(f"DROP TABLE {_VERSION_TABLE}")


def _batch_size(table: Table) -> int:
    return 8 if any(isinstance(column.type, LargeBinary) for column in table.columns) else 5000


def _converted(row: Any, converters: dict[int, _Convert]) -> list[Any]:
    values = list(row)
    for place, convert in converters.items():
        if values[place] is not None:
            values[place] = convert(values[place])
    return values


def _in_utc(time: dt.datetime) -> dt.datetime:
    return time.astimezone(dt.UTC) if time.tzinfo else time.replace(tzinfo=dt.UTC)


def _write_table(connection: Connection, table: Table, archive: ZipFile, written: set[str]) -> TableEntry:
    def attach(content: bytes) -> str:
        name = f"files/{hashlib.sha256(content).hexdigest()}"
        if name not in written:
            archive.writestr(name, content, ZIP_STORED)
            written.add(name)
        return name

    kinds: dict[type, _Convert] = {LargeBinary: attach, Date: str, DateTime: lambda time: _in_utc(time).isoformat()}
    converters = _by_place(list(table.columns), kinds)
    # JSON goes as its text, which keeps the order of keys, and null apart from no value.
    columns = [cast(column, Text) if isinstance(column.type, JSON) else column for column in table.columns]
    query = select(*columns).order_by(*table.primary_key).execution_options(yield_per=_batch_size(table))
    count = 0
    with tempfile.TemporaryFile() as lines:  # An archive takes one entry at a time, and the files come in between.
        for row in connection.execute(query) if table.name != _NO_RECORDS else ():
            lines.write(json.dumps(_converted(row, converters), separators=(",", ":")).encode() + b"\n")
            count += 1
        lines.seek(0)
        with archive.open(f"tables/{table.name}.jsonl", "w", force_zip64=True) as entry:
            shutil.copyfileobj(lines, entry)
    return TableEntry(columns=list(table.columns.keys()), rows=count)


def _by_place(columns: list[Column[Any]], kinds: dict[type, _Convert]) -> dict[int, _Convert]:
    return {
        place: convert
        for place, column in enumerate(columns)
        for kind, convert in kinds.items()
        if isinstance(column.type, kind)
    }


def _read_rows(table: Table, entry: TableEntry, archive: ZipFile) -> Iterator[dict[str, Any]]:
    kinds: dict[type, _Convert] = {
        LargeBinary: archive.read,
        Date: dt.date.fromisoformat,
        DateTime: dt.datetime.fromisoformat,
    }
    converters = _by_place([table.columns[name] for name in entry.columns], kinds)
    with archive.open(f"tables/{table.name}.jsonl") as lines:
        for line in lines:
            yield dict(zip(entry.columns, _converted(json.loads(line), converters), strict=True))


def _load_table(connection: Connection, table: Table, entry: TableEntry, archive: ZipFile) -> None:
    for column in table.columns:
        if isinstance(column.type, JSON):
            column.type = Text()
    rows = _read_rows(table, entry, archive)
    while batch := list(itertools.islice(rows, _batch_size(table))):
        copy_rows(connection, table, batch)
    if (loaded := connection.scalar(select(func.count()).select_from(table))) != entry.rows:
        raise ValueError(f"{table.name} has {loaded} rows, and should have {entry.rows}")
    if connection.dialect.name == "postgresql":
        if (key := table.autoincrement_column) is not None and loaded:
            connection.execute(select(func.setval(func.pg_get_serial_sequence(table.name, key.name), func.max(key))))
        connection.exec_driver_sql(f'ANALYZE "{table.name}"')
