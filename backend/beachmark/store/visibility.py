"""A session that reads only the rows of some structures, whatever it is asked.

Wherever one of its SELECT statements names a table, the table is replaced by a subquery of its visible rows. Which
tables belong to a structure follows from their foreign keys, so a new table needs nothing here. This acts on the SQL,
because the ORM's own loader criteria miss some joins and expressions. Statements that change rows are left alone:
voiding a trial must put every structure that uses it in doubt, seen or not.
"""

import functools
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Dialect,
    Executable,
    Table,
    Text,
    and_,
    event,
    exists,
    literal_column,
    select,
    text,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import ORMExecuteState, Session
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.util import LRUCache

EVERY_STRUCTURE = {"every_structure": True}
"""The execution options of a query that must see all rows, such as whether a name is taken."""
_OBJECTIVE = {
    "sqlite": "json_extract(jobs.parameters, '$.question.objective')",
    "postgresql": "(jobs.parameters -> 'question' ->> 'objective')",
}


def show_only(db: Session, structure_ids: frozenset[int]) -> None:
    def restrict(state: ORMExecuteState) -> None:
        if state.is_select and not state.execution_options.get("every_structure"):
            state.statement = state.statement.execution_options(visible_structures=structure_ids)
            state.update_execution_options(compiled_cache=_compiled_statements(structure_ids))

    event.listen(db, "do_orm_execute", restrict)


@functools.lru_cache(maxsize=64)
def _compiled_statements(structure_ids: frozenset[int]) -> LRUCache[Any, Any]:
    """The ids are written into the SQL, so it must not come from, or go into, the cache that all others use."""
    return LRUCache(200)


@compiles(Table)
def _table(table: Table, compiler: SQLCompiler, **options: Any) -> str:
    whole: str = compiler.visit_table(table, **options)  # type: ignore[no-untyped-call]
    statement = compiler.statement
    ids = statement.get_execution_options().get("visible_structures") if isinstance(statement, Executable) else None
    if ids is None or not options.get("asfrom") or (rows := _visible_rows(table, ids, compiler.dialect)) is None:
        return whole
    aliased = getattr(options.get("enclosing_alias"), "element", None) == table
    return f"({rows})" if aliased else f"({rows}) AS {whole}"


def _visible_rows(table: Table, ids: frozenset[int], dialect: Dialect) -> str | None:
    if (condition := _visible(table, ids)) is None:
        return None
    rows = select(text("*")).select_from(table).where(condition, *_of_no_other_structure(table, dialect))
    return str(rows.compile(dialect=dialect, compile_kwargs={"literal_binds": True}))


def _visible(table: Table, ids: frozenset[int]) -> ColumnElement[bool] | None:
    """None for a table that belongs to no structure."""
    if table.name == "structures":
        return table.c.id.in_(sorted(ids))
    keys = sorted((key for key in table.foreign_keys if key.column.table is not table), key=lambda key: key.parent.name)
    if direct := [key.parent for key in keys if key.column.table.name == "structures"]:
        return and_(
            *(each.in_(sorted(ids)) | each.is_(None) if each.nullable else each.in_(sorted(ids)) for each in direct)
        )
    parents = [
        exists().where(key.column == key.parent, condition).correlate(table)
        for key in keys
        if not key.parent.nullable and (condition := _visible(key.column.table, ids)) is not None
    ]
    return and_(*parents) if parents else None


def _of_no_other_structure(table: Table, dialect: Dialect) -> list[ColumnElement[bool]]:
    """Leaves out what tells of the whole fleet: the value of a POD trial, and audit lines about no structure."""
    match table.name:
        case "plans":
            return [table.c.objective != "experiment"]
        case "jobs":
            # Written out, because SQLAlchemy makes parameters of the keys of JSON even where it is asked not to.
            return [literal_column(f"coalesce({_OBJECTIVE[dialect.name]}, '')", Text) != "experiment"]
        case "events":
            return [table.c.structure_id.is_not(None)]
    return []
