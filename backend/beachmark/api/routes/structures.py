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
from beachmark.services.structures import structures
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


@router.get("/templates")
def list_templates(ctx: Ctx) -> dict[str, Structure]:
    return structures.list_templates(ctx)
