"""For managers: the fleet's programmes by year and structure."""

from fastapi import Response

from beachmark.services.fleet import budgets
from beachmark.web.common.paging import PageNumber, page_of
from beachmark.web.common.routing import Visit, page_router
from beachmark.web.fleet import figures

router = page_router("/fleet/programmes")

_STRUCTURES_PER_PAGE = 20


@router.get("")
def programmes(visit: Visit, year: int | None = None, page: PageNumber = 1) -> Response:
    budget = budgets.fleet_budget(visit.ctx)
    rows = [(each, [own for own in each.years if year in (None, own.year)]) for each in budget.structures]
    return visit.render(
        "fleet/budget.html",
        budget=budget,
        year=year,
        figure=any(each.cost or each.expected_repair_cost for each in budget.years) and figures.costs(budget.years),
        structures=page_of([(each, years) for each, years in rows if years], page, _STRUCTURES_PER_PAGE),
    )
