"""Who is asking, and the only way to the database: a transaction that checks their permission, and that
holds only the structures which they may see."""

import datetime as dt
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import Any, TypeVar

from sqlalchemy import select
from sqlalchemy.orm import QueryableAttribute, Session, undefer

from beachmark.services.common.errors import ForbiddenError, NotFoundError
from beachmark.services.common.runners import KnownRunners
from beachmark.services.common.settings import Role as Role
from beachmark.services.common.settings import Settings
from beachmark.services.common.shapes import LARGEST_ID, View
from beachmark.store.database import Database
from beachmark.store.schema import metadata
from beachmark.store.snapshots import Answer
from beachmark.store.tables.accounts import EventRow, GrantRow
from beachmark.store.tables.base import Row
from beachmark.store.visibility import show_only

AnyRow = TypeVar("AnyRow", bound=Row)


class Permission(Enum):
    READ = "read the records"
    RECORD = "record findings and trials"
    ENGINEER = "edit models, or request and approve results"
    AUDIT = "read the audit trail"
    ADMINISTER = "manage users, or look after the installation"


_GRANTS: dict[Role, set[Permission]] = {
    "inspector": {Permission.READ, Permission.RECORD},
    "engineer": {Permission.READ, Permission.RECORD, Permission.ENGINEER},
    "manager": {Permission.READ, Permission.AUDIT},
    "admin": set(Permission),
}


class User(View):
    id: int
    name: str
    role: Role
    active: bool
    limited: bool = False
    """To the structures that they are given."""

    def may(self, permission: Permission) -> bool:
        return permission in _GRANTS[self.role]


SYSTEM = User(id=0, name="(system)", role="admin", active=True)
"""The command line and the runners. No account can have this name."""


class Backend:
    """One process's access to an installation."""

    def __init__(self, settings: Settings) -> None:
        metadata()  # Foreign keys need the tables that they name, whichever services are in use.
        self.settings = settings
        self.database = Database(settings.database_url, lock_seconds=settings.lock_seconds)
        self.wake: Callable[[], None] = lambda: None
        """Tells whatever runs jobs that one is waiting. Without it, the job starts a moment later."""
        self.runners = KnownRunners()


class Context:
    """One user's request. Transactions nest, and the outermost one commits, so a use case is all or nothing."""

    def __init__(
        self,
        backend: Backend,
        user: User = SYSTEM,
        *,
        session_id: int | None = None,
        csrf: str = "",
        read_only: bool = False,
    ) -> None:
        self.backend = backend
        self.user = user
        self.session_id = session_id
        self.csrf = csrf
        """What a browser must send back with every change."""
        self.read_only = read_only
        self.today = dt.datetime.now().astimezone().date()
        self.queued_a_job = False
        self._db: Session | None = None

    def require(self, permission: Permission) -> None:
        if not self.user.may(permission):
            raise ForbiddenError(f"The role {self.user.role} cannot {permission.value}.")

    def require_writing(self) -> None:
        if self.read_only:
            raise ForbiddenError("This token is read-only.")

    def visible_structures(self) -> frozenset[int] | None:
        """The ids of the structures that the user may see today, or None for all.

        Queries need not ask: they find no row of any other. Ask before showing what a job, which sees everything, has
        copied into a result from another structure.
        """
        if not self.user.limited:
            return None
        with self.reading() as db:
            ids: frozenset[int] = db.info["visible"]
            return ids

    def require_whole_fleet(self, to: str) -> None:
        if self.user.limited:
            raise ForbiddenError(f"Only a user who sees every structure can {to}.")

    @contextmanager
    def reading(self, permission: Permission = Permission.READ) -> Iterator[Session]:
        with self._transaction(permission, self.backend.database.reader) as db:
            yield db

    @contextmanager
    def writing(self, permission: Permission) -> Iterator[Session]:
        self.require_writing()
        with self._transaction(permission, self.backend.database.writer) as db:
            yield db
        if self.queued_a_job and self._db is None:
            self.queued_a_job = False
            self.backend.wake()

    @contextmanager
    def _transaction(self, permission: Permission, new_session: Callable[[], Session]) -> Iterator[Session]:
        self.require(permission)
        if self._db is not None:
            yield self._db
            return
        try:
            with new_session() as db, db.begin():
                self._db = db
                if self.user.limited:
                    in_force = GrantRow.until.is_(None) | (GrantRow.until >= self.today)
                    given = select(GrantRow.structure_id).where(GrantRow.user_id == self.user.id, in_force)
                    db.info["visible"] = frozenset(db.scalars(given))
                    show_only(db, db.info["visible"])
                yield db
        finally:
            self._db = None

    def shared(self, question: Hashable, work_out: Callable[[Session], Answer]) -> Answer:
        """A costly answer that is the same today for all who see the same structures, and so is worked out once."""
        with self.reading() as db:
            key = question, self.today, self.visible_structures()
            return self.backend.database.shared.get(db, key, lambda: work_out(db))

    def audit(self, action: str, detail: str, structure_id: int | None = None) -> None:
        """Add a line to the audit trail, in the transaction of the change that it tells of."""
        with self.writing(Permission.READ) as db:
            db.add(EventRow(user=self.user.name, action=action, detail=detail, structure_id=structure_id))


def find(
    db: Session, table: type[AnyRow], row_id: int, *, lock: bool = False, also: QueryableAttribute[Any] | None = None
) -> AnyRow:
    """The row with this id. With `lock`, it is read afresh, and other writers of it wait for this transaction.

    `also` is a deferred column to fetch in the same query.
    """
    row = None
    if 0 < row_id <= LARGEST_ID:
        if lock:
            db.flush()
        options, for_update = [] if also is None else [undefer(also)], {"key_share": True} if lock else None
        row = db.get(table, row_id, options=options, with_for_update=for_update, populate_existing=lock)
    if row is None:
        noun = " ".join(re.findall("[A-Z][a-z]+", table.__name__.removesuffix("Row"))).lower()
        raise NotFoundError(f"There is no {noun} {row_id}.")
    db.info[table, row_id] = row  # The session holds rows weakly, and would fetch this one again for the next service.
    return row
