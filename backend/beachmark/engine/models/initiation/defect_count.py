"""Whether as many cracks and failures were found as the model expects.

A parameter that is given as a number cannot follow the findings, so nothing else would show that it is wrong.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.models.initiation.integrals import LifeIntegrals
from beachmark.engine.models.initiation.life_sets import LifeSet, life_sets
from beachmark.engine.models.initiation.quadrature import Quadrature
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice

_UNLIKELY = 5e-4  # In each tail of a Poisson count.


def unexpected_count(group: str, sets: Sequence[LifeSet], likeliest: Quadrature) -> Iterator[Notice]:
    """Each life runs up −ln P(nothing is found) until its first defect. On average that sum equals their number."""
    clear = [lives for lives in sets if lives.lives[0].clear]
    expected = sum(_exposures(lives, likeliest) @ lives.members for lives in clear)
    defects = [
        (life, n)
        for lives in sets
        if not lives.lives[0].clear
        for life, n in zip(lives.lives, lives.members, strict=True)
    ]
    members = np.array([count for _, count in defects])
    pairs = [_until_defect(life) for life, _ in defects]
    before, missed = (_exposure([pair[i] for pair in pairs], likeliest) for i in (0, 1))
    last = (missed - before).clip(1e-9, 500)
    expected += (before + 1 - last / np.expm1(last)) @ members  # The defect came somewhere within the last step.
    found = round(members.sum())
    too_many = found > 0 and special.pdtrc(found - 1, expected) < _UNLIKELY
    if too_many or special.pdtr(found, expected) < _UNLIKELY:
        yield Notice(
            code="unexpected_findings",
            message=f"Group {group} has {found:,} cracks and failures on record, where its model, at its likeliest "
            f"parameters, expects about {expected:,.{1 if expected < 10 else 0}f}. So its dates may be too "
            f"{'late' if too_many else 'early'}. Check the findings, and give distributions, or wider ones, for the "
            "initiation time and the POD.",
        )


def _until_defect(life: Life) -> tuple[Life, Life]:
    """The life up to just before its first crack or failure, and with a miss in the place of that."""
    first = next(i for i, seen in enumerate(life.observations) if seen.result != "no_crack")
    earlier, seen = life.observations[:first], life.observations[first]
    miss = Observation(seen.age_years, seen.method, "no_crack", others=seen.others)
    return replace(life, observations=earlier), replace(life, observations=(*earlier, miss))


def _exposures(lives: LifeSet, likeliest: Quadrature) -> Floats:
    return (-LifeIntegrals(lives, likeliest).log_likelihoods().ravel()).clip(max=500)


def _exposure(lives: Sequence[Life], likeliest: Quadrature) -> Floats:
    """−ln of the likelihood of each clear life."""
    known: dict[Life, float] = {}
    for alike in life_sets({History((life,)): 1 for life in lives}):
        known.update(zip(alike.lives, _exposures(alike, likeliest), strict=True))
    return np.array([known[life] for life in lives])
