"""Structures and their files."""

from fastapi import Response, UploadFile

from beachmark.api.files import DOWNLOAD, received
from beachmark.engine.inputs.shape import Shape
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.structure_file import read_structure
from beachmark.http.admission import STRUCTURE, api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import file_name
from beachmark.services.structures import sisters, structures
from beachmark.services.structures.structures import Edit, StoredStructure

router = api_router()


class Archiving(Shape):
    archived: bool


@router.post("/structures", status_code=201)
@needs(Permission.ENGINEER, most_bytes=STRUCTURE)
def create_structure(ctx: Ctx, body: Structure) -> StoredStructure:
    """The body has the shape of a structure file."""
    return structures.create_structure(ctx, body)


@router.post("/structure-files", status_code=201)
@needs(Permission.ENGINEER)
def import_structure(ctx: Ctx, file: UploadFile) -> StoredStructure:
    """Create a structure from a TOML file."""
    ctx.require(Permission.ENGINEER)
    data, name = received(file)
    return structures.create_structure(ctx, read_structure(data, source=file_name(name)))


@router.get("/structures/{structure_id}")
def get_structure(ctx: Ctx, structure_id: int) -> StoredStructure:
    return structures.get_structure(ctx, structure_id)


@router.put("/structures/{structure_id}")
@needs(Permission.ENGINEER, most_bytes=STRUCTURE)
def update_structure(ctx: Ctx, structure_id: int, body: Edit) -> StoredStructure:
    """409 if someone else has saved it since `revision`; 422 if the edit would orphan findings."""
    return structures.update_structure(ctx, structure_id, body)


@router.patch("/structures/{structure_id}")
@needs(Permission.ENGINEER)
def archive_structure(ctx: Ctx, structure_id: int, body: Archiving) -> StoredStructure:
    """Take it out of the fleet, or bring it back. Its records stay."""
    return structures.archive_structure(ctx, structure_id, archived=body.archived)


@router.get("/structures/{structure_id}/structure.toml", **DOWNLOAD)
def export_structure(ctx: Ctx, structure_id: int) -> Response:
    return download(structures.export_structure(ctx, structure_id))


@router.get("/structures/{structure_id}/sisters")
def list_sisters(ctx: Ctx, structure_id: int) -> sisters.SisterClass:
    """The other structures of its class, whose findings its results use."""
    return sisters.list_sisters(ctx, structure_id)


@router.post("/sisters", status_code=201)
@needs(Permission.ENGINEER)
def create_sister(ctx: Ctx, body: sisters.NewSister) -> StoredStructure:
    """A new structure in another's class, with its model but not its surveys. 422 if that has no common cause."""
    return sisters.create_sister(ctx, body)


@router.put("/structures/{structure_id}/class")
@needs(Permission.ENGINEER)
def join_class(ctx: Ctx, structure_id: int, body: sisters.Joining) -> sisters.SisterClass:
    """Make it a sister of another. 422 names a sister with another prior; 409 if it is in another class."""
    return sisters.join_class(ctx, structure_id, body)


@router.delete("/structures/{structure_id}/class", status_code=204)
@needs(Permission.ENGINEER)
def leave_class(ctx: Ctx, structure_id: int) -> None:
    """It is nobody's sister any more. The others stay sisters of each other."""
    sisters.leave_class(ctx, structure_id)


@router.get("/templates")
def list_templates(ctx: Ctx) -> dict[str, Structure]:
    return structures.list_templates(ctx)
