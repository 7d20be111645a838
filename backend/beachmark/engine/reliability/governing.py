"""The target that governs: of the structure's and the members' own, the one that is used up most."""

from collections.abc import Collection

import numpy as np

from beachmark.engine.inputs.structure import Structure, Target
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.members import member_risks, member_sets
from beachmark.engine.reliability.results import Curve, Risk
from beachmark.engine.reliability.system import risk
from beachmark.engine.updating.posterior import Posterior


def governing_risks(
    posterior: Posterior, ages_years: Floats, forecast: Curve | None, members: Collection[str] | None = None
) -> list[Risk]:
    """At each age, the risk that is largest against its target; nothing if no target is left to compare with.

    `forecast` is the structure's curve at those ages, or None to leave its own target out. Of the `members`, or of all,
    those with a consequence class count.
    """
    structure = posterior.record.structure
    candidates: list[tuple[Floats, Target, list[str | None]]] = []
    if forecast and structure.target:
        candidates.append((risk(structure.target, forecast), structure.target, [None] * len(ages_years)))
    for each in member_sets(posterior, members):
        risks = each.risk(ages_years)
        candidates.append((risks.max(axis=0), each.target, [each.cohorts[i].members[0] for i in risks.argmax(axis=0)]))
    if not candidates:
        return []
    worst = [candidates[i] for i in np.argmax([risks / target.limit for risks, target, _ in candidates], axis=0)]
    return [
        risk_of(structure, names[place], age, risks[place], target)
        for place, (age, (risks, target, names)) in enumerate(zip(ages_years.tolist(), worst, strict=True))
    ]


def own_risks(posterior: Posterior, age_years: float) -> dict[str, Risk]:
    """Of each member, against the target of its class, or else the structure's."""
    structure = posterior.record.structure
    return {
        name: risk_of(structure, name, age_years, probability, structure.target_of(name))
        for name, probability in member_risks(posterior, age_years).items()
    }


def risk_of(structure: Structure, member: str | None, age_years: float, probability: float, target: Target) -> Risk:
    return Risk(
        age_years=age_years,
        member=member,
        consequence=structure.consequence_of(member) if member else None,
        probability=probability,
        limit=target.limit,
        annual=target.annual,
    )
