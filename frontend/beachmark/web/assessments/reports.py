"""A structure's assessments, and the printable report of each."""

import datetime as dt
from collections import defaultdict
from typing import Any

from fastapi import Response

from beachmark.engine.calibration.report import calibration_report
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.models.results import Densities
from beachmark.formats.findings_file import write_findings
from beachmark.formats.structure_file import write_structure
from beachmark.http.downloads import download
from beachmark.services.assessments import assessments
from beachmark.services.assessments.due_lists import due_members
from beachmark.services.common.shapes import File, Paging
from beachmark.services.locations.marks import assessment_drawings
from beachmark.web.assessments.figures import reliability
from beachmark.web.assessments.parameter_table import common_parameters, group_parameters
from beachmark.web.common.figures import posterior
from beachmark.web.common.forms.schema import form_of
from beachmark.web.common.forms.summary import summary_of
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.routing import page_router
from beachmark.web.pod.figures.curve import pod_curve
from beachmark.web.structures.calibration_figure import shown_fit
from beachmark.web.structures.parts import NOT_GENERAL
from beachmark.web.structures.target_scale import scale_of
from beachmark.web.structures.visit import Assessed, StructureVisit

router = page_router("/structures/{structure_id:int}/assessments")

_MOST_PLOTTED = 8
"""Groups, and methods. The others have their figures in tables."""


@router.get("")
def assessment_list(visit: StructureVisit, page: PageNumber = 1) -> Response:
    found = assessments.list_assessments(visit.ctx, visit.id, Paging(page=page))
    return visit.render("assessments/list.html", assessments=Paged(found.items, found.total, page))


def _findings(assessed: Assessed) -> dict[str, Any]:
    """Those with nothing to tell are gathered by day, method and action."""
    notable: list[tuple[dt.date, Finding]] = []
    clear: dict[tuple[dt.date, str, str], list[str]] = defaultdict(list)
    for finding in assessed.inputs.findings:
        day = finding.day_in(assessed.structure)
        if finding.result == "no_crack" and not finding.note:
            clear[day, finding.method, finding.action].append(finding.member)
        else:
            notable.append((day, finding))
    return {"notable": sorted(notable, key=lambda item: item[0]), "clear": sorted(clear.items())}


def _group(assessed: Assessed, name: str, *, plotted: bool) -> dict[str, Any]:
    structure, result = assessed.structure, assessed.summary
    densities = result.history[-1].densities.get(name, Densities()) if plotted else Densities()
    return {
        "name": name,
        "inputs": summary_of(structure.groups[name], most=200),
        "parameters": group_parameters(structure, result, name),
        "plots": [figure for _, figure in posterior.each_parameter(densities)]
        + [posterior.heat_map(densities, found) for found in densities.heat_maps[:1]],
        "collapse": plotted
        and structure.groups[name].redundancy
        and reliability.annual_collapse(structure, result, name),
    }


@router.get("/{assessment_id}")
def report(visit: StructureVisit, assessment_id: int) -> Response:
    assessed = visit.assessed(assessment_id)
    structure, result = assessed.structure, assessed.summary
    plotted = reliability.riskiest_groups(structure, result)[:_MOST_PLOTTED]
    shapes = {group.model: type(group) for group in structure.groups.values()}
    due = due_members(structure, assessed.result) if structure.class_targets else []
    return visit.render(
        "assessments/report/report.html",
        assessed=assessed,
        drawings=assessment_drawings(visit.ctx, assessment_id, structure),
        curve=reliability.history_and_forecast(structure, result),
        group_curves=len(plotted) > 1 and reliability.by_group(structure, result, plotted),
        general=summary_of(structure, without=NOT_GENERAL),
        own_target=structure.target and scale_of(structure.target),
        class_targets={name: scale_of(target) for name, target in structure.class_targets.items()},
        due=[row for row in due if row.campaign_date or row.due_date or row.repair_by],
        fit=structure.details() and shown_fit(calibration_report(structure)),
        assumptions=structure.calibration and summary_of(structure.calibration, without=("curves",)),
        models={model: form_of(shape) for model, shape in shapes.items()},
        given_keys={key for group in structure.groups.values() for key, value in group if value} - {"members"},
        methods=[
            (name, summary_of(method), index < _MOST_PLOTTED and pod_curve(method))
            for index, (name, method) in enumerate(structure.methods.items())
        ],
        common=common_parameters(structure, result),
        groups=[_group(assessed, name, plotted=name in plotted) for name in structure.groups],
        **_findings(assessed),
    )


@router.get("/{assessment_id}/structure.toml")
def assessed_structure(visit: StructureVisit, assessment_id: int) -> Response:
    content = write_structure(visit.assessed(assessment_id).inputs.structure).encode()
    return download(File(f"assessment-{assessment_id}-structure.toml", "application/toml", content))


@router.get("/{assessment_id}/findings.csv")
def assessed_findings(visit: StructureVisit, assessment_id: int) -> Response:
    content = write_findings(visit.assessed(assessment_id).inputs.findings)
    return download(File(f"assessment-{assessment_id}-findings.csv", "text/csv", content))
