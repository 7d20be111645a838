"""Recording trials and field records: an upload with its preview, a typed trial, corrections and voiding."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.formats.trial_columns import SEVERAL
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.common.shapes import printable
from beachmark.services.pod import studies, trials
from beachmark.services.pod.trials import Placement, TrialReceipt
from beachmark.web.common.forms.uploads import Uploads, chosen_options, only, previewed_options
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, messages_of, page_router, refusal

router = page_router("/pod")

_TITLES = {key: Placement.label(key)[0] for key in Placement.model_fields}


def _placement(posted: Mapping[str, str], file_name: str) -> Placement:
    """A new study that was given no name takes its file's."""
    given: dict[str, Any] = {key: posted[key] for key in ("study_id", "corrects_id", "reason") if posted.get(key)}
    if "inspectors" in posted:
        given["inspectors"] = posted["inspectors"]
    if "study_id" not in given:
        stem = printable(file_name.rpartition(".")[0] or file_name)
        given["name"] = posted.get("name", "").strip() or stem[:120].strip()
    return Placement.parse(given | {key: key in posted for key in ("fictive", "noise")})


def _stored(receipt: TrialReceipt) -> Response:
    told = "These readings are on record already, so nothing was added."
    outline = receipt.trial.outline
    stored = f"Stored {outline.readings or outline.noise_readings:,} readings from {receipt.trial.file_name}."
    return redirect(f"/pod/studies/{receipt.trial.study_id}", told if receipt.already_stored else stored)


def _upload_page(
    visit: Visit, study_id: int, corrects_id: int, typed: Mapping[str, str], error: BeachmarkError | None = None
) -> Response:
    study = studies.get_study(visit.ctx, study_id) if study_id else None
    corrected = next((trial for trial in (study.in_force if study else ()) if trial.id == corrects_id), None)
    if corrects_id and not corrected:
        raise NotFoundError(f"This study has no trial {corrects_id} in force. It may have been corrected or voided.")
    usual = {"inspectors": str(study.trials[-1].outline.inspections)} if study and study.kind == "field" else {}
    usual |= {"fictive": "on"} if corrected and corrected.outline.fictive and not error else {}
    usual |= {"noise": "on"} if corrected and not corrected.outline.readings and not error else {}
    return visit.render(
        "pod/upload.html",
        study=study,
        corrected=corrected,
        typed=usual | dict(typed),
        **refusal(error, _TITLES),
    )


@router.get("/upload")
def upload_form(visit: Visit, study: int = 0, corrects: int = 0, field: bool = False) -> Response:
    visit.ctx.require(Permission.RECORD)
    return _upload_page(visit, study, corrects, {"inspectors": ""} if field and not study else {})


@router.post("/preview")
def preview(visit: Visit, posted: Posted, uploads: Uploads) -> Response:
    visit.ctx.require(Permission.RECORD)
    if not uploads:  # The other fields were filled in first.
        return Response()
    if posted.get("inspectors") == "":
        return visit.render("pod/preview.html", preview=None, refused=[])
    try:
        file = only(uploads)
        placement = _placement(posted, file.name)
        found = trials.preview_trial(visit.ctx, file.data, file.name, placement, chosen_options(posted))
    except InputError as error:
        return visit.render("pod/preview.html", preview=None, refused=messages_of(error, _TITLES))
    return visit.render("pod/preview.html", preview=found, placement=placement, several=SEVERAL)


@router.post("/upload")
def upload(
    visit: Visit,
    posted: Posted,
    uploads: Uploads,
    study_id: Annotated[int, Form()] = 0,
    corrects_id: Annotated[int, Form()] = 0,
) -> Response:
    visit.ctx.require(Permission.RECORD)
    try:
        file = only(uploads)
        placement = _placement(posted, file.name)
        return _stored(trials.upload_trial(visit.ctx, file.data, file.name, placement, previewed_options(posted)))
    except (InputError, ConflictError) as error:
        return _upload_page(visit, study_id, corrects_id, posted, error)


def _trials_page(visit: Visit, study_id: int, typed: Mapping[str, str], refused: Sequence[str] = ()) -> Response:
    study = studies.get_study(visit.ctx, study_id)
    return visit.render("pod/trials.html", status=422 if refused else 200, study=study, typed=typed, refused=refused)


@router.get("/studies/{study_id}/trials")
def list_trials(visit: Visit, study_id: int) -> Response:
    return _trials_page(visit, study_id, {})


@router.post("/studies/{study_id}/trials")
def type_fictive_trial(visit: Visit, study_id: int, posted: Posted) -> Response:
    placement = Placement.parse({"study_id": study_id, "fictive": True})
    try:
        return _stored(trials.upload_trial(visit.ctx, posted.get("rows", "").encode(), "typed.csv", placement))
    except InputError as error:
        return _trials_page(visit, study_id, posted, messages_of(InputError(error.problems)))


@router.post("/trials/{trial_id}/void")
def void(visit: Visit, trial_id: int, posted: Posted) -> Response:
    trial = trials.void_trial(visit.ctx, trial_id, posted.get("reason", ""))
    return redirect(f"/pod/studies/{trial.study_id}/trials", f"Voided {trial.file_name}. Its fits are out of date.")
