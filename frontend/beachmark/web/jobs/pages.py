"""The admin's view of jobs and workers, and what the job macros ask of the server."""

from typing import Annotated

from fastapi import Form, Response

from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.jobs import jobs, readiness
from beachmark.services.notifications import mail
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Visit, page_router

router = page_router("/jobs")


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
def progress(visit: Visit, job_id: int) -> dict[str, bool | float | str]:
    job = jobs.get_job(visit.ctx, job_id)
    return {"ended": job.state not in jobs.PENDING, "progress": job.progress, "step": job.step}


@router.post("/{job_id}/cancel")
@needs(Permission.ENGINEER)
def cancel(visit: Visit, job_id: int, back: Annotated[str, Form()] = "/") -> Response:
    try:
        jobs.cancel_job(visit.ctx, job_id)
    except ConflictError as error:
        return redirect(back, str(error))
    return redirect(back, "Cancelled. No result was kept.")
