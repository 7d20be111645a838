"""From findings to a survey programme."""

import datetime as dt
import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata

import numpy as np

from beachmark.engine.assessment.expected_failures import expected_failures, expected_finds, ineffective_inspection
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.record import Record
from beachmark.engine.inspection.visits import VISIT_YEARS
from beachmark.engine.numerics.arrays import Indices
from beachmark.engine.output import RULES, Notice
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.programme import notices
from beachmark.engine.planning.programme.breaches import breaches_without, not_held
from beachmark.engine.planning.programme.forecast import Forecast
from beachmark.engine.planning.programme.members import draft
from beachmark.engine.planning.programme.occasions import Occasion, occasions, on_even_days
from beachmark.engine.planning.programme.prices import Prices
from beachmark.engine.planning.programme.request import ProgrammeRequest
from beachmark.engine.planning.programme.results import NotHeldInProgramme, Programme, SurveyScope
from beachmark.engine.planning.programme.risks import blocks
from beachmark.engine.planning.programme.scopes import Scopes
from beachmark.engine.planning.programme.whole import Whole
from beachmark.engine.planning.results import PlannedInspection, PlannedRepair
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.today import Today
from beachmark.engine.updating.posterior import Posterior


def plan_programme(
    structure: Structure,
    findings: Sequence[Finding] = (),
    request: ProgrammeRequest | None = None,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Programme:
    """For each of the structure's surveys, the looks that hold every target at the least cost if nothing is found.

    `today`, a date or an age in years, is when action can first be taken; by default that is the latest finding. The
    result does not depend on `seed`. Raises `InputError` if no survey is left, or the request cannot be met.
    """
    basis = Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.3))
    ahead, end = occasions(structure, basis.start_years), structure.design_life_years
    repairs = {member: age for member, age in basis.repair_years.items() if age < end}
    posterior = _repaired(basis.posterior, repairs)
    prices = Prices.of(posterior.record, ahead, request or ProgrammeRequest())
    progress(0.3, "Following the members' cracks")
    parts = list(blocks(posterior, ahead))
    own = draft(parts, prices, part_of(progress, 0.4, 0.75))
    progress(0.75, "Holding the structure's target")
    whole = Whole(posterior, parts, ahead)
    choices = whole.hold(own.choices, prices)
    progress(0.85, "Giving the reasons")
    without = np.full(choices.shape, np.inf)
    lapsed: list[NotHeldInProgramme] = []
    booked = on_even_days(structure, ahead)
    for block in parts:
        without[block.members] = breaches_without(block, choices[block.members])
        if (places := np.flatnonzero(~own.held[block.members])).size:
            lapsed += not_held(posterior.record, block.only(places), choices[block.members[places]], booked)
    looks = _looks(structure, ahead, choices)
    forecast = Forecast.of(structure, whole, ahead, choices)
    scopes = Scopes(structure, prices, choices, own.held, without, _finds(posterior, ahead, choices))
    surveys = [scopes.of(place, each, *forecast.worst(place)) for place, each in enumerate(ahead)]
    now, total = surveys[0] if ahead[0].now else None, sum(each.cost for each in surveys)
    usual = structure.member_methods()
    mended = {name: [(age, usual[name]), *looks.get(name, ())] for name, age in repairs.items()}
    expected = expected_failures(basis.posterior, looks | mended, end)
    programme = Programme(
        structure=structure.name,
        version=metadata.version("beachmark"),
        rules=RULES,
        seed=seed,
        today=basis.today,
        start_years=basis.start_years,
        until=structure.date_at(end),
        inspections=sorted(_inspections(structure, surveys, repairs), key=lambda each: each.age_years),
        target=forecast.check(basis),
        curve=forecast.curve(),
        risk=forecast.risk(),
        open_cracks=[
            PlannedRepair(
                member=member,
                repair_by=due and due.on(basis.start_years),
                repair_on=structure.date_at(repairs[member]) if member in repairs else None,
            )
            for member, due in basis.repair_by.items()
        ],
        not_held=sorted(lapsed, key=lambda each: (each.since, -each.risk_over_target)),
        assumptions=list(notices.assumptions(structure, ahead, repairs)),
        warnings=[],
        surveys=surveys[bool(now) :],
        do_now=now if now and now.lines else None,
        planned_cost=sum(each.cost for each in surveys[bool(now) :]),
        lower_bound=min(own.lower_bound, total),
        cheapest=own.lower_bound >= total * (1 - 1e-9),
        everything_cost=prices.total(own.best)[bool(now) :].sum(),
        everything_looks=np.count_nonzero(own.best[:, bool(now) :]),
        fixed_days={each.survey.name: each.survey.opens for each in booked if not each.now}
        if any(each.held_on_fixed_days for each in lapsed)
        else {},
        expected_failures=expected,
    )
    warnings: list[Notice] = [*notices.warnings(basis, programme, forecast), *ineffective_inspection(expected)]
    warnings += notices.noise(structure, parts)
    return programme.model_copy(update={"warnings": warnings})


