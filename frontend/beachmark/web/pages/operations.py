"""The admin's view of jobs and workers, and the audit trail."""

from fastapi import Response

from beachmark.services import audit, jobs, readiness
from beachmark.services.context import Permission
from beachmark.web.navigation import Link
from beachmark.web.paging import Paged, PageNumber
from beachmark.web.routing import Visit, page_router

router = page_router()
LINKS = [
    Link("main", "Audit trail", "/audit-trail", 80, Permission.AUDIT),
    Link("main", "Jobs", "/jobs", 85, Permission.ADMINISTER),
]


@router.get("/jobs")
def job_list(visit: Visit, state: str = "", page: PageNumber = 1) -> Response:
    query = jobs.JobQuery.parse({"state": state or None, "page": page})
    log = jobs.job_log(visit.ctx, query)
    return visit.render(
        "operations/jobs.html",
        query=query,
        log=log,
        jobs=Paged(log.items, log.total, page),
        health=readiness.readiness(visit.ctx.backend),
        runners=readiness.list_runners(visit.ctx),
    )


@router.get("/audit-trail")
def audit_trail(visit: Visit, search: str = "", user: str = "", page: PageNumber = 1) -> Response:
    query = audit.EventQuery.parse({"search": search.strip(), "user": user.strip().casefold(), "page": page})
    found = audit.list_events(visit.ctx, query)
    return visit.render("operations/audit_trail.html", query=query, events=Paged(found.items, found.total, page))
