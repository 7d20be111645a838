"""A structure's what-ifs: the list, the two results side by side, and adoption."""

from fastapi import Response

from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.shapes import Paging
from beachmark.services.jobs import jobs
from beachmark.services.structures.differences import structure_differences
from beachmark.services.what_if import what_ifs
from beachmark.web.common.paging import PAGE_SIZE, Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import page_router
from beachmark.web.structures.visit import StructureVisit
from beachmark.web.what_if import comparison
from beachmark.web.what_if.changes import requested

router = page_router("/structures/{structure_id:int}/what-ifs")


@router.get("")
def list_what_ifs(visit: StructureVisit, page: PageNumber = 1) -> Response:
    found = what_ifs.list_what_ifs(visit.ctx, visit.id, Paging(page=page, per_page=PAGE_SIZE))
    return visit.render(
        "what_if/list.html",
        what_ifs=Paged(found.items, found.total, page),
        requests=jobs.open_requests(visit.ctx, visit.id, what_ifs.KIND),
    )


@router.get("/requests/{request_id}")
def wait(visit: StructureVisit, request_id: int) -> Response:
    job, changes = requested(visit, request_id)
    if job.result_id:
        return redirect(f"{visit.path}/what-ifs/{job.result_id}")
    return visit.render("what_if/request.html", job=job, changes=changes)


def _stored(visit: StructureVisit, what_if_id: int) -> what_ifs.StoredWhatIf:
    stored = what_ifs.get_what_if(visit.ctx, what_if_id)
    if stored.structure_id != visit.id:
        raise NotFoundError(f"This structure has no what-if {what_if_id}.")
    return stored


@router.get("/{what_if_id:int}")
def one_what_if(visit: StructureVisit, what_if_id: int) -> Response:
    with visit.ctx.reading():
        stored = _stored(visit, what_if_id)
        result, obstacle = what_ifs.get_comparison(visit.ctx, stored.id), what_ifs.obstacle(visit.ctx, stored)
    return visit.render(
        "what_if/what_if.html",
        stored=stored,
        result=result,
        obstacle=obstacle,
        differences=structure_differences(result.as_it_is.structure, result.what_if.structure),
        comparison=comparison,
    )


@router.post("/{what_if_id:int}/adopt")
@needs(Permission.ENGINEER)
def adopt(visit: StructureVisit, what_if_id: int) -> Response:
    what_ifs.adopt(visit.ctx, _stored(visit, what_if_id).id)
    return redirect(
        f"{visit.path}/model", "Adopted: the model has changed, and the findings have not. Update the assessment."
    )
