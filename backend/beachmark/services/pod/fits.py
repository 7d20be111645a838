"""Requesting and reading the fits of a study. A fit never changes once it is stored."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import Shape
from beachmark.engine.pod.field_records import FieldOptions, FieldPod, FieldRequest
from beachmark.engine.pod.results import PodFit
from beachmark.engine.pod.trials import FitOptions, FitRequest
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.packing import unpack
from beachmark.services.common.shapes import FIRST_PAGE, Page, Paging
from beachmark.services.jobs import jobs
from beachmark.services.pod.studies import Content, FitSummary, get_study, trial_contents
from beachmark.store.tables.pod import FitRow, StudyRow

_MOST_QUICK_READINGS = 10_000


class FitJob(Shape):
    """The parameters of the job. Trials never change, so their ids fix its inputs."""

    study_id: int
    trial_ids: list[int]
    readings: int
    options: dict[str, Any]


class StoredFit(FitSummary):
    options: FitOptions | FieldOptions
    result: PodFit | FieldPod


def parse_options(stored: Mapping[str, Any]) -> FitOptions | FieldOptions:
    """The options of a fit, or of its job."""
    return (FieldOptions if "inspectors" in stored else FitOptions).parse(stored)


def engine_request(contents: Sequence[Content], options: Mapping[str, Any]) -> FitRequest | FieldRequest:
    """Raises `InputError` if the options do not suit these data."""
    records = [content for content in contents if isinstance(content, FieldRequest)]
    if not records:
        return FitRequest.parse({"trials": contents, "options": FitOptions.parse(options)})
    inspectors = records[0].options.inspectors
    if options.get("inspectors", inspectors) != inspectors:
        raise InputError(f"the records are of {inspectors} inspectors, and a fit cannot change that")
    return FieldRequest.parse(
        {
            "indications": [spot for part in records for spot in part.indications],
            "options": FieldOptions.parse({**options, "inspectors": inspectors}),
            "name": ", ".join(part.name for part in records)[:260],
        }
    )


def request_fit(ctx: Context, study_id: int, options: Mapping[str, Any]) -> jobs.Job:
    """Fit all the study's trials that are in force. `options` are those of `FitOptions`, or of `FieldOptions`."""
    with ctx.writing(Permission.ENGINEER) as db:
        row = find(db, StudyRow, study_id, lock=True)
        trials = get_study(ctx, study_id).in_force
        if not trials:
            raise ConflictError("Every trial of this study is voided, so there is nothing to fit.")
        trial_ids = [trial.id for trial in trials]
        request = engine_request(trial_contents(ctx, trial_ids), options)
        parameters = FitJob(
            study_id=study_id,
            trial_ids=trial_ids,
            readings=sum(trial.outline.readings for trial in trials),
            options=request.options.model_dump(mode="json"),
        )
        job = jobs.enqueue(ctx, "fit", parameters, "long" if parameters.readings > _MOST_QUICK_READINGS else "quick")
        row.job_id = job.id
        return job


def list_fits(ctx: Context, study_id: int, paging: Paging = FIRST_PAGE) -> Page[FitSummary]:
    """The latest request first."""
    with ctx.reading() as db:
        study = get_study(ctx, study_id)
        rows, total = paging.fetch(db, select(FitRow).filter_by(study_id=study_id).order_by(FitRow.job_id.desc()))
        return Page(items=[study.summary(row) for (row,) in rows], total=total)


def get_fit(ctx: Context, fit_id: int) -> StoredFit:
    with ctx.reading() as db:
        row = find(db, FitRow, fit_id)
        options = parse_options(row.options)
        shape = FieldPod if isinstance(options, FieldOptions) else PodFit
        return StoredFit.of(
            get_study(ctx, row.study_id).summary(row),
            options=options,
            result=unpack(shape, row.result),
        )
