"""Editing a structure's surveys, what they cost, and what class rules demand at them."""

import datetime as dt
from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.planning.programme.occasions import occasions
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.plans import programmes
from beachmark.services.structures import structures
from beachmark.services.structures.differences import structure_differences
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, page_router, refusal
from beachmark.web.structures.survey_form import Start, SurveyForm, written_out
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/model/surveys")


def _page(
    visit: StructureVisit, form: SurveyForm, revision: int, error: BeachmarkError | None = None, **more: Any
) -> Response:
    structure, today = form.structure, visit.ctx.today
    open_now = structure.surveys.between(today, today + dt.timedelta(days=1)) if structure.surveys else []
    values: dict[str, Any] = {"start": "", "conflict": None} | refusal(error) | more
    return visit.render("structures/surveys.html", form=form, revision=revision, open_now=open_now, **values)


@router.get("")
def edit_surveys(visit: StructureVisit, start: Start = "", by: dt.date | None = None) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    structure = visit.stored.definition
    form = SurveyForm.of(structure, written_out(structure, visit.ctx.today, start, by))
    return _page(visit, form, visit.stored.revision, start=start)


@router.post("")
@needs(Permission.ENGINEER)
def save_surveys(visit: StructureVisit, posted: Posted, revision: Annotated[int, Form(alias="_revision")]) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    stored = visit.stored
    form = SurveyForm(stored.definition, posted)
    try:
        definition = form.edited()
        if revision != stored.revision:
            differences = structure_differences(stored.definition, definition)
            return _page(visit, form, stored.revision, status=409, conflict=differences)
        if definition.surveys:
            occasions(definition, definition.age_on(visit.ctx.today))  # Refuses surveys of which none is left.
        with visit.ctx.writing(Permission.ENGINEER):
            structures.update_structure(visit.ctx, visit.id, structures.Edit(definition=definition, revision=revision))
            if definition.surveys:
                programmes.update_structure(visit.ctx, visit.id)
    except (InputError, ConflictError) as error:
        return _page(visit, form, revision, error)
    return redirect(visit.path if definition.surveys else f"{visit.path}/model", "Saved.")
