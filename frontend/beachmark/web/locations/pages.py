"""The tree of locations, and the drawings with their pins."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.engine.inputs.member import Pin
from beachmark.engine.inputs.surveys import location_path
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.locations import drawings, marks, pins, tree
from beachmark.web.common import wording
from beachmark.web.common.forms.uploads import Uploads, only
from beachmark.web.common.paging import PageNumber, page_of
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, page_router, refusal
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/locations")

_TITLES = {"x": "From the left", "y": "From the top"}


def _overview(
    visit: StructureVisit,
    location: str = "",
    page: int = 1,
    error: BeachmarkError | None = None,
    typed: Mapping[str, str] | None = None,
) -> Response:
    found, path = tree.location_tree(visit.ctx, visit.id), location_path(location)
    present = drawings.list_drawings(visit.ctx, visit.id)
    inside = [each for each in found.locations if each.inside == (path[-1] if path else "")]
    return visit.render(
        "locations/locations.html",
        tree=found,
        path=path,
        rows=page_of(inside, page),
        drawings=present,
        missing=pins.missing_drawings(visit.stored.definition, present),
        most_megabytes=drawings.MOST_DRAWING_BYTES // 2**20,
        typed=typed or {},
        **refusal(error),
    )


@router.get("")
def locations(visit: StructureVisit, location: str = "", page: PageNumber = 1) -> Response:
    return _overview(visit, location[:1000], page)


@router.post("/drawings")
@needs(Permission.ENGINEER)
def add_drawings(visit: StructureVisit, posted: Posted, uploads: Uploads) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        file, name, pages = only(uploads), posted.get("name", ""), posted.get("pages", "")
        added = drawings.add_drawings(
            visit.ctx, visit.id, file.data, file.name, name=name, pages=pages, replace="replace" in posted
        )
    except (InputError, ConflictError) as error:
        return _overview(visit, error=error, typed=posted)
    path = f"{visit.path}/locations" + (f"/drawings/{added[0].id}" if len(added) == 1 else "")
    return redirect(path, f"Stored {wording.counted(len(added), 'drawing')}.")


def _own(visit: StructureVisit, drawing_id: int) -> int:
    if drawings.get_drawing(visit.ctx, drawing_id).structure_id != visit.id:
        raise NotFoundError(f"This structure has no drawing {drawing_id}.")
    return drawing_id


def _drawing_page(
    visit: StructureVisit,
    drawing_id: int,
    member: str = "",
    page: int = 1,
    error: BeachmarkError | None = None,
    shown: str = "",
) -> Response:
    drawing = marks.marked_drawing(visit.ctx, _own(visit, drawing_id))
    return visit.render(
        "locations/drawing.html",
        drawing=drawing,
        rows=page_of(drawing.marks, page),
        member=member or next(iter(drawing.unpinned), ""),
        shown=shown,
        structure=visit.stored.definition,
        **refusal(error, _TITLES),
    )


@router.get("/drawings/{drawing_id:int}")
def one_drawing(visit: StructureVisit, drawing_id: int, show: str = "", page: PageNumber = 1) -> Response:
    return _drawing_page(visit, drawing_id, page=page, shown=show)


def _share(posted: Mapping[str, str], key: str) -> float:
    try:
        if 0 <= (percent := float(posted.get(key, "").replace(",", "."))) <= 100:
            return percent / 100
    except ValueError:
        pass
    raise InputError([Problem("must be 0 to 100 %. A click on the drawing fills it in", key=key)])


@router.post("/drawings/{drawing_id:int}/pins")
@needs(Permission.ENGINEER)
def set_pin(visit: StructureVisit, drawing_id: int, posted: Posted) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    member = posted.get("member", "").strip()
    try:
        pin = None if "remove" in posted else Pin(x=_share(posted, "x"), y=_share(posted, "y"))
        pins.set_pins(visit.ctx, _own(visit, drawing_id), {member: pin})
    except (InputError, ConflictError) as error:
        return _drawing_page(visit, drawing_id, member, error=error)
    said = f"Pinned {member}." if pin else f"Removed the pin of {member}."
    return redirect(f"{visit.path}/locations/drawings/{drawing_id}", said)


@router.post("/drawings/{drawing_id:int}/rename")
@needs(Permission.ENGINEER)
def rename(visit: StructureVisit, drawing_id: int, name: Annotated[str, Form()] = "") -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        drawings.rename_drawing(visit.ctx, _own(visit, drawing_id), name)
    except (InputError, ConflictError) as error:
        return _drawing_page(visit, drawing_id, error=error)
    return redirect(f"{visit.path}/locations/drawings/{drawing_id}", "Renamed.")


@router.post("/drawings/{drawing_id:int}/remove")
@needs(Permission.ENGINEER)
def remove(visit: StructureVisit, drawing_id: int) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    removed = drawings.remove_drawing(visit.ctx, _own(visit, drawing_id))
    return redirect(f"{visit.path}/locations", f"Removed the drawing {removed.name}.")
