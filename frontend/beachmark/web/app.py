"""Adds the pages to an application."""

import inspect
import json
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response

from beachmark.web.accounts import account, audit_trail, sign_in, users
from beachmark.web.assessments import due_list, groups, members, overview, reports
from beachmark.web.checklists import pages as checklist_pages
from beachmark.web.common import assets
from beachmark.web.common.routing import error_page
from beachmark.web.findings import pages as finding_pages
from beachmark.web.findings import recording
from beachmark.web.findings import uploads as finding_uploads
from beachmark.web.fleet import budget, dashboard, work
from beachmark.web.jobs import pages as job_pages
from beachmark.web.locations import pages as location_pages
from beachmark.web.notifications import inbox
from beachmark.web.plans import pages as plan_pages
from beachmark.web.plans import programme
from beachmark.web.pod import adoption, studies, trials
from beachmark.web.structures import editor, model, new_structure, register, surveys
from beachmark.web.what_if import changes as what_if_changes
from beachmark.web.what_if import pages as what_if_pages

_ROUTERS = (
    assets.router,
    account.router,
    audit_trail.router,
    sign_in.router,
    users.router,
    editor.router,
    model.router,
    new_structure.router,
    register.router,
    surveys.router,
    finding_uploads.router,
    finding_pages.router,
    recording.router,
    checklist_pages.router,
    location_pages.router,
    due_list.router,
    groups.router,
    members.router,
    overview.router,
    reports.router,
    plan_pages.router,
    programme.router,
    what_if_changes.router,
    what_if_pages.router,
    adoption.router,
    studies.router,
    trials.router,
    budget.router,
    dashboard.router,
    work.router,
    job_pages.router,
    inbox.router,
)


def add_pages(app: FastAPI) -> None:
    """Add the static files and the pages. Call it last."""
    for router in _ROUTERS:
        app.include_router(router)

    for kind, handler in list(app.exception_handlers.items()):
        app.add_exception_handler(kind, partial(_as_page, handler))


async def _as_page(handler: Callable[..., Any], request: Request, error: Exception) -> Response:
    """What the API's handlers say, such as that the database is down, reaches a browser as a page."""
    answer = handler(request, error)
    response: Response = await answer if inspect.isawaitable(answer) else answer
    browsing = "text/html" in request.headers.get("Accept", "") and not request.url.path.startswith("/api/")
    if not (browsing and response.media_type == "application/json"):
        return response
    said = (
        "There is no page at this address."
        if response.status_code == 404
        else json.loads(bytes(response.body))["detail"]
    )
    return error_page(request, response.status_code, [str(said)])
