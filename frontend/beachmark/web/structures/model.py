"""A structure's definition: reading it, the structure file in and out, and removing parts."""

from typing import Annotated, Literal

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.structure_file import read_structure
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.notifications import watching
from beachmark.services.pod import adoptions
from beachmark.services.structures import structures
from beachmark.web.common.forms.summary import summary_of
from beachmark.web.common.forms.uploads import Uploads, only
from beachmark.web.common.paging import PageNumber, page_of
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import page_router, refusal
from beachmark.web.structures.parts import MODELS, NOT_GENERAL
from beachmark.web.structures.target_scale import scale_of
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/model")

_GROUPS_PER_PAGE = 12
_Revision = Annotated[int, Form()]


def _page(visit: StructureVisit, error: BeachmarkError | None = None, search: str = "", page: int = 1) -> Response:
    structure = visit.stored.definition
    groups = [(name, group) for name, group in structure.groups.items() if search.strip().casefold() in name.casefold()]
    return visit.render(
        "structures/model.html",
        structure=structure,
        summary_of=summary_of,
        general=summary_of(structure, most=8, without=NOT_GENERAL),
        class_targets={name: scale_of(target) for name, target in structure.class_targets.items()},
        groups=page_of(groups, page, _GROUPS_PER_PAGE),
        search=search,
        models=MODELS,
        auto_update=watching.get_auto_update(visit.ctx, visit.id),
        origins=adoptions.origins(visit.ctx, visit.id),
        templates=structures.list_templates(visit.ctx) if visit.ctx.user.may(Permission.ENGINEER) else {},
        **refusal(error),
    )


@router.get("")
def model(visit: StructureVisit, search: str = "", page: PageNumber = 1) -> Response:
    return _page(visit, None, search, page)


@router.post("/import")
@needs(Permission.ENGINEER)
def replace_from_file(visit: StructureVisit, uploads: Uploads, revision: _Revision) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        file = only(uploads)
        definition = read_structure(file.data, source=file.name)
        structures.update_structure(visit.ctx, visit.id, structures.Edit(definition=definition, revision=revision))
    except (InputError, ConflictError) as error:
        return _page(visit, error)
    return redirect(f"{visit.path}/model", f"The model is now that of {file.name}.")


@router.post("/remove")
@needs(Permission.ENGINEER)
def remove(
    visit: StructureVisit,
    kind: Annotated[Literal["groups", "methods"], Form()],
    name: Annotated[str, Form()],
    revision: _Revision,
) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    whole = visit.stored.definition.model_dump(mode="json", exclude_none=True)
    whole[kind].pop(name, None)
    if kind == "groups":
        groups = visit.stored.definition.member_groups()
        whole["members"] = {member: facts for member, facts in whole["members"].items() if groups[member] != name}
    try:
        edit = structures.Edit(definition=Structure.parse(whole), revision=revision)
        structures.update_structure(visit.ctx, visit.id, edit)
    except (InputError, ConflictError) as error:
        return _page(visit, error)
    return redirect(f"{visit.path}/model", f"Removed {name}.")


@router.post("/archive")
@needs(Permission.ENGINEER)
def archive(visit: StructureVisit, archived: Annotated[bool, Form()]) -> Response:
    structures.archive_structure(visit.ctx, visit.id, archived=archived)
    return redirect(visit.path, "Archived. Its records stay." if archived else "It is back in the fleet.")


@router.post("/auto-update")
@needs(Permission.ENGINEER)
def set_auto_update(visit: StructureVisit, on: Annotated[bool, Form()]) -> Response:
    watching.set_auto_update(visit.ctx, visit.id, on)
    said = (
        "New findings now start an update by themselves." if on else "New findings now wait for an engineer to update."
    )
    return redirect(f"{visit.path}/model", said)
