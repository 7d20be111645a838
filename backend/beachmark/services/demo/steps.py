"""What the demo's loaders share."""

from beachmark.services.assessments import assessments
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.assessments.statuses import fleet_status
from beachmark.services.common.context import Context
from beachmark.services.job_kinds import JOB_KINDS
from beachmark.services.jobs import jobs
from beachmark.services.jobs.runs import run_job


def structure_names(ctx: Context) -> set[str]:
    return {each.name for archived in (False, True) for each in fleet_status(ctx, archived=archived)}


def computed(ctx: Context, job: jobs.Job) -> jobs.Job:
    """The job, after running it in this process."""
    run_job(ctx.backend, job.id, JOB_KINDS)
    return jobs.get_job(ctx, job.id)


def assess_now(ctx: Context, structure_id: int, *, approve: bool) -> None:
    """So that the demo opens with the result."""
    assessment_id = computed(ctx, assessments.request_assessment(ctx, structure_id)).result_id
    if approve and assessment_id:
        approve_assessment(ctx, assessment_id, "Simulated approval")
