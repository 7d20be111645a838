"""Adopting a fit's curve: choose the methods, see each old curve beside the new one, confirm."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import Response

from beachmark.engine.errors import InputError, Problem
from beachmark.http.admission import needs
from beachmark.services.assessments.statuses import fleet_status
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.pod import adoptions, fits, studies
from beachmark.services.pod.adoptions import AdoptionRequest
from beachmark.services.structures import structures
from beachmark.web.common import wording
from beachmark.web.common.paging import page_of
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, messages_of, page_router
from beachmark.web.pod.figures.change import old_beside_new

router = page_router("/pod/fits/{fit_id}/adopt")

_TITLES = {"sees": "The size that was measured", "unit": "The unit"}


def _choice_page(
    visit: Visit, fit_id: int, typed: Mapping[str, str], refused: Sequence[str] = (), search: str = ""
) -> Response:
    fit = fits.get_fit(visit.ctx, fit_id)
    fleet = sorted(fleet_status(visit.ctx), key=lambda each: each.name.casefold())
    found = page_of([each for each in fleet if search.casefold() in each.name.casefold()], 1)
    return visit.render(
        "pod/adopt.html",
        status=422 if refused else 200,
        study=studies.get_study(visit.ctx, fit.study_id),
        fit=fit,
        structures=[structures.get_structure(visit.ctx, each.id) for each in found.items],
        matching=found.total,
        search=search,
        typed=typed,
        refused=refused,
    )


def _request(posted: Mapping[str, str]) -> AdoptionRequest:
    """Each structure's select holds "=" and the name of a method, or "new"."""
    chosen = {name.removeprefix("into:"): value for name, value in posted.items() if name.startswith("into:") and value}
    new = posted.get("new_method", "").strip()
    if not chosen:
        raise InputError("choose the method of at least one structure")
    if "new" in chosen.values() and not new:
        raise InputError([Problem("must be given", key="The name of the new method")])
    into = [
        {"structure_id": key, "method": new if value == "new" else value[1:], "revision": posted.get(f"revision:{key}")}
        for key, value in chosen.items()
    ]
    given: dict[str, Any] = {key: posted[key] for key in ("sees", "unit", "crack_class") if posted.get(key)}
    return AdoptionRequest.parse({"into": into, **given})


@router.get("")
def choose(visit: Visit, fit_id: int, search: str = "", crack_class: str = "") -> Response:
    visit.ctx.require(Permission.ENGINEER)
    return _choice_page(visit, fit_id, {"crack_class": crack_class}, search=search)


@router.post("")
@needs(Permission.ENGINEER)
def review_or_adopt(visit: Visit, fit_id: int, posted: Posted, search: str = "") -> Response:
    visit.ctx.require(Permission.ENGINEER)
    if posted.get("step") == "back":
        return _choice_page(visit, fit_id, posted, search=search)
    try:
        request = _request(posted)
        changes = adoptions.preview_adoption(visit.ctx, fit_id, request)
        for change in changes:
            if change.before and posted.get(f"into:{change.structure_id}") == "new":
                raise InputError(f"'{change.structure}' has a method '{change.method}' already. Choose another name")
        if posted.get("step") == "confirm":
            adoptions.adopt_fit(visit.ctx, fit_id, request)
    except (InputError, ConflictError) as error:
        return _choice_page(visit, fit_id, posted, messages_of(error, _TITLES), search)
    if posted.get("step") != "confirm":
        fit = fits.get_fit(visit.ctx, fit_id)
        kept = {name: value for name, value in posted.items() if value and name not in ("csrf", "step")}
        shown = {"fit": fit, "changes": changes, "kept": kept, "old_beside_new": old_beside_new}
        return visit.render("pod/review.html", status=200, study=studies.get_study(visit.ctx, fit.study_id), **shown)
    changed = [change for change in changes if change.after != change.before]
    if len(changed) == 1:
        said = f"The method {changed[0].method} has the new curve. Update the assessment to use it."
        return redirect(f"/structures/{changed[0].structure_id}", said)
    said = f"Adopted in {wording.counted(len(changed), 'structure')}. Update their assessments to use the curve."
    return redirect(f"/pod/fits/{fit_id}", said if changed else "These methods have this curve already.")
