"""The audit trail."""

from fastapi import Response

from beachmark.services.accounts import audit
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.routing import Visit, page_router

router = page_router()


@router.get("/audit-trail")
def audit_trail(visit: Visit, search: str = "", user: str = "", page: PageNumber = 1) -> Response:
    query = audit.EventQuery.parse({"search": search.strip(), "user": user.strip().casefold(), "page": page})
    found = audit.list_events(visit.ctx, query)
    return visit.render("accounts/audit_trail.html", query=query, events=Paged(found.items, found.total, page))
