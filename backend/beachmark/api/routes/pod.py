"""POD studies: their trials, fits and adoptions, with the presets and the 90/95 demonstration."""

from typing import Annotated, Any

from fastapi import Body, Depends, Form, Query, Response, UploadFile

from beachmark.api.errors import MOST_PROBLEMS
from beachmark.api.files import DOWNLOAD, Options, received, table_options
from beachmark.api.routes.findings import Voiding
from beachmark.api.routes.jobs import accepted
from beachmark.engine.errors import Problem
from beachmark.engine.inputs.pod_presets import PRESETS, Preset
from beachmark.engine.pod.demonstration import Demonstration, DemonstrationRequest, demonstration
from beachmark.engine.pod.field_records import FieldRequest
from beachmark.engine.pod.trials import Trial
from beachmark.formats.tables.options import Question, TableOptions
from beachmark.http.admission import SMALL, api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page, Paging, View
from beachmark.services.jobs.jobs import Job
from beachmark.services.pod import adoptions, fits, studies, trials
from beachmark.services.pod.adoptions import AdoptionRequest, Change, Use
from beachmark.services.pod.studies import FitSummary, Outline, StoredTrial, Study
from beachmark.services.pod.trials import Placement, TrialReceipt

router = api_router("/pod")

_NOTHING_NEW: dict[int | str, dict[str, Any]] = {200: {"model": TrialReceipt, "description": "On record already"}}
_OPTIONS = "For trials, the keys of `FitOptions`. For field records, `alpha_range` and `beta_range` of `FieldOptions`."


class TrialPreview(View):
    outline: Outline | None
    """Null while there is a problem or an open question."""
    already_stored: bool
    options: TableOptions
    headers: list[str]
    problems: list[Problem]
    problem_count: int
    questions: list[Question]
    notes: list[str]


def _field(key: str) -> Any:
    return Form(description=Placement.model_fields[key].description)


def _placement(
    _: Ctx,
    *,
    name: Annotated[str | None, _field("name")] = None,
    study_id: Annotated[int | None, _field("study_id")] = None,
    corrects_id: Annotated[int | None, _field("corrects_id")] = None,
    reason: Annotated[str, _field("reason")] = "",
    fictive: Annotated[bool, _field("fictive")] = False,
    noise: Annotated[bool, _field("noise")] = False,
    inspectors: Annotated[int | None, _field("inspectors")] = None,
) -> Placement:
    place = {"name": name, "study_id": study_id, "corrects_id": corrects_id, "reason": reason}
    return Placement.parse(place | {"fictive": fictive, "noise": noise, "inspectors": inspectors})


Placed = Annotated[Placement, Depends(_placement)]


@router.post("/trials/preview")
def preview_trial(ctx: Ctx, file: UploadFile, placement: Placed, options: Options = "") -> TrialPreview:
    """What an upload would store, with every problem and open question. Nothing is stored."""
    preview = trials.preview_trial(ctx, *received(file), placement, table_options(options))
    reading = preview.reading
    return TrialPreview.of(
        preview,
        headers=reading.headers,
        problems=reading.problems[:MOST_PROBLEMS],
        problem_count=len(reading.problems),
        questions=reading.questions,
        notes=reading.notes,
    )


@router.post("/trials", status_code=201, responses=_NOTHING_NEW)
def upload_trial(
    ctx: Ctx, response: Response, file: UploadFile, placement: Placed, options: Options = ""
) -> TrialReceipt:
    """Store a trial or field records: in a new study, in one that exists, or as a correction."""
    receipt = trials.upload_trial(ctx, *received(file), placement, table_options(options))
    response.status_code = 200 if receipt.already_stored else 201
    return receipt


@router.get("/trials/{trial_id}/readings")
def trial_readings(ctx: Ctx, trial_id: int) -> Trial | FieldRequest:
    """The readings as they were understood."""
    return studies.trial_contents(ctx, [trial_id])[0]


@router.get("/trials/{trial_id}/file", **DOWNLOAD)
def trial_file(ctx: Ctx, trial_id: int) -> Response:
    return download(trials.original_file(ctx, trial_id))


@router.post("/trials/{trial_id}/void")
def void_trial(ctx: Ctx, trial_id: int, body: Voiding) -> StoredTrial:
    """Its fits become stale. Methods keep the curves that they have adopted."""
    return trials.void_trial(ctx, trial_id, body.reason)


@router.get("/studies")
def list_studies(ctx: Ctx, paging: Annotated[Paging, Query()]) -> Page[Study]:
    return studies.list_studies(ctx, paging)


@router.get("/studies/{study_id}")
def get_study(ctx: Ctx, study_id: int) -> Study:
    return studies.get_study(ctx, study_id)


@router.post("/studies/{study_id}/fits", status_code=202)
@needs(Permission.ENGINEER)
def request_fit(
    ctx: Ctx, response: Response, study_id: int, options: Annotated[dict[str, Any], Body(description=_OPTIONS)]
) -> Job:
    """Fit the trials in force. The job's `result_id` is the fit; if it fails, its `error` says what data would help."""
    return accepted(fits.request_fit(ctx, study_id, options), response)


@router.get("/studies/{study_id}/fits")
def list_fits(ctx: Ctx, study_id: int, paging: Annotated[Paging, Query()]) -> Page[FitSummary]:
    return fits.list_fits(ctx, study_id, paging)


@router.get("/studies/{study_id}/methods")
def list_adopting_methods(ctx: Ctx, study_id: int) -> list[Use]:
    """The methods that now have the curve of one of this study's fits."""
    return adoptions.study_uses(ctx, study_id)


@router.get("/fits/{fit_id}")
def get_fit(ctx: Ctx, fit_id: int) -> fits.StoredFit:
    return fits.get_fit(ctx, fit_id)


@router.post("/fits/{fit_id}/adoptions/preview")
@needs(Permission.ENGINEER)
def preview_adoption(ctx: Ctx, fit_id: int, body: AdoptionRequest) -> list[Change]:
    """Each method before and after. Nothing is changed."""
    return adoptions.preview_adoption(ctx, fit_id, body)


@router.post("/fits/{fit_id}/adoptions")
@needs(Permission.ENGINEER)
def adopt_fit(ctx: Ctx, fit_id: int, body: AdoptionRequest) -> list[Change]:
    """Give all these methods the curve with its uncertainty, or none. Their structures' assessments become stale."""
    return adoptions.adopt_fit(ctx, fit_id, body)


@router.get("/presets")
def list_presets(_: Ctx) -> dict[str, Preset]:
    """Published curves. Each `method` can go into a structure as it is."""
    return PRESETS


@router.post("/demonstration")
@needs(Permission.READ, most_bytes=SMALL)
def demonstrate(_: Ctx, body: DemonstrationRequest) -> Demonstration:
    """The specimens that show 90 % POD with 95 % confidence, and whether a result does. Nothing is stored."""
    return demonstration(body)
