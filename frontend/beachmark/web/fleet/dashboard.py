"""The fleet at a glance."""

from typing import Annotated

from fastapi import Depends, Response

from beachmark.http.admission import needs
from beachmark.services.assessments import statuses
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.common.context import Permission
from beachmark.services.fleet import fleet, updates
from beachmark.web.common import wording
from beachmark.web.common.paging import Paged, PageNumber, page_of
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
        late_repairs = sum(crack.overdue for crack in open_cracks(ctx)) if found.open_crack_count else 0
    return visit.render(
        "fleet/dashboard.html",
        query=query,
        negligible=NEGLIGIBLE,
        fleet=found,
        late_repairs=late_repairs,
        structures=Paged(found.items, found.total, query.page),
        timeline=coming and figures.timeline(coming, visit.ctx.today, fleet.TIMELINE_DAYS),
        most_rows=figures.MOST_ROWS if len({each.structure_id for each in coming}) > figures.MOST_ROWS else None,
        cracks=cracks and figures.cracks_found(cracks),
    )


@router.get("/open-cracks")
def crack_list(visit: Visit, page: PageNumber = 1) -> Response:
    return visit.render("fleet/open_cracks.html", cracks=page_of(open_cracks(visit.ctx), page))


@router.get("/progress")
def progress(visit: Visit) -> dict[str, bool | float | str]:
    updating = sum(each.updating for each in statuses.fleet_status(visit.ctx))
    return {"ended": not updating, "progress": 0, "step": f"{wording.counted(updating, 'structure')} to go"}


@router.post("/update")
@needs(Permission.ENGINEER)
def update_all_stale(visit: Visit) -> Response:
    update = updates.update_fleet(visit.ctx)
    counts = ((update.assessments, "structure"), (update.programmes, "programme"), (update.plans, "official plan"))
    requested = " and ".join(wording.counted(len(jobs), noun) for jobs, noun in counts if jobs)
    return redirect("/fleet", f"Requested an update of {requested}." if requested else "Every result is up to date.")
