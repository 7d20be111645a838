"""The inspector's work list, and the sheets to take along."""

from fastapi import Response

from beachmark.services.assessments.not_held import members_not_held
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.assessments.statuses import fleet_status
from beachmark.services.fleet import work
from beachmark.services.structures.schedules import DUE_SOON, official_schedule
from beachmark.web.common.paging import Paged, PageNumber, page_of
from beachmark.web.common.routing import Visit, page_router
from beachmark.web.structures.visit import StructureVisit

router = page_router()

_PER_PAGE = 20
_ROWS_TO_PRINT = 1000


@router.get("/work")
def work_list(visit: Visit, page: PageNumber = 1) -> Response:
    found = work.work_list(visit.ctx, work.WorkQuery(page=page, per_page=_PER_PAGE))
    first = page == 1
    not_held = members_not_held(visit.ctx) if first else []
    # A programme chooses each member's method, so there the advice to change it has been taken.
    programmed = {each.id for each in fleet_status(visit.ctx) if each.plan_id and each.plan_id == each.programme_id}
    not_held = [each for each in not_held if not (each.suggested_method and each.structure_id in programmed)]
    pressing = [each for each in not_held if each.since <= visit.ctx.today + DUE_SOON and not each.scheduled]
    return visit.render(
        "fleet/work.html",
        cracks=open_cracks(visit.ctx) if first else [],
        not_held=pressing,
        not_held_later=len(not_held) - len(pressing),
        work=Paged(found.items, found.total, page, _PER_PAGE),
        soon=DUE_SOON.days,
    )


@router.get("/structures/{structure_id:int}/findings/sheet")
def sheet(visit: StructureVisit, survey: str | None = None, page: PageNumber = 1) -> Response:
    found, official = work.sheet(visit.ctx, visit.id, survey), official_schedule(visit.ctx, visit.id)
    surveys = [each.survey for each in official.inspections if each.survey and each.open_count] if official else []
    measured = {name: method.measured for name, method in visit.stored.definition.methods.items()}
    return visit.render(
        "fleet/work_sheet.html",
        due=found.due,
        survey=survey,
        surveys=list(dict.fromkeys(surveys)),
        repairs=found.repairs if page == 1 else [],
        measured=measured,
        rows=page_of(found.looks(), page, _ROWS_TO_PRINT),
    )
