"""A structure's members, by rank, and each one's history and outlook."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from fastapi import Query, Response

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.models.results import MemberDetail
from beachmark.services.common.errors import NotFoundError
from beachmark.services.findings.findings import FindingQuery, StoredFinding, list_findings
from beachmark.services.locations.pins import pinned_drawings
from beachmark.web.assessments.figures import member as member_figures
from beachmark.web.assessments.figures.plate import crack_in_plate
from beachmark.web.assessments.parameter_table import pair_choices, parameter_rows
from beachmark.web.common import wording
from beachmark.web.common.figures import posterior
from beachmark.web.common.paging import Paged, PageNumber, page_of
from beachmark.web.common.routing import page_router
from beachmark.web.locations.filters import Located
from beachmark.web.structures.visit import Assessed, StructureVisit

router = page_router("/structures/{structure_id:int}/members")


@router.get("")
def members(
    visit: StructureVisit, located: Located, search: str = "", group: str = "", page: PageNumber = 1
) -> Response:
    structure = visit.latest.structure if visit.latest else visit.stored.definition
    groups = structure.member_groups()
    everyone: list[tuple[Any, str, Any]] = (
        visit.latest.ranked_members if visit.latest else [(None, name, None) for name in groups]
    )
    wanted = search.strip().casefold()
    chosen = [
        row for row in visit.cracks_first(everyone) if wanted in row[1].casefold() and group in ("", groups[row[1]])
    ]
    return visit.render(
        "assessments/members.html",
        structure=structure,
        groups=groups,
        members=page_of(located.apply(chosen, structure, lambda row: row[1]), page),
        located=located,
        search=search,
        group=group,
    )


@router.get("/attention")
def attention(visit: StructureVisit, page: PageNumber = 1, cracks_page: PageNumber = 1) -> Response:
    cracks, not_held = page_of(visit.open_cracks, cracks_page), page_of(visit.not_held, page)
    return visit.render("assessments/attention_page.html", cracks=cracks, not_held=not_held)


def _looks(latest: Assessed, name: str) -> list[member_figures.Look]:
    """The findings of the member's present life, as the assessment knew them: in its model's dimension."""
    structure = latest.structure
    findings: Sequence[Finding | StoredFinding] = (
        latest.inputs.findings
        if latest.stored.stale
        else list_findings(latest.ctx, latest.stored.structure_id, FindingQuery(member=name, per_page=1000)).items
    )
    seen = [
        (structure.age_on(one.date) if one.date and one.age_years is None else one.age_years or 0, one)
        for one in findings
        if one.member == name
    ]
    renewed = max((age for age, finding in seen if finding.action != "none"), default=-1)
    group = latest.result.members[name].group
    methods, failing_mm = structure.methods_for(group), structure.groups[group].failing_length_mm() or math.inf

    def look(age: float, finding: Finding | StoredFinding) -> member_figures.Look:
        measured, typed = structure.methods[finding.method].measured, finding.size_mm
        words = f"{finding.method}: " + (f"{measured or 'size'} {wording.exact(typed)} mm" if typed else "")
        if finding.result != "crack" or not typed:
            return member_figures.Look(age, finding.result, f"{finding.method}: {wording.words(finding.result)}")
        if measured == "length" and typed > failing_mm:
            return member_figures.Look(age, "failed", f"{words}, which is through the wall")
        method = methods[finding.method]
        size = method.model_size_mm(np.array(typed * methods.size_factor(finding.method)))
        return member_figures.Look(age, "crack", words, float(size), float(method.sizing_error_mm(size)))

    return [look(age, finding) for age, finding in seen if age > renewed]


def _outlook(latest: Assessed, name: str, pair: int) -> dict[str, Any]:
    structure, result = latest.structure, latest.result
    member = result.members[name]
    outlook, group = result.outlooks[member.outlook], structure.groups[member.group]
    detail = outlook.detail or MemberDetail()
    maps = detail.densities.heat_maps
    pair = pair if pair < len(maps) else 0
    changes_shape = group.typical_path() is not None
    dimension = "depth" if changes_shape else group.dimension
    return {
        "member": member,
        "rank": next(rank for rank, other, _ in latest.ranked_members if other == name),
        "life": member_figures.remaining_life(
            outlook,
            member.remaining_life_years,
            from_years=result.latest_finding_years or 0,
            design_life_years=structure.design_life_years,
        ),
        "fan": detail.growth and member_figures.growth_fan(detail.growth, _looks(latest, name), dimension),
        "changes_shape": changes_shape,
        "plate": detail.growth and crack_in_plate(structure, name, detail.growth, structure.age_on(latest.ctx.today)),
        "group": group,
        "campaign": result.first_campaigns().get(name),
        "parameters": parameter_rows(group.priors(), detail.parameters),
        "marginals": posterior.each_parameter(detail.densities),
        "pair": pair,
        "pairs": pair_choices(detail.densities),
        "plots_left_out": group.members_have_own_inputs and outlook.detail is None,
        "heat_maps_left_out": len(detail.densities.marginals) > 1 and not maps,
        "heat_map": maps and posterior.heat_map(detail.densities, maps[pair]),
    }


@router.get("/one")
def one_member(
    visit: StructureVisit, name: str, pair: Annotated[int, Query(ge=0)] = 0, page: PageNumber = 1
) -> Response:
    """The name is a query parameter, because it may hold a slash or be a dot."""
    query = FindingQuery.parse({"member": name, "include_voided": True, "page": page})
    findings = list_findings(visit.ctx, visit.id, query)
    assessed = visit.latest if visit.latest and name in visit.latest.result.members else None
    if not (name and (assessed or findings.total or name in visit.stored.definition.member_groups())):
        raise NotFoundError(f"This structure has no member '{name}'.")
    return visit.render(
        "assessments/member.html",
        name=name,
        facts=visit.stored.definition.members.get(name),
        drawings=[
            each.drawing
            for each in pinned_drawings(visit.ctx, visit.id, visit.stored.definition)
            if name in each.pins or name in each.named
        ],
        method=visit.stored.definition.member_methods().get(name),
        findings=Paged(findings.items, findings.total, page),
        outlook=assessed and _outlook(assessed, name, pair),
    )
