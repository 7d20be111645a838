"""Adopting a fit's curve as a method of structures, and tracing a method back to its fit."""

import datetime as dt
import json
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator
from sqlalchemy import ColumnElement, select

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.method import Dimension, Method
from beachmark.engine.inputs.shape import Name, Shape, described, suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.pod.adoption import adopt
from beachmark.engine.pod.results import Estimate, PodFit
from beachmark.engine.pod.trials import SizeUnit
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import Id, View
from beachmark.services.pod.fits import StoredFit, get_fit
from beachmark.services.pod.studies import FitSummary, get_study
from beachmark.services.structures import structures
from beachmark.services.structures.adopted_curves import note_curves
from beachmark.store.tables.pod import AdoptionRow, FitRow, StudyRow
from beachmark.store.tables.structures import StructureRow


class Adopter(Shape):
    """A method that is to have the curve. It is added if the structure has none of this name."""

    structure_id: Id
    method: Annotated[Name, described("Method")]
    revision: Annotated[
        int | None, described("Revision", "", "From the preview: refuse if the structure was edited since.")
    ] = None


class AdoptionRequest(Shape):
    into: Annotated[tuple[Adopter, ...], Field(min_length=1, max_length=200), described("Methods")]
    sees: Annotated[Dimension, described("Sees", "", "The size that the trials measured.")]
    unit: Annotated[SizeUnit | None, described("Unit of the sizes", "", "If the trials state none.")] = None
    crack_class: Annotated[str | None, described("Class", "", "Field records: whose curve it is.")] = None

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len({each.structure_id for each in self.into}) < len(self.into):
            raise ValueError("name each structure once")
        return self


class Change(View):
    """What adoption does to one structure."""

    structure_id: int
    structure: str
    revision: int
    """Before the change."""
    method: str
    before: Method | None
    """Null for a new method."""
    after: Method
    groups: list[str]
    """Those with members whose usual method it is."""
    cautions: list[str]


class Use(View):
    """A method that has a fit's curve now."""

    structure_id: int
    structure: str
    method: str
    study: str
    fit: FitSummary
    adopted_by: str
    adopted_at: dt.datetime


def preview_adoption(ctx: Context, fit_id: int, request: AdoptionRequest) -> list[Change]:
    """What `adopt_fit` would do."""
    with ctx.reading(Permission.ENGINEER):
        return [change for change, _ in _changes(ctx, fit_id, request)]


def adopt_fit(ctx: Context, fit_id: int, request: AdoptionRequest) -> list[Change]:
    """Change all the structures or none. Their assessments become stale."""
    with ctx.writing(Permission.ENGINEER) as db:
        find(db, StudyRow, find(db, FitRow, fit_id).study_id, lock=True)
        changes = _changes(ctx, fit_id, request)
        for change, definition in sorted(changes, key=lambda pair: pair[0].structure_id):
            edit = structures.Edit(definition=definition, revision=change.revision)
            structures.update_structure(ctx, change.structure_id, edit)
            if change.after != change.before:
                row = AdoptionRow(fit_id=fit_id, structure_id=change.structure_id, method=change.method)
                row.pod, row.adopted_by = change.after.pod.model_dump(mode="json"), ctx.user.name
                db.add(row)
                note_curves(db, find(db, StructureRow, change.structure_id))
                ctx.audit("curve adopted", f"fit {fit_id} as method '{change.method}'", change.structure_id)
        return [change for change, _ in changes]


def _estimate(fit: StoredFit, crack_class: str | None) -> Estimate:
    if isinstance(fit.result, PodFit):
        if crack_class is not None:
            raise InputError("only field records have classes")
        return fit.result
    classes = fit.result.classes
    name = crack_class or (next(iter(classes)) if len(classes) == 1 else "")
    if name not in classes:
        raise InputError(f"Choose the class whose curve is adopted. {suggestion(name, classes)}")
    return classes[name]


