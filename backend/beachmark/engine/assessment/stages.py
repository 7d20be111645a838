"""The history of an assessment: the posterior and one tooth of the reliability curve after each past inspection."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from beachmark.engine.assessment.results import Parameters, Stage
from beachmark.engine.inspection.record import InspectionDay, Record
from beachmark.engine.inspection.visits import VISIT_YEARS
from beachmark.engine.models.densities import densities, summarise
from beachmark.engine.models.results import Densities
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import Progress
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

_MOST_STAGES = 30
_FEWEST_STAGES = 3
_MOST_HISTORIES = 5000  # Stages times distinct futures: each costs an integral.
_TOOTH = np.array([0, 0.04, 0.14, 0.3, 0.5, 0.75, 1])  # Closer together where a logarithmic plot bends most.
_FORECAST_POINTS = 31


def history(
    final: Posterior, days: Sequence[InspectionDay], due_years: float | None, progress: Progress
) -> list[Stage]:
    """Commissioning, and each inspection in `days`, of which `final` is the posterior after the last."""
    structure = final.record.structure
    futures = sum(len(state.cohorts) for state in final.groups.values())
    batches = [[], *_batches(days, int(np.clip(_MOST_HISTORIES // futures, _FEWEST_STAGES, _MOST_STAGES)))]
    stages = []
    record, posterior = Record(structure, sisters=final.record.sisters), None
    for i, batch in enumerate(batches[:-1]):
        progress(i / len(batches), "Replaying past inspections")
        record = record.after(*batch)
        posterior = Posterior.of(record, level=final.level // 3, near=posterior)
        ages = record.latest_years + (batches[i + 1][0].age_years - record.latest_years) * _TOOTH
        stages.append(_stage(posterior, batch, ages))
    start = final.record.latest_years
    end = max(structure.design_life_years, start + 1)
    ages = start + (end - start) * np.linspace(0, 1, _FORECAST_POINTS) ** 1.5
    if due_years is not None and due_years > start:
        ages = np.append(ages, start + (due_years - start) * _TOOTH)
    return [*stages, _stage(final, batches[-1], np.unique(ages))]


def _batches(days: Sequence[InspectionDay], most: int) -> list[Sequence[InspectionDay]]:
    """A stage for each survey. If that makes too many, they end at long gaps that are far from each other."""
    ages = np.array([day.age_years for day in days])
    gaps, cuts = np.diff(ages), [0, len(days)]
    distances = np.minimum(ages[:-1] - ages[:1], ages[-1:] - ages[1:]) + gaps
    gaps[_within_surveys(ages)] = 0
    for _ in range(min(most - 1, int(np.count_nonzero(gaps)))):
        cuts.append((last := int((gaps * distances).argmax())) + 1)
        distances = np.minimum(distances, np.abs(ages[:-1] - ages[last]))
    return [days[first:last] for first, last in pairwise(sorted(cuts)) if last > first]


def _within_surveys(ages_years: Floats) -> list[int]:
    """The gaps between days that lie within one visit of the first day of their survey."""
    within, first = [], 0
    for place in range(1, len(ages_years)):
        if ages_years[place] - ages_years[first] <= VISIT_YEARS:
            within.append(place - 1)
        else:
            first = place
    return within


def _stage(posterior: Posterior, days: Sequence[InspectionDay], ages_years: Floats) -> Stage:
    record = posterior.record
    results = [{seen.result for seen in visit.observations} for day in days for visit in day.visits.values()]
    methods = {name: Parameters() for name in record.structure.methods}
    for name, axes, weights in posterior.method_axes():
        methods[name] = Parameters(parameters={key: summarise(axis, weights) for key, axis in axes.items()})
    groups = {
        name: Parameters(parameters={key: summarise(axis, state.weights) for key, axis in state.model.axes().items()})
        for name, state in posterior.groups.items()
    }
    return Stage(
        age_years=record.latest_years,
        date=record.structure.date_at(record.latest_years),
        members_inspected=len({member for day in days for member in day.visits}),
        cracks=sum("crack" in found for found in results),
        failures=sum("failed" in found for found in results),
        groups=groups,
        methods=methods,
        densities={name: _densities(posterior, name) for name in posterior.groups},
        curve=curve(posterior, ages_years),
    )


def _densities(posterior: Posterior, group_name: str) -> Densities:
    state = posterior.groups[group_name]
    axes = dict(state.model.axes())
    for method, method_axes, _ in posterior.method_axes():
        if method in posterior.record.methods_used[group_name]:
            axes |= {f"{method}.{key}": replace(axis, scores=axis.scores[:, None]) for key, axis in method_axes.items()}
    return densities(axes, state.weights)
