"""What the `job` macros ask of the server."""

from typing import Annotated

from fastapi import Form, Response

from beachmark.services import jobs
from beachmark.services.errors import ConflictError
from beachmark.web.rendering import redirect
from beachmark.web.routing import Visit, page_router

router = page_router("/jobs")


@router.get("/{job_id}/progress")
def progress(visit: Visit, job_id: int) -> dict[str, bool | float | str]:
    job = jobs.get_job(visit.ctx, job_id)
    return {"ended": job.state not in jobs.PENDING, "progress": job.progress, "step": job.step}


@router.post("/{job_id}/cancel")
def cancel(visit: Visit, job_id: int, back: Annotated[str, Form()] = "/") -> Response:
    try:
        jobs.cancel_job(visit.ctx, job_id)
    except ConflictError as error:
        return redirect(back, str(error))
    return redirect(back, "Cancelled. No result was kept.")
