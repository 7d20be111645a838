"""The forms that make a change: a quick one, any of the editor's, or the whole structure file.

`like` is an earlier request, to whose changes the new one is added.
"""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.pod_presets import PRESETS
from beachmark.engine.inputs.shape import Shape
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.what_if import changes
from beachmark.engine.planning.what_if.changes import Change
from beachmark.formats.structure_file import read_structure, write_structure
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import NotFoundError
from beachmark.services.jobs import jobs
from beachmark.services.what_if import what_ifs
from beachmark.web.common.forms.draft import Draft
from beachmark.web.common.forms.previews import previews_of
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, page_router, refusal
from beachmark.web.structures.parts import Kind, Part
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/what-ifs")

Quick = Literal["longer_life", "survey_put_off", "other_method", "member_modified", "assumed_finding"]
_SHAPES: dict[Quick, type[Shape]] = {
    "longer_life": changes.LongerLife,
    "survey_put_off": changes.SurveyPutOff,
    "other_method": changes.OtherMethod,
    "member_modified": changes.MemberModified,
    "assumed_finding": Finding,
}
_NUMBERS = {"years": float, "months": int, "cost": float, "size_mm": float, "stress_cut": float}


def requested(visit: StructureVisit, request_id: int) -> tuple[jobs.Job, tuple[Change, ...]]:
    job = jobs.get_job(visit.ctx, request_id)
    if (job.kind, job.structure_id) != (what_ifs.KIND, visit.id):
        raise NotFoundError(f"This structure has no request {request_id} for a what-if.")
    return job, what_ifs.WhatIfRequest.parse(job.parameters).changes


def _so_far(visit: StructureVisit, like: int | None) -> tuple[tuple[Change, ...], Structure]:
    visit.ctx.require(Permission.ENGINEER)
    earlier = requested(visit, like)[1] if like else ()
    return earlier, what_ifs.variant_of(visit.ctx, visit.id, earlier).structure if like else visit.stored.definition


def _compare(visit: StructureVisit, asked: Sequence[object]) -> Response:
    job = what_ifs.request_what_if(visit.ctx, visit.id, what_ifs.WhatIfRequest.parse({"changes": asked}))
    return redirect(f"{visit.path}/what-ifs/requests/{job.id}")


def _quick_page(
    visit: StructureVisit, like: int | None, kind: Quick | None, typed: Mapping[str, str], error: BeachmarkError | None
) -> Response:
    earlier, structure = _so_far(visit, like)
    end = structure.date_at(structure.design_life_years)
    shape = _SHAPES[kind or "longer_life"]
    return visit.render(
        "what_if/new.html",
        like=like,
        changes=earlier,
        structure=structure,
        surveys=structure.surveys.ahead(visit.ctx.today, end) if structure.surveys else [],
        presets=PRESETS,
        kind=kind,
        typed=typed,
        **refusal(error, {key: shape.label(key)[0] for key in shape.model_fields}),
    )


@router.get("/new")
def choose(visit: StructureVisit, like: int | None = None) -> Response:
    return _quick_page(visit, like, None, {}, None)


def _change(kind: Quick, posted: Mapping[str, str], structure: Structure) -> Shape:
    shape = _SHAPES[kind]
    values: dict[str, Any] = {key: text for key in shape.model_fields if (text := posted.get(key, "").strip())}
    for key in values.keys() & _NUMBERS:
        with contextlib.suppress(ValueError):  # The shape says what is wrong with it.
            values[key] = _NUMBERS[key](values[key])
    if isinstance(percent := values.get("stress_cut"), float):
        if not 0 <= percent < 100:
            raise InputError([Problem("must be from 0 to under 100 %", key="stress_cut")])
        values["stress_cut"] = percent / 100
    if "members" in values:
        values["members"] = [name for line in values["members"].splitlines() if (name := line.strip())]
    if kind == "other_method" and values.get("method") in PRESETS.keys() - structure.methods.keys():
        values["preset"] = values["method"]
    parsed = shape.parse(values)
    return changes.AssumedFinding(finding=parsed) if isinstance(parsed, Finding) else parsed


@router.post("/new/{quick}")
@needs(Permission.ENGINEER)
def make_quick_change(visit: StructureVisit, quick: Quick, posted: Posted, like: int | None = None) -> Response:
    earlier, structure = _so_far(visit, like)
    try:
        return _compare(visit, [*earlier, _change(quick, posted, structure)])
    except InputError as error:
        return _quick_page(visit, like, quick, posted, error)


@router.post("/again")
@needs(Permission.ENGINEER)
def compare_again(
    visit: StructureVisit, like: Annotated[int, Form()], without: Annotated[int | None, Form()] = None
) -> Response:
    """On the inputs as they are now, and `without` the change at that place."""
    visit.ctx.require(Permission.ENGINEER)
    return _compare(visit, [change for place, change in enumerate(requested(visit, like)[1]) if place != without])


def _part(structure: Structure, kind: Kind, name: str) -> tuple[Part, dict[str, Any]]:
    given = structure if kind == "general" else getattr(structure, kind).get(name)
    if given is None:
        raise NotFoundError(f"This structure has no {kind.removesuffix('s')} '{name}'.")
    values = given.model_dump(mode="json", exclude_none=True)
    return Part(kind, name, values.get("model", "")), values


def _part_page(
    visit: StructureVisit, structure: Structure, part: Part, values: dict[str, Any], problems: Sequence[Problem] = ()
) -> Response:
    options = {"method": list(structure.methods)} if part.kind == "groups" else {}
    draft = Draft(part.form, values, problems, previews_of(part.parse(values) or values), options, part.allows_sharing)
    return visit.render("what_if/part.html", status=422 if problems else 200, part=part, draft=draft)


@router.get("/edit/{kind}")
def edit_part(visit: StructureVisit, kind: Kind, name: str = "", like: int | None = None) -> Response:
    structure = _so_far(visit, like)[1]
    return _part_page(visit, structure, *_part(structure, kind, name))


@router.post("/edit/{kind}")
@needs(Permission.ENGINEER)
def compare_part(
    visit: StructureVisit, kind: Kind, posted: Posted, name: str = "", like: int | None = None
) -> Response:
    earlier, structure = _so_far(visit, like)
    part = _part(structure, kind, name)[0]
    values = part.form.read(posted, "")
    try:
        return _compare(visit, [*earlier, *_edits(structure, part.edited(structure, values, name, {})[0])])
    except InputError as error:
        return _part_page(visit, structure, part, values, error.problems)


def _edits(old: Structure, new: Structure) -> list[changes.KeyEdited]:
    if not (edits := changes.edits_between(old, new)):
        raise InputError("nothing has changed, so there is nothing to compare")
    return edits


@router.get("/file")
def edit_file(visit: StructureVisit, like: int | None = None) -> Response:
    return visit.render("what_if/file.html", text=write_structure(_so_far(visit, like)[1]), **refusal(None))


@router.post("/file")
@needs(Permission.ENGINEER)
def compare_file(visit: StructureVisit, posted: Posted, like: int | None = None) -> Response:
    (earlier, structure), text = _so_far(visit, like), posted.get("text", "")
    try:
        return _compare(visit, [*earlier, *_edits(structure, read_structure(text.encode(), source="The file"))])
    except InputError as error:
        return visit.render("what_if/file.html", text=text, **refusal(error))
