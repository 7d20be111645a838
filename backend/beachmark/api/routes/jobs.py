"""Queued computations."""

from typing import Annotated

from fastapi import Query, Response

from beachmark.http.admission import api_router, needs
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page
from beachmark.services.jobs import jobs
from beachmark.services.jobs.jobs import Job, JobQuery

router = api_router("/jobs")


def accepted(job: Job, response: Response) -> Job:
    """The answer of a route that queues a job."""
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return job


@router.get("")
def list_jobs(ctx: Ctx, query: Annotated[JobQuery, Query()]) -> Page[Job]:
    return jobs.list_jobs(ctx, query)


@router.get("/{job_id}")
def get_job(ctx: Ctx, job_id: int) -> Job:
    return jobs.get_job(ctx, job_id)


@router.post("/{job_id}/cancel")
@needs(Permission.ENGINEER)
def cancel_job(ctx: Ctx, job_id: int) -> Job:
    return jobs.cancel_job(ctx, job_id)
