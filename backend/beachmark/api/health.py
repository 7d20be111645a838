"""For load balancers and monitors. These need no user, and so tell nothing but yes or no."""

from fastapi import APIRouter, Request, Response

from beachmark.http.sessions import backend_of
from beachmark.services.jobs.readiness import Readiness, readiness

router = APIRouter(tags=["health"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def live() -> dict[str, str]:
    """The server is up."""
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses={503: {"model": Readiness, "description": "Something that it needs is down"}})
def ready(request: Request, response: Response) -> Readiness:
    """The database takes writes, the broker answers, and each queue has a live worker."""
    found = readiness(backend_of(request))
    response.status_code = 200 if found.ready else 503
    return found
