"""Which structures a user is given. `Context` enforces it."""

import datetime as dt
from typing import Annotated, Self

from pydantic import Field, model_validator
from sqlalchemy import select

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import WRITTEN_DATE, Shape, described
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.shapes import Id, View
from beachmark.store.tables.accounts import GrantRow, UserRow
from beachmark.store.tables.structures import StructureRow


class Grant(Shape):
    structure_id: Id
    until: Annotated[dt.date | None, WRITTEN_DATE, described("Until", "", "The last day of access.")] = None


class AccessChange(Shape):
    limited: Annotated[bool, described("Limited", "", "To `structures`. Otherwise the user sees them all.")]
    structures: Annotated[tuple[Grant, ...], Field(max_length=10_000)] = ()

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if len({each.structure_id for each in self.structures}) < len(self.structures):
            raise ValueError("name each structure once")
        if self.structures and not self.limited:
            raise ValueError("a user who is not limited sees every structure, so name none")
        return self


class GivenStructure(View):
    structure_id: int
    structure: str
    until: dt.date | None
    ended: bool


class Access(View):
    limited: bool
    structures: list[GivenStructure]


def get_access(ctx: Context, user_id: int) -> Access:
    """An admin's view of any user, or a user's own, which leaves out what has ended."""
    given = select(GrantRow, StructureRow.name).join(StructureRow).where(GrantRow.user_id == user_id)
    with ctx.reading(Permission.READ if user_id == ctx.user.id else Permission.ADMINISTER) as db:
        return Access(
            limited=find(db, UserRow, user_id).limited,
            structures=[
                GivenStructure.of(row, structure=name, ended=(row.until or dt.date.max) < ctx.today)
                for row, name in db.execute(given.order_by(StructureRow.name))
            ],
        )


def set_access(ctx: Context, user_id: int, change: AccessChange) -> Access:
    """Replace all that the user is given. It holds from their next request."""
    with ctx.writing(Permission.ADMINISTER) as db:
        user = find(db, UserRow, user_id, lock=True)
        if change.limited and user.role == "admin":
            raise InputError("an admin sees every structure. Give this user another role first.")
        if change.limited != user.limited:
            user.limited = change.limited
            ctx.audit("access limited" if change.limited else "access to all structures given", user.name)
        old = {row.structure_id: row for row in db.scalars(select(GrantRow).filter_by(user_id=user_id))}
        for grant in change.structures:
            row = old.pop(find(db, StructureRow, grant.structure_id).id, None)
            if row is None or row.until != grant.until:
                db.merge(GrantRow(user_id=user_id, structure_id=grant.structure_id, until=grant.until))
                end = f", until {grant.until}" if grant.until else ""
                ctx.audit("access given", f"to {user.name}{end}", grant.structure_id)
        for row in old.values():
            db.delete(row)
            if change.limited:
                ctx.audit("access taken away", f"from {user.name}", row.structure_id)
        return get_access(ctx, user_id)


def structure_names(ctx: Context) -> dict[int, str]:
    """Of the fleet, to choose from."""
    fleet = select(StructureRow.id, StructureRow.name).where(~StructureRow.archived).order_by(StructureRow.name)
    with ctx.reading() as db:
        return dict(db.execute(fleet).all())