def check_request(structure: Structure, findings: Sequence[Finding], request: ProgrammeRequest, today: dt.date) -> None:
    """Raises the `InputError` that `plan_programme` would, as far as that is known before any computation."""
    Prices.of(Record(structure, findings), occasions(structure, structure.age_on(today)), request)


def _repaired(posterior: Posterior, repairs: Mapping[str, float]) -> Posterior:
    """With these open cracks and failures mended at these ages."""
    record, methods = posterior.record, posterior.record.structure.member_methods()
    for age in sorted(set(repairs.values())):
        record = record.after_clear_inspection(age, {name: methods[name] for name in repairs if repairs[name] == age})
    return posterior.given(record, finest_level=posterior.level) if repairs else posterior


def _looks(structure: Structure, ahead: Sequence[Occasion], choices: Indices) -> dict[str, list[tuple[float, str]]]:
    """Of two in one visit, only the one that sees more counts."""
    groups, methods = structure.member_groups(), list(structure.methods)
    better = functools.cache(lambda group, name, than: sees_more(structure.methods_for(group), name, [than]))
    names, looks = list(groups), defaultdict[str, list[tuple[float, str]]](list)
    for row, place in zip(*np.nonzero(choices), strict=True):
        own, age, method = looks[names[row]], ahead[place].age_years, methods[choices[row, place] - 1]
        if not own or age > own[-1][0] + VISIT_YEARS:
            own.append((age, method))
        elif better(groups[names[row]], method, own[-1][1]):
            own[-1] = age, method
    return looks


def _finds(posterior: Posterior, ahead: Sequence[Occasion], choices: Indices) -> list[float]:
    """By occasion. A survey whose window is open today is credited with only what it adds to the looks made now."""
    structure = posterior.record.structure
    by_age = expected_finds(posterior, _looks(structure, ahead, choices), structure.design_life_years)
    finds = [by_age.get(each.age_years, 0.0) for each in ahead]
    if ahead[0].now and ahead[0].age_years == ahead[1].age_years:
        looks = _looks(structure, ahead, choices[:, :1])
        finds[0] = sum(expected_finds(posterior, looks, structure.design_life_years).values()) if looks else 0.0
        finds[1] = max(finds[1] - finds[0], 0.0)
    return finds


def _inspections(
    structure: Structure, surveys: Sequence[SurveyScope], repairs: Mapping[str, float]
) -> Iterator[PlannedInspection]:
    for name, age in repairs.items():
        yield PlannedInspection(age_years=age, date=structure.date_at(age), method=None, members=[name], repairs=[name])
    for survey in surveys:
        for method in structure.methods:
            if members := [line.member for line in survey.lines if line.method == method]:
                age = structure.age_on(survey.closes)
                yield PlannedInspection(age_years=age, date=survey.closes, method=method, members=members)
