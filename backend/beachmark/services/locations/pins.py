"""Where members are on the drawings: as the register says, or as an engineer has set it by hand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sqlalchemy import select

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.member import Pin
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.wording import listed
from beachmark.formats.names import spelling
from beachmark.services.common.context import Context, Permission
from beachmark.services.locations.drawings import Drawing, list_drawings, open_drawing
from beachmark.store.tables.locations import DrawingRow, PinRow
from beachmark.store.tables.structures import MemberRow


@dataclass(frozen=True)
class PinnedDrawing:
    drawing: Drawing
    pins: dict[str, Pin] = field(default_factory=dict)
    by_hand: set[str] = field(default_factory=set)
    named: list[str] = field(default_factory=list)
    """The members for which the register names this drawing, with a pin or without."""


def pinned_drawings(ctx: Context, structure_id: int, structure: Structure) -> list[PinnedDrawing]:
    """With the members of this `structure`, which may be an earlier definition."""
    with ctx.reading() as db:
        by_id = {each.id: PinnedDrawing(each) for each in list_drawings(ctx, structure_id)}
        if not by_id:
            return []
        own = select(PinRow.drawing_id, MemberRow.name, PinRow.x, PinRow.y).join(MemberRow).join(DrawingRow)
        by_hand = db.execute(own.where(DrawingRow.structure_id == structure_id)).all()
    by_name, groups = {spelling(each.drawing.name): each for each in by_id.values()}, structure.member_groups()
    for name, member in structure.members.items():
        if member.drawing and (found := by_name.get(spelling(member.drawing))):
            found.named.append(name)
            if member.pin:
                found.pins[name] = member.pin
    for drawing_id, name, x, y in by_hand:
        if name in groups:
            by_id[drawing_id].pins[name] = Pin(x=x, y=y)
            by_id[drawing_id].by_hand.add(name)
    return list(by_id.values())


def drawing_of_each(drawings: Sequence[PinnedDrawing]) -> dict[str, PinnedDrawing]:
    """The one by which to find a member: its pin on the register's drawing, else on the one with the fewest pins."""
    found = {name: each for each in drawings for name in each.named}
    for each in sorted(drawings, key=lambda each: -len(each.pins)):
        found |= dict.fromkeys(each.pins, each)
    return found | {name: each for each in drawings for name in each.named if name in each.pins}


def missing_drawings(structure: Structure, drawings: Sequence[Drawing]) -> list[str]:
    """The names that the register gives, and that no drawing has."""
    present = {spelling(each.name) for each in drawings}
    wanted = {spelling(each.drawing): each.drawing for each in structure.members.values() if each.drawing}
    return [name for key, name in wanted.items() if key not in present]


def set_pins(ctx: Context, drawing_id: int, pins: Mapping[str, Pin | None]) -> None:
    """All or none. `None` takes away a pin that was set by hand, so that the register's applies again."""
    with ctx.writing(Permission.ENGINEER) as db:
        drawing = open_drawing(db, drawing_id)
        present = select(MemberRow.name, MemberRow.id).filter_by(structure_id=drawing.structure_id)
        members = dict(db.execute(present.where(MemberRow.group_name.is_not(None))).all())
        if unknown := [name for name in pins if name not in members]:
            raise InputError(Problem(f"there is no member '{n}'. {suggestion(n, members)}") for n in unknown[:20])
        rows = {row.member_id: row for row in db.scalars(select(PinRow).filter_by(drawing_id=drawing.id))}
        for name, pin in pins.items():
            row = rows.get(members[name])
            if pin:
                row = row or PinRow(drawing_id=drawing.id, member_id=members[name])
                row.x, row.y = pin.x, pin.y
                db.add(row)
            elif row:
                db.delete(row)
        if pins:
            ctx.audit("pins set", f"{listed(list(pins))}, on {drawing.name}", drawing.structure_id)
