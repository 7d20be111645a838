"""The admin's view of jobs and workers, and what the job macros ask of the server."""

from typing import Annotated

import anyio
from fastapi import Form, Response
from fastapi.concurrency import run_in_threadpool

from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.jobs import jobs, readiness
from beachmark.services.notifications import mail
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Visit, page_router

router = page_router("/jobs")

_LOOKS, _BETWEEN_LOOKS_SECONDS = 12, 0.04


@router.get("")
def job_list(visit: Visit, state: str = "", page: PageNumber = 1) -> Response:
    query = jobs.JobQuery.parse({"state": state or None, "page": page})
    log = jobs.job_log(visit.ctx, query)
    return visit.render(
        "jobs/list.html",
        query=query,
        log=log,
        jobs=Paged(log.items, log.total, page),
        health=readiness.readiness(visit.ctx.backend),
        outbox=mail.outbox(visit.ctx),
        runners=readiness.list_runners(visit.ctx),
    )


@router.get("/{job_id}/progress")
async def progress(visit: Visit, job_id: int, wait: bool = False) -> dict[str, bool | float | str]:
    """With `wait`, a job that is running is given a moment to end: that costs far less than to be asked again."""
    for looks_left in reversed(range(_LOOKS if wait else 1)):
        job = await run_in_threadpool(jobs.get_job, visit.ctx, job_id)
        if job.state not in jobs.PENDING or not looks_left:
            break
        await anyio.sleep(_BETWEEN_LOOKS_SECONDS)
    return {"ended": job.state not in jobs.PENDING, "progress": job.progress, "step": job.step}


@router.post("/{job_id}/cancel")
@needs(Permission.ENGINEER)
def cancel(visit: Visit, job_id: int, back: Annotated[str, Form()] = "/") -> Response:
    try:
        jobs.cancel_job(visit.ctx, job_id)
    except ConflictError as error:
        return redirect(back, str(error))
    return redirect(back, "Cancelled. No result was kept.")
