"""The checklist's page, and what lets it open with no connection. Its data go through the API."""

import hashlib
import json
from typing import Annotated, Literal

from fastapi import Form, Request, Response
from fastapi.responses import JSONResponse

from beachmark.services.checklists import receiving
from beachmark.services.common.context import Permission
from beachmark.web.common import assets
from beachmark.web.common.rendering import redirect, render
from beachmark.web.common.routing import Visit, page_router
from beachmark.web.structures.visit import StructureVisit

router = page_router()

_PAGE, _WORKER = "checklists/checklist.html", "js/service-worker.js"


@router.get("/structures/{structure_id:int}/checklist")
def checklist(visit: StructureVisit) -> Response:
    visit.ctx.require(Permission.RECORD)
    return visit.render(_PAGE, title=visit.status.name)


@router.post("/structures/{structure_id:int}/entries/{entry_key}/settle")
def settle_conflict(
    visit: StructureVisit,
    entry_key: str,
    use: Annotated[Literal["entry", "record"], Form()],
    reason: Annotated[str, Form()] = "",
) -> Response:
    entry = receiving.settle_conflict(visit.ctx, visit.id, entry_key, use_entry=use == "entry", reason=reason)
    counts = f"The entry of {entry.recorded_by} now counts" if use == "entry" else "The record stands"
    return redirect(f"{visit.path}/findings", f"Settled {entry.member}. {counts}, and both answers are kept.")


@router.get("/checklists")
def checklists_on_the_device(visit: Visit) -> Response:
    return visit.render(_PAGE, title="Checklists on this device")


@router.get("/checklists/offline")
def page_for_no_connection(request: Request) -> Response:
    """The service worker keeps it for whoever uses the device, so it is nobody's."""
    return render(request, None, _PAGE, title="Checklists on this device", message="")


@router.get("/checklists/session")
def session(visit: Visit) -> Response:
    """A page that has been open for days, or came from the device, cannot know who is signed in now."""
    return JSONResponse({"user": visit.ctx.user.name, "csrf": visit.ctx.csrf})


@router.get("/service-worker.js")
def service_worker(request: Request) -> Response:
    """It lies at the root, because it can serve only the addresses below its own."""
    files = [assets.asset(name).removeprefix("/") for name in assets.own_files() if name != _WORKER]
    edition = hashlib.sha256(page_for_no_connection(request).body).hexdigest()[:12]  # The page names the files' own.
    constants = f"const EDITION = {json.dumps(edition)};\nconst FILES = {json.dumps(files)};\n"
    return Response(constants.encode() + assets.own_files()[_WORKER], media_type="text/javascript")
