"""When each member is due, and the campaigns that gather them."""

from collections import Counter
from typing import Annotated

from fastapi import Query, Response

from beachmark.services.assessments.due_lists import due_members
from beachmark.web.common.paging import PageNumber, page_of
from beachmark.web.common.routing import page_router
from beachmark.web.locations.filters import Located
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/due")


@router.get("")
def due_list(
    visit: StructureVisit,
    located: Located,
    campaign: Annotated[int, Query(ge=0)] = 0,
    search: str = "",
    page: PageNumber = 1,
) -> Response:
    """`campaign` counts from 1; 0 shows all members."""
    if visit.latest is None:
        return visit.render("assessments/due_list.html")
    structure, result = visit.latest.structure, visit.latest.result
    methods, wanted = structure.member_methods(), search.strip().casefold()
    campaign = campaign if campaign <= len(result.schedule) else 0
    taken = set((campaign and result.schedule[campaign - 1].members) or methods)
    rows = [
        row
        for row in due_members(structure, result)
        if row.member in taken and wanted in f"{row.member}\n{row.group}\n{row.location}".casefold()
    ]
    return visit.render(
        "assessments/due_list.html",
        campaigns=[
            (entry, Counter(methods[name] for name in entry.members or methods if name not in entry.repairs))
            for entry in result.schedule
        ],
        rows=page_of(located.apply(rows, structure, lambda row: row.member), page),
        located=located,
        campaign=campaign,
        search=search,
    )
