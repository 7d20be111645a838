"""Uncertain parameters, with the prior beside the posterior."""

from collections.abc import Mapping
from dataclasses import dataclass

from beachmark.engine.assessment.results import Overview
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.models.results import Densities, HeatMap, Summary
from beachmark.web.common import wording
from beachmark.web.common.figures.posterior import title_of
from beachmark.web.common.forms.previews import quantiles


@dataclass(frozen=True)
class ParameterRow:
    title: str
    prior: tuple[float, ...] | None
    """Its 5 % point, median and 95 % point."""
    posterior: Summary


def parameter_rows(priors: Mapping[str, Prior], summaries: Mapping[str, Summary], of: str = "") -> list[ParameterRow]:
    return [
        ParameterRow(wording.with_unit(priors[key].title + of, priors[key].unit), quantiles(priors[key]), summary)
        if key in priors
        else ParameterRow(wording.words(key) + of, None, summary)
        for key, summary in summaries.items()
    ]


def group_parameters(structure: Structure, result: Overview, group: str) -> list[ParameterRow]:
    """Those that the group's members have in common, then those of the methods that inspect it."""
    rows = parameter_rows(structure.groups[group].priors(), result.groups[group].parameters)
    plotted = result.history[-1].densities.get(group, Densities()).marginals
    for name, method in result.methods.items():
        if name == structure.groups[group].method or any(f"{name}.{key}" in plotted for key in method.parameters):
            rows += parameter_rows(structure.methods[name].priors(), method.parameters, f" of {name}")
    return rows


def common_parameters(structure: Structure, result: Overview) -> list[ParameterRow]:
    """The stress factor of each common cause."""
    return [
        row
        for name, summaries in result.common.items()
        for row in parameter_rows({"stress_factor": structure.common[name].prior}, summaries, f" of {name}")
    ]


def pair_choices(densities: Densities) -> list[tuple[int, str]]:
    """The options of a select among the heat maps."""
    return [(index, pair_title(densities, found)) for index, found in enumerate(densities.heat_maps)]


def pair_title(densities: Densities, found: HeatMap) -> str:
    return f"{title_of(found.y_key, densities.marginals)} against {title_of(found.x_key, densities.marginals)}"
