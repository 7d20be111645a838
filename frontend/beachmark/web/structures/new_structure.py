"""Starting a structure from a template, a file or a sister."""

from collections.abc import Mapping

from fastapi import Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.structure_file import read_structure
from beachmark.http.admission import needs
from beachmark.services.accounts.access import structure_names
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.structures import sisters, structures
from beachmark.web.common.forms.uploads import Uploads, only
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal
from beachmark.web.structures.target_scale import governing_target, scale_of

router = page_router("/fleet/new")


def _page(visit: Visit, typed: Mapping[str, str], error: BeachmarkError | None = None) -> Response:
    return visit.render(
        "structures/new.html",
        templates=[
            (key, one, scale_of(governing_target(one, None)))
            for key, one in structures.list_templates(visit.ctx).items()
        ],
        fleet=list(structure_names(visit.ctx).items()),
        typed=typed,
        **refusal(error),
    )


@router.get("")
def new_structure(visit: Visit, sister_of: str = "") -> Response:
    visit.ctx.require(Permission.ENGINEER)
    return _page(visit, {"sister_of": sister_of})


@router.post("")
@needs(Permission.ENGINEER)
def from_template(visit: Visit, posted: Posted) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        template = structures.list_templates(visit.ctx).get(posted.get("template", ""))
        if template is None:
            raise InputError("choose a template")
        own = {key: posted.get(key, "").strip() for key in ("name", "commissioned")}
        stored = structures.create_structure(visit.ctx, Structure.parse(template.model_dump(mode="json") | own))
    except (InputError, ConflictError) as error:
        return _page(visit, posted, error)
    return redirect(
        f"/structures/{stored.id}/model", "Created. Now put this structure's own values in place of the template's."
    )


@router.post("/sister")
@needs(Permission.ENGINEER)
def from_sister(visit: Visit, posted: Posted) -> Response:
    visit.ctx.require_whole_fleet("add a structure")
    try:
        if not (chosen := posted.get("sister_of", "")).isdecimal():
            raise InputError("choose the structure whose sister it is")
        own = {key: posted.get(f"sister_{key}", "").strip() for key in ("name", "commissioned")}
        stored = sisters.create_sister(visit.ctx, sisters.NewSister.parse(own | {"sister_id": int(chosen[:30])}))
    except (InputError, ConflictError) as error:
        return _page(visit, posted, error)
    return redirect(
        f"/structures/{stored.id}/model",
        "Created, with its sister's model. Add its own surveys, and check its loads and any modified members.",
    )


@router.post("/file")
@needs(Permission.ENGINEER)
def from_file(visit: Visit, posted: Posted, uploads: Uploads) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        file = only(uploads)
        definition = read_structure(file.data, source=file.name)
        if name := posted.get("other_name", "").strip():
            definition = Structure.parse(definition.model_dump(mode="json") | {"name": name})
        stored = structures.create_structure(visit.ctx, definition)
    except (InputError, ConflictError) as error:
        return _page(visit, posted, error)
    return redirect(f"/structures/{stored.id}", f"Imported {file.name}.")
