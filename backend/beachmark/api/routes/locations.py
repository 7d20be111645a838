"""The tree of locations, drawings, and the pins of members on them."""

from typing import Annotated

from fastapi import Form, Response, UploadFile

from beachmark.api.files import DOWNLOAD, received
from beachmark.engine.inputs.member import Pin
from beachmark.engine.inputs.shape import Name, Shape
from beachmark.http.admission import api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.locations import drawings, marks, pins, tree
from beachmark.services.locations.drawings import Drawing

router = api_router()


class DrawingName(Shape):
    name: Name


@router.get("/structures/{structure_id}/locations")
def location_tree(ctx: Ctx, structure_id: int) -> tree.LocationTree:
    return tree.location_tree(ctx, structure_id)


@router.get("/structures/{structure_id}/drawings")
def list_drawings(ctx: Ctx, structure_id: int) -> list[Drawing]:
    return drawings.list_drawings(ctx, structure_id)


@router.post("/structures/{structure_id}/drawings", status_code=201)
@needs(Permission.ENGINEER)
def add_drawings(
    ctx: Ctx,
    structure_id: int,
    file: UploadFile,
    name: Annotated[str, Form(description="By default, that of the file.")] = "",
    pages: Annotated[str, Form(description="Of a PDF or TIFF, such as '1-3, 7'. By default, all.")] = "",
    replace: Annotated[
        bool, Form(description="A drawing of this name gets the new image, and keeps its pins.")
    ] = False,
) -> list[Drawing]:
    """Each page becomes a drawing."""
    return drawings.add_drawings(ctx, structure_id, *received(file), name=name, pages=pages, replace=replace)


@router.get("/drawings/{drawing_id}")
def get_drawing(ctx: Ctx, drawing_id: int) -> marks.MarkedDrawing:
    """With each pinned member's risk, whether it is due, and any open crack."""
    return marks.marked_drawing(ctx, drawing_id)


@router.get("/drawings/{drawing_id}/image", **DOWNLOAD)
def drawing_image(ctx: Ctx, drawing_id: int, thumbnail: bool = False) -> Response:
    return download(drawings.drawing_image(ctx, drawing_id, thumbnail=thumbnail), inline=True)


@router.patch("/drawings/{drawing_id}")
@needs(Permission.ENGINEER)
def rename_drawing(ctx: Ctx, drawing_id: int, body: DrawingName) -> Drawing:
    return drawings.rename_drawing(ctx, drawing_id, body.name)


@router.delete("/drawings/{drawing_id}", status_code=204)
@needs(Permission.ENGINEER)
def remove_drawing(ctx: Ctx, drawing_id: int) -> None:
    drawings.remove_drawing(ctx, drawing_id)


@router.patch("/drawings/{drawing_id}/pins")
@needs(Permission.ENGINEER)
def set_pins(ctx: Ctx, drawing_id: int, body: dict[Name, Pin | None]) -> marks.MarkedDrawing:
    """By member. Null takes away a pin that was set by hand. The others stay."""
    pins.set_pins(ctx, drawing_id, body)
    return marks.marked_drawing(ctx, drawing_id)
