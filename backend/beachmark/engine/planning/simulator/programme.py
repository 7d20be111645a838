"""Simulated lives in which the survey programme is followed. They need no assessment, so there can be many."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.basis import Sisters
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.programme.request import ProgrammeSimulationRequest
from beachmark.engine.planning.programme.results import Programme, ProgrammeSimulation, SimulatedSurvey, SurveyScope
from beachmark.engine.planning.sample import estimate
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.engine.planning.simulator.simulation import few_collapses, few_failures
from beachmark.engine.planning.simulator.strategies import CAREFUL_LEVEL, SimulatedLife, costs_counted, summarised
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.collapse import collapse_assumption
from beachmark.engine.reliability.today import Today

_MOST_MEMBER_LIVES = 100_000  # It keeps a simulation to minutes.
_ASSUMES = (
    "Each survey is made on the last day of its window, with the scope that is planned today, whatever is found before "
    "it. Every crack that is found is repaired, and one on record on its repair date. A failure shows only when its "
    "member is looked at, and it is then replaced. Looks are independent, and the cracks follow the model."
)


def check_lives(structure: Structure, request: ProgrammeSimulationRequest) -> None:
    """Raises `InputError` if they are too many for this structure."""
    if request.lives * (count := len(structure.member_groups())) > _MOST_MEMBER_LIVES:
        raise InputError(
            f"lives times members can be at most {_MOST_MEMBER_LIVES:,}, and this structure has {count:,}. Simulate at "
            f"most {_MOST_MEMBER_LIVES // count:,} lives."
        )


def simulate_programme(
    structure: Structure,
    findings: Sequence[Finding],
    request: ProgrammeSimulationRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> ProgrammeSimulation:
    """Plan the programme, and follow it on true structures that are drawn given the findings."""
    check_lives(structure, request)
    programme = plan_programme(
        structure, findings, request.programme, sisters=sisters, today=today, progress=part_of(progress, 0, 0.1)
    )
    surveys = [each for each in programme.occasions if each.lines]
    record = Record(structure, findings, [Record(*sister) for sister in sisters])
    truths = draw_structures(record, CAREFUL_LEVEL, np.random.default_rng(seed))
    followed, unseen, met = [], [], []
    for done, drawn in enumerate(islice(truths, request.lives)):
        progress(0.1 + 0.9 * done / request.lives, f"Simulating life {done + 1} of {request.lives}")
        truth = replace(drawn, start_years=programme.start_years)
        followed.append(SimulatedLife(ServiceLife(truth, None)))
        met.append(_follow(followed[-1].service, programme, surveys))
        unseen.append(SimulatedLife(ServiceLife(truth, None)))
        _follow(unseen[-1].service, programme, [])
    costs, assumptions = request.costs or structure.costs, [_ASSUMES]
    warnings = [*programme.warnings, *few_failures(followed)]
    if priced := structure.collapse_costs():
        assumptions.append(collapse_assumption(priced))
        warnings += few_collapses(followed)
    return ProgrammeSimulation(
        **programme.model_dump(include={"structure", "version", "rules", "today", "start_years"}),
        seed=seed,
        lives=request.lives,
        followed=summarised(followed, costs),
        without_looks=summarised(unseen, costs),
        lives_with_failure=estimate(np.array([bool(life.service.failures) for life in followed], dtype=float)),
        surveys=[
            SimulatedSurvey(
                name=survey.name,
                date=survey.closes,
                looks=len(survey.lines),
                cracks_found=estimate(cracks),
                cracks_found_p95=int(np.quantile(cracks, 0.95, method="inverted_cdf")),
                failures_found=estimate(failures),
            )
            for survey, (cracks, failures) in zip(surveys, np.moveaxis(np.array(met), 0, -1), strict=True)
        ],
        costs_counted=costs_counted(structure, costs),
        assumptions=assumptions,
        warnings=warnings,
    )


def _follow(service: ServiceLife, programme: Programme, surveys: Sequence[SurveyScope]) -> Floats:
    """Make the planned repairs and these surveys. Gives the cracks and the failures that each finds, (surveys, 2)."""
    structure, met = service.truth.structure, np.zeros((len(surveys), 2))
    repairs = [each for each in programme.inspections if each.repairs]
    for place, survey in enumerate([*surveys, None]):
        age = structure.design_life_years
        if survey:
            age = float(np.clip(structure.age_on(survey.closes), programme.start_years, age))
        while repairs and repairs[0].age_years <= age:
            repair = repairs.pop(0)
            service.inspect(repair.age_years, {name: service.methods[name] for name in repair.repairs}, price=0)
        if survey:
            visits = service.inspect(age, {line.member: line.method for line in survey.lines}, survey.cost)
            actions = [visit.action for visit in visits.values()]
            met[place] = actions.count("repaired"), actions.count("replaced")
    service.end()
    return met
