"""The forms for a structure's general keys, and for each of its groups and methods."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.pod_presets import PRESETS
from beachmark.engine.inputs.shape import Shape
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.structures import structures
from beachmark.services.structures.differences import structure_differences
from beachmark.web.common.forms.controls import NamedLines, Single
from beachmark.web.common.forms.draft import Draft
from beachmark.web.common.forms.previews import previews_of
from beachmark.web.common.forms.uploads import Uploads, only
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, messages_of, page_router
from beachmark.web.pod.figures.curve import pod_curve
from beachmark.web.structures.histogram import with_histogram
from beachmark.web.structures.parts import MODELS, NOT_GENERAL, RARE, Kind, Part
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/model/edit/{kind}")


def _previews(part: Part, values: dict[str, Any]) -> dict[str, Any]:
    valid = part.parse(values)
    return {"previews": previews_of(valid or values), "pod": isinstance(valid, Method) and pod_curve(valid)}


def _page(
    visit: StructureVisit,
    part: Part,
    values: dict[str, Any],
    typed: Mapping[str, Any],
    problems: Sequence[Problem] = (),
    **more: Any,
) -> Response:
    structure = visit.stored.definition
    shown = _previews(part, values)
    options = {"method": list(structure.methods), "common": list(structure.common)} if part.kind == "groups" else {}
    return visit.render(
        "structures/part.html",
        part=part,
        draft=Draft(part.form, values, problems, shown["previews"], options, part.allows_sharing, RARE),
        pod=shown["pod"],
        typed=typed,
        presets=PRESETS,
        **{"status": 422 if problems else 200, "conflict": None, "notes": (), **more},
    )


def _starting_point(visit: StructureVisit, kind: Kind, name: str, start: str) -> Shape | None:
    """`start` is "copy:NAME", "preset:KEY", "template:KEY" or, for an empty form, "model:MODEL" or nothing."""
    structure = visit.stored.definition
    if kind == "general":
        return structure
    named: Mapping[str, Shape] = getattr(structure, kind)
    source, _, key = start.partition(":")
    if source == "preset" and kind == "methods" and key in PRESETS:
        curve = PRESETS[key].method
        own = {key: getattr(curve, key) for key in {*curve.model_fields_set, "correlations"}}
        if name in named and (present := structure.methods[name]).sees:
            own["measures"] = present.measured  # Its findings keep their meaning.
        return named[name].model_copy(update=own) if name in named else curve
    if source == "template" and kind == "groups" and (template := structures.list_templates(visit.ctx).get(key)):
        return next(iter(template.groups.values())).model_copy(update={"method": next(iter(structure.methods))})
    wanted = key if source == "copy" else name
    if wanted and wanted not in named:
        raise NotFoundError(f"This structure has no {kind.removesuffix('s')} '{wanted}'.")
    return named.get(wanted)


@router.get("")
def form(visit: StructureVisit, kind: Kind, name: str = "", start: str = "") -> Response:
    visit.ctx.require(Permission.ENGINEER)
    given = _starting_point(visit, kind, name, start)
    others = set(NOT_GENERAL) if kind == "general" else None
    values = given.model_dump(mode="json", exclude_none=True, exclude=others) if given else {}
    model = values.get("model") or start.removeprefix("model:") or next(iter(MODELS))
    return _page(visit, Part(kind, name, model), values, {"_name": name, "_revision": visit.stored.revision})


@router.post("/preview")
@needs(Permission.ENGINEER)
def preview(visit: StructureVisit, kind: Kind, posted: Posted) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    part = Part(kind, model=posted.get("_model", ""))
    return visit.render("structures/previews.html", **_previews(part, part.form.read(posted, "")))


def _renamed_members(posted: Mapping[str, str]) -> Any:
    renamed = NamedLines(item=Single(type="string")).read(posted, "_renamed") or {}
    if not isinstance(renamed, dict):
        raise InputError("give each renamed member once, on a line of its own, as old name = new name")
    return renamed


def _with_uploaded_histogram(visit: StructureVisit, name: str, uploads: Uploads) -> Response:
    """The stored group's form with the histogram in it. Nothing is saved yet."""
    group = visit.stored.definition.groups.get(name)
    if not isinstance(group, ParisGroup):
        raise NotFoundError(f"This structure has no Paris group '{name}'.")
    part, values = Part("groups", name, group.model), group.model_dump(mode="json", exclude_none=True)
    typed = {"_name": name, "_revision": visit.stored.revision}
    try:
        values, notes = with_histogram(values, only(uploads))
    except InputError as error:
        return _page(visit, part, values, typed, [Problem(message) for message in messages_of(error)])
    return _page(visit, part, values, typed, notes=notes)


@router.post("")
@needs(Permission.ENGINEER)
def save(
    visit: StructureVisit,
    kind: Kind,
    posted: Posted,
    uploads: Uploads,
    revision: Annotated[int, Form(alias="_revision")],
    name: str = "",
) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    if "_histogram" in posted:
        return _with_uploaded_histogram(visit, name, uploads)
    part, stored = Part(kind, name, posted.get("_model", "")), visit.stored
    values = part.form.read(posted, "")
    try:
        new_name = posted.get("_name", "").strip()
        definition, renamed = part.edited(stored.definition, values, new_name, _renamed_members(posted))
        if revision != stored.revision:
            differences = structure_differences(stored.definition, definition)
            typed = posted | {"_revision": str(stored.revision)}
            return _page(visit, part, values, typed, status=409, conflict=differences)
        edit = structures.Edit(
            definition=definition, revision=revision, renamed=renamed, move_commissioning="_move" in posted
        )
        saved = structures.update_structure(visit.ctx, visit.id, edit)
    except InputError as error:
        return _page(visit, part, values, posted, error.problems)
    except ConflictError as error:
        return _page(visit, part, values, posted, [Problem(str(error))], status=409)
    return redirect(f"{visit.path}/model", "Saved." if saved.revision != revision else "Nothing had changed.")
