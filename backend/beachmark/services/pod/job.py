"""Fit a POD curve to the trials of a study, or to its field records."""

from importlib import metadata

from beachmark.engine.pod.field import field
from beachmark.engine.pod.field_records import FieldPod, FieldRequest
from beachmark.engine.pod.fit import BOUND_TITLES, fit
from beachmark.engine.pod.results import PodFit
from beachmark.engine.progress import Progress
from beachmark.services.common.context import Context
from beachmark.services.common.packing import pack
from beachmark.services.pod.fits import FitJob, engine_request
from beachmark.services.pod.studies import trial_contents
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.pod import FitRow


def compute_fit(ctx: Context, job: JobRow, progress: Progress) -> FitRow:
    asked = FitJob.parse(job.parameters)
    request = engine_request(trial_contents(ctx, asked.trial_ids), asked.options)
    row = FitRow(study_id=asked.study_id, job_id=job.id, trial_ids=asked.trial_ids, options=asked.options)
    result: PodFit | FieldPod
    if isinstance(request, FieldRequest):
        result = field(request, progress=progress)
        row.title, row.unit = f"field records of {request.options.inspectors} inspectors", "mm"
    else:
        result = fit(request, progress=progress)
        row.title = f"{result.title}, {BOUND_TITLES[result.bound]} bound"
        row.a90_95, row.unit = result.a90_95, result.unit
    row.version, row.requested_by = metadata.version("beachmark"), job.requested_by
    row.warning_count, row.result = len(result.warnings), pack(result)
    return row
