"""The POD studies, each with its fits, and the presets and the 90/95 demonstration."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import Response

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.pod_presets import PRESETS
from beachmark.engine.pod.demonstration import DemonstrationRequest, demonstration
from beachmark.engine.pod.trials import Trial
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Paging
from beachmark.services.pod import adoptions, fits, studies
from beachmark.services.pod.studies import Study
from beachmark.web.common.paging import PAGE_SIZE, Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, messages_of, page_router
from beachmark.web.pod import fit_options
from beachmark.web.pod.figures import field as pod_field
from beachmark.web.pod.figures import fit as pod_fit
from beachmark.web.pod.figures.curve import pod_curve

router = page_router("/pod")


@router.get("")
def list_studies(visit: Visit, page: PageNumber = 1) -> Response:
    found = studies.list_studies(visit.ctx, Paging(page=page, per_page=PAGE_SIZE))
    return visit.render("pod/studies.html", studies=Paged(found.items, found.total, page))


@router.get("/presets")
def presets(visit: Visit) -> Response:
    return visit.render("pod/presets.html", presets=PRESETS, pod_curve=pod_curve)


@router.get("/demonstration")
def demonstrate(visit: Visit, inspectors: str = "1", misses: str = "0", specimens: str = "") -> Response:
    typed = {"inspectors": inspectors.strip(), "misses": misses.strip(), "specimens": specimens.strip()}
    given = {key: int(text) if text.isdecimal() and len(text) < 12 else text for key, text in typed.items() if text}
    try:
        request = DemonstrationRequest.parse(given)
    except InputError as error:
        refused = messages_of(error, {key: key.capitalize() for key in typed})
        return visit.render("pod/demonstration.html", status=422, typed=typed, refused=refused, result=None)
    needed = [demonstration(DemonstrationRequest(inspectors=request.inspectors, misses=count)) for count in range(6)]
    shown = {"asked": request, "result": demonstration(request), "needed": needed}
    return visit.render("pod/demonstration.html", typed=typed, refused=[], status=200, **shown)


def _fit_page(
    visit: Visit, study: Study, fit_id: int | None, typed: Mapping[str, str] | None = None, refused: Sequence[str] = ()
) -> Response:
    """Without a fit of the present trials, it shows their readings, to help with the options or with a refusal."""
    fit = fits.get_fit(visit.ctx, fit_id) if fit_id else None
    latest = fit_id == (study.latest_fit and study.latest_fit.id)
    job = study.job if latest else None
    failed = job is not None and job.state == "failed"
    if typed is None:
        typed = fit_options.defaults(study.kind)
        asked = job.parameters["options"] if job else fit.options.model_dump() if fit else {}
        typed |= fit_options.as_typed(fits.parse_options(asked)) if asked else {}
    shown: dict[str, Any] = {"data": None}
    if latest and study.kind != "field" and study.in_force and (failed or not fit or fit.stale):
        contents = studies.trial_contents(visit.ctx, [trial.id for trial in study.in_force])
        with_flaws = [each for each in contents if isinstance(each, Trial) and each.sizes]
        shown["data"] = pod_fit.data(with_flaws) if with_flaws else None
    return visit.render(
        "pod/fit.html",
        status=422 if refused else 200,
        study=study,
        fit=fit,
        latest=latest,
        job=job,
        typed=typed,
        refused=refused,
        uses=adoptions.study_uses(visit.ctx, study.id),
        fit_figures=pod_fit,
        field_figures=pod_field,
        as_typed=fit_options.as_typed,
        **shown,
    )


@router.get("/studies/{study_id}")
def latest_fit(visit: Visit, study_id: int) -> Response:
    study = studies.get_study(visit.ctx, study_id)
    return _fit_page(visit, study, study.latest_fit.id if study.latest_fit else None)


@router.post("/studies/{study_id}")
@needs(Permission.ENGINEER)
def request_fit(visit: Visit, study_id: int, posted: Posted) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    study = studies.get_study(visit.ctx, study_id)
    try:
        fits.request_fit(visit.ctx, study_id, fit_options.read_options(study.kind, posted))
    except InputError as error:
        fit_id = study.latest_fit.id if study.latest_fit else None
        return _fit_page(visit, study, fit_id, posted, messages_of(error, fit_options.TITLES))
    return redirect(f"/pod/studies/{study_id}")


@router.get("/studies/{study_id}/fits")
def list_fits(visit: Visit, study_id: int, page: PageNumber = 1) -> Response:
    found = fits.list_fits(visit.ctx, study_id, Paging(page=page, per_page=PAGE_SIZE))
    study, uses = studies.get_study(visit.ctx, study_id), adoptions.study_uses(visit.ctx, study_id)
    return visit.render("pod/fits.html", study=study, fits=Paged(found.items, found.total, page), uses=uses)


@router.get("/fits/{fit_id}")
def one_fit(visit: Visit, fit_id: int) -> Response:
    return _fit_page(visit, studies.get_study(visit.ctx, fits.get_fit(visit.ctx, fit_id).study_id), fit_id)
