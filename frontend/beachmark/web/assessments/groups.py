"""A structure's result, group by group."""

from typing import Annotated

from fastapi import Query, Response

from beachmark.engine.assessment.find_rates import in_words
from beachmark.engine.models.results import Densities
from beachmark.web.assessments.figures import finds, reliability
from beachmark.web.assessments.parameter_table import group_parameters, pair_choices
from beachmark.web.common.figures import posterior
from beachmark.web.common.routing import page_router
from beachmark.web.structures.target_scale import has_classes
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}")

_MOST_CURVES = 8


@router.get("/groups")
def groups(visit: StructureVisit, name: str = "", pair: Annotated[int, Query(ge=0)] = 0) -> Response:
    if visit.latest is None:
        return visit.render("assessments/groups.html")
    structure, result = visit.latest.structure, visit.latest.result
    ranked = reliability.riskiest_groups(structure, result)
    name = name if name in structure.groups else ranked[0]
    drawn = list(dict.fromkeys([name, *ranked]))[:_MOST_CURVES]
    densities = result.history[-1].densities.get(name, Densities())
    pair = pair if pair < len(densities.heat_maps) else 0
    redundant = structure.groups[name].redundancy is not None
    rates = result.find_rates
    own_rates = rates.groups.get(name) if rates else None
    return visit.render(
        "assessments/groups.html",
        name=name,
        classed=has_classes(structure),
        drawn=drawn,
        curves=reliability.by_group(structure, result, [group for group in structure.groups if group in drawn]),
        rates=rates,
        own_rates=own_rates,
        all_finds=rates and finds.by_survey(rates.surveys),
        own_finds=own_rates and finds.by_survey(own_rates.surveys),
        in_words=in_words,
        parameters=group_parameters(structure, result, name),
        marginals=posterior.each_parameter(densities),
        pair=pair,
        pairs=pair_choices(densities),
        heat_map=densities.heat_maps and posterior.heat_map_by_stage(result.history, name, densities.heat_maps[pair]),
        collapse=redundant and reliability.annual_collapse(structure, result, name),
        failed_count=redundant and reliability.failed_count(structure, result, name),
    )
