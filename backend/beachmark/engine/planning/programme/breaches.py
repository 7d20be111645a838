"""When members pass their targets under a choice of looks, and what would hold those that no choice does."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from beachmark.engine.assessment.not_held import time_in_words
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.inspection.visits import VISIT_YEARS, last_visit_methods
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.planning.programme.results import NotHeldInProgramme, Remedy
from beachmark.engine.planning.programme.risks import Block

_STRESS_CUTS = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8])


def first_breach(occasions: Sequence[Occasion], over_target: Sequence[Floats]) -> Floats:
    """The age at which each row first passes 1, or infinity, from its values at each occasion's check ages."""
    ages = np.full(len(over_target[0]), np.inf)
    for occasion, values in zip(occasions, over_target, strict=True):
        logs, rows, checks = np.log(np.maximum(values, 1e-30)), np.arange(len(values)), occasion.check_ages
        first = (logs > 0).argmax(axis=1)
        below, above = logs[rows, first - 1], logs[rows, first]
        between = checks[first] - above / np.maximum(above - below, 1e-12) * (checks[first] - checks[first - 1])
        ages = np.where(np.isinf(ages) & (above > 0), np.where(first, between, occasion.age_years), ages)
    return ages


def breaches_without(block: Block, choices: Indices) -> Floats:
    """When each member would pass its target without each one of its looks, (members, S); infinity if never."""
    ages = np.full(choices.shape, np.inf)
    members, places = np.nonzero(choices)
    if len(members):
        without = choices[members]
        without[np.arange(len(members)), places] = 0
        values = block.only(members).own_over_target(without)
        later = [each * (places <= place)[:, None] for place, each in enumerate(values)]
        ages[members, places] = first_breach(block.looks.occasions, later)
    return ages


def not_held(
    record: Record, block: Block, choices: Indices, booked: Sequence[Occasion]
) -> Iterator[NotHeldInProgramme]:
    """For a block of members that no choice holds, with the choices (members, S) that they got.

    `booked` are the occasions with a day in place of each window.
    """
    structure, occasions, names = record.structure, block.looks.occasions, list(record.histories)
    values = block.own_over_target(choices)
    since, worst = first_breach(occasions, values), np.hstack(values).max(axis=1)
    group = structure.groups[structure.member_groups()[names[block.members[0]]]]
    cuts = _stress_cuts(block, choices, group.stress_exponent())
    holding = {name: _holds(block, _everywhere(choices, k, occasions)) for k, name in enumerate(structure.methods, 1)}
    on_fixed_days = [False] * len(choices)
    if any(each.survey.opens < each.survey.last_day for each in occasions):
        on_fixed_days = _holds(replace(block, looks=replace(block.looks, occasions=booked)), choices)
    for row in np.flatnonzero(np.isfinite(since)).tolist():
        member = names[block.members[row]]
        life = record.histories[member].lives[-1]
        place = next(place for place, each in enumerate(values) if each[row].max() > 1)
        looks = [(each.age_years, k) for each, k in zip(occasions[: place + 1], choices[row], strict=False) if k]
        seen, choice = looks[-1] if looks else (life.last_seen_years, 0)
        used = [list(structure.methods)[choice - 1]] if choice else last_visit_methods(life)
        interval, date = max(since[row] - seen, 0), structure.date_at(since[row])
        extra = date if interval > VISIT_YEARS or not used else None
        better = [name for name, holds in holding.items() if holds[row]]
        lasts = not used or interval >= structure.shortest_interval(by_class=bool(structure.consequence_of(member)))
        modification = f"a modification that cuts its stress by {cuts[row]:.0%}" if cuts[row] else "a modification"
        helps: list[tuple[Remedy, bool, str]] = [
            ("method", bool(better), f"{' or '.join(better)} at every survey"),
            ("fixed_days", on_fixed_days[row], "booking the surveys for evenly spaced days"),
            ("extra_survey", lasts and extra is not None, f"extra surveys, the first by {extra}"),
            ("modification", True, modification),
        ]
        remedies = {remedy: words for remedy, helpful, words in helps if helpful}
        meanwhile = f" Until then it needs another look by {extra}." if extra and len(remedies) == 1 else ""
        yield NotHeldInProgramme(
            member=member,
            method=used[0] if used else group.method,
            since=date,
            interval_years=interval,
            risk_over_target=worst[row],
            extra_survey_by=extra,
            better_methods=better,
            stress_cut=cuts[row] or None,
            held_on_fixed_days=on_fixed_days[row],
            remedy=next(iter(remedies)),
            advice=f"{_fault(date, interval if used else None)} It takes {', or '.join(remedies.values())}.{meanwhile}",
        )


def _holds(block: Block, choices: Indices) -> list[bool]:
    return list((np.hstack(block.own_over_target(choices)).max(axis=1) <= 1).tolist())


def _everywhere(choices: Indices, choice: int, occasions: Sequence[Occasion]) -> Indices:
    """That choice at every survey, and today if there is a look then."""
    return np.where((choices > 0) | [not each.now for each in occasions], choice, 0)


def _stress_cuts(block: Block, choices: Indices, exponent: float | None) -> list[float]:
    """The least that holds each member with those looks, or 0. Cracks that are there grow on, at the lower stress."""
    cuts = np.zeros(len(choices))
    for cut in _STRESS_CUTS if exponent else ():
        if not (left := np.flatnonzero(cuts == 0)).size:
            break
        slower = replace(block.only(left), looks=replace(block.looks, pace=(1 - cut) ** (exponent or 1)))
        cuts[left[_holds(slower, choices[left])]] = cut
    return list(cuts.tolist())


def _fault(since: dt.date, interval_years: float | None) -> str:
    if interval_years is None:
        return f"It passes its target on {since}, before any survey is sure to reach it."
    if interval_years > VISIT_YEARS:
        return f"It passes its target on {since}, {time_in_words(interval_years)} after its last look."
    return f"It is over its target on {since}, even just after a look."


def month_of(structure: Structure, age_years: float) -> str:
    return f"{structure.date_at(age_years):%B %Y}"
