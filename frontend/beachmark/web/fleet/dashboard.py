"""The fleet at a glance."""

from typing import Annotated

from fastapi import Depends, Response

from beachmark.services.assessments import assessments, statuses
from beachmark.services.fleet import fleet
from beachmark.web.common import wording
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Visit, page_router
from beachmark.web.fleet import figures as figures
from beachmark.web.structures.target_scale import NEGLIGIBLE

router = page_router("/fleet")


def _query(
    search: str = "", state: str = "", sort: str = "urgency", archived: bool = False, page: PageNumber = 1
) -> fleet.FleetQuery:
    order = {"sort": sort.removeprefix("-"), "descending": sort.startswith("-")}
    return fleet.FleetQuery.parse(
        {"search": search.strip(), "state": state or None, "archived": archived, "page": page, **order}
    )


_Query = Annotated[fleet.FleetQuery, Depends(_query)]


@router.get("")
def dashboard(visit: Visit, query: _Query) -> Response:
    ctx, one_more = visit.ctx, figures.MOST_ROWS + 1  # That one tells whether some are left out.
    with ctx.reading():
        found = fleet.fleet(ctx, query)
        coming = [] if query.archived else fleet.timeline(ctx, days=fleet.TIMELINE_DAYS, most_structures=one_more)
        cracks = [] if query.archived else fleet.cracks_by_year(ctx)
    return visit.render(
        "fleet/dashboard.html",
        query=query,
        negligible=NEGLIGIBLE,
        fleet=found,
        structures=Paged(found.items, found.total, query.page),
        timeline=coming and figures.timeline(coming, visit.ctx.today, fleet.TIMELINE_DAYS),
        most_rows=figures.MOST_ROWS if len({each.structure_id for each in coming}) > figures.MOST_ROWS else None,
        cracks=cracks and figures.cracks_found(cracks),
    )


@router.get("/progress")
def progress(visit: Visit) -> dict[str, bool | float | str]:
    updating = sum(each.updating for each in statuses.fleet_status(visit.ctx))
    return {"ended": not updating, "progress": 0, "step": f"{wording.counted(updating, 'structure')} to go"}


@router.post("/update")
def update_all_stale(visit: Visit) -> Response:
    requested = assessments.update_all_stale(visit.ctx)
    count = wording.counted(len(requested), "structure")
    return redirect("/fleet", f"Requested an update of {count}." if requested else "Every result is up to date.")