def _changes(ctx: Context, fit_id: int, request: AdoptionRequest) -> list[tuple[Change, Structure]]:
    fit = get_fit(ctx, fit_id)
    if fit.stale:
        raise ConflictError("The study's trials have changed since this fit. Fit them again, and adopt the new fit.")
    estimate = _estimate(fit, request.crack_class)
    provenance = f"Fit {fit.id} of the study '{get_study(ctx, fit.study_id).name}'. {estimate.provenance}"
    estimate = estimate.model_copy(update={"provenance": provenance})
    changes = []
    for adopter in request.into:
        stored = structures.get_structure(ctx, adopter.structure_id)
        old = stored.definition
        if stored.archived:
            raise ConflictError(f"'{old.name}' is archived. Restore it first.")
        if adopter.revision not in (None, stored.revision):
            raise ConflictError(f"{stored.edited_by} has edited '{old.name}' since the preview. Check it again.")
        before = old.methods.get(adopter.method)
        after = _rounded(adopt(estimate, before, unit=request.unit, sees=request.sees))
        try:
            new = Structure.parse({**dict(old), "methods": {**old.methods, adopter.method: after}})
        except InputError as error:
            raise InputError([Problem(str(problem)) for problem in error.problems], old.name) from None
        change = Change(
            structure_id=stored.id,
            structure=old.name,
            revision=stored.revision,
            method=adopter.method,
            before=before,
            after=after,
            groups=_groups_using(old, adopter.method),
            cautions=[*_cautions(old, before, request.sees), *_unusable(old, new)],
        )
        changes.append((change, new))
    return changes


def _rounded(method: Method) -> Method:
    """With its curve to seven figures, which people can read and which pass through a form unchanged."""
    pod = json.loads(method.pod.model_dump_json(), parse_float=lambda text: float(f"{float(text):.7g}"))
    return Method.parse({**dict(method), "pod": pod})


def _groups_using(structure: Structure, method: str) -> list[str]:
    groups = structure.member_groups()
    return list(dict.fromkeys(groups[name] for name, used in structure.member_methods().items() if used == method))


def _unusable(old: Structure, new: Structure) -> list[str]:
    """Why a method that could be applied to a group before, or the new one, cannot be after."""

    def refusals(structure: Structure) -> Iterator[str]:
        for group in structure.groups:
            methods = structure.methods_for(group)
            for name in structure.methods:
                try:
                    methods.size_factor(name)
                except InputError as error:
                    yield f"Findings by '{name}' in group '{group}' cannot be assessed: {error}."

    known = set(refusals(old))
    return [refusal for refusal in refusals(new) if refusal not in known][:3]


def _cautions(structure: Structure, before: Method | None, sees: Dimension) -> list[str]:
    cautions = []
    if before and before.sees and before.sees != sees:
        cautions.append(f"The present curve is by crack {before.sees}, and the new one by {sees}.")
    if any(group.dimension is None for group in structure.groups.values()) and not (before and before.sees == sees):
        cautions.append(
            "Not every group says whether its crack sizes are depths or lengths. Where one does not, the curve is "
            f"applied to them as they are, so check that they are {sees}s."
        )
    return cautions


def study_uses(ctx: Context, study_id: int) -> list[Use]:
    """The methods, in structures that are not archived, that have the curve of one of this study's fits."""
    with ctx.reading() as db:
        find(db, StudyRow, study_id)
        return _uses(ctx, (FitRow.study_id == study_id) & ~StructureRow.archived)


def origins(ctx: Context, structure_id: int) -> dict[str, Use]:
    """The fit of each method of a structure that has an adopted curve."""
    return {use.method: use for use in _uses(ctx, StructureRow.id == structure_id)}


def _uses(ctx: Context, wanted: ColumnElement[bool]) -> list[Use]:
    """A renamed or copied method keeps its origin, and one whose curve was edited loses it."""
    adoptions = select(AdoptionRow, FitRow, StructureRow).select_from(AdoptionRow).join(FitRow)
    adoptions = adoptions.join(StructureRow, StructureRow.id == AdoptionRow.structure_id)
    with ctx.reading() as db:
        rows = db.execute(adoptions.where(wanted).order_by(StructureRow.name, AdoptionRow.id)).all()
        studies = {study_id: get_study(ctx, study_id) for study_id in {fit.study_id for _, fit, _ in rows}}
        uses = {
            (structure.id, name): Use.of(
                adoption,
                structure=structure.name,
                method=name,
                study=studies[fit.study_id].name,
                fit=studies[fit.study_id].summary(fit),
            )
            for adoption, fit, structure in rows
            for name, method in structure.definition["methods"].items()
            if method["pod"] == adoption.pod
        }
        return list(uses.values())
