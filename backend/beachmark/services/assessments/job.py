"""Assess a structure from all that is on record when the job starts."""

from beachmark.engine.assessment.assess import assess
from beachmark.engine.progress import Progress
from beachmark.services.assessments.assessments import AssessmentRequest
from beachmark.services.assessments.margins import pack_forecast, target_limit
from beachmark.services.assessments.summaries import summarise
from beachmark.services.common.context import Context, find
from beachmark.services.common.packing import pack
from beachmark.services.structures import record
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.structures import StructureRow


def compute_assessment(ctx: Context, job: JobRow, progress: Progress) -> AssessmentRow:
    request = AssessmentRequest.parse(job.parameters)
    with ctx.reading() as db:
        stored = find(db, StructureRow, job.structure_id or 0)
        inputs = record.load_inputs(db, stored)
    result = assess(inputs.structure, inputs.findings, verify=request.verify, seed=request.seed, progress=progress)
    return AssessmentRow(
        structure_id=stored.id,
        job_id=job.id,
        inputs_version=stored.inputs_version,
        version=result.version,
        seed=result.seed,
        requested_by=job.requested_by,
        findings_used=result.findings_used,
        next_date=result.next_inspection.date if result.next_inspection else None,
        breached=bool(result.next_inspection and result.next_inspection.overdue),
        converged=result.accuracy.converged,
        verdict=result.verification.verdict if result.verification else None,
        warning_count=len(result.warnings),
        target_limit=target_limit(inputs.structure, result),
        forecast=pack_forecast(inputs.structure, result),
        inputs_summary=pack(record.InputsSummary.of(inputs)),
        result_summary=pack(summarise(result)),
        inputs=pack(inputs),
        result=pack(result),
    )
