"""What to tell an engineer when a Paris group's inputs look wrong, or its findings do not fit them."""

import bisect
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.fracture.law import as_measured
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inspection.histories import History, Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.interface import Evidence
from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.models.paris.likelihood import ROUGHLY_EXACT, exact_sizes
from beachmark.engine.output import Notice

_PLAUSIBLE_LIFE_YEARS = (1.0, 1e5)
_REFERENCE_INTENSITY = 20 * math.sqrt(1000)  # 20 MPa·√m, in MPa·√mm.
_PLAUSIBLE_GROWTH_MM = (1e-6, 1.2e-3)  # In a cycle of that intensity. Steels lie between about 2e-5 and 6e-4.
_SURPRISING = 4.5
_MOST_MEDIAN_LIVES = 1e4
_MOST_NAMED = 3
_UNITS = "stresses in MPa, sizes in mm, and paris_c for mm/cycle and MPa·√mm"


def implausible_inputs(
    name: str, group: ParisGroup, coordinates: Coordinates, histories: Collection[History]
) -> Iterator[Notice]:
    """Signs of a slip in the units, from the most highly stressed member with every input at its median."""
    worst = max(histories, key=lambda history: history.stress_factor)
    life = coordinates.median_crack(replace(worst, lives=worst.lives[:1])).life_years.item()
    if not _PLAUSIBLE_LIFE_YEARS[0] <= life <= _PLAUSIBLE_LIFE_YEARS[1]:
        cause = f"Check the units: {_UNITS}." if life else "Its initial size is not below its critical size."
        yield Notice(
            code="implausible_life",
            message=f"Group {name} has a median life of {life:.2g} years, which is implausibly "
            f"{'short' if life < 1 else 'long'}. {cause}",
        )
    if group.growth_table or group.law_preset:
        return
    growth = group.median("paris_c") * _REFERENCE_INTENSITY ** group.median("paris_m")
    if not _PLAUSIBLE_GROWTH_MM[0] <= growth <= _PLAUSIBLE_GROWTH_MM[1]:
        factor, advice = 1000 ** (1 - group.median("paris_m") / 2), "both"
        if _PLAUSIBLE_GROWTH_MM[0] <= growth * factor <= _PLAUSIBLE_GROWTH_MM[1]:
            advice = f"the units: a C for m/cycle and MPa·√m must be multiplied by {factor:.3g}"
        yield Notice(
            code="implausible_growth",
            message=f"In group {name}, paris_c and paris_m give {growth:.2g} mm a cycle at ΔK = 20 MPa·√m, where "
            "steels give about 2e-05 to 0.0006, so the life may be implausible. Unless the material is another, check "
            f"{advice}.",
        )


def outlives_the_model(coordinates: Coordinates, history: History, surprise: float) -> bool:
    """Whether only a freak of the priors lets the member last as it did, as when the stress is in Pa.

    A wide prior on m can absorb such a slip, and would then promise a very long life.
    """
    lasted = (seen.age_years - life.start_years for life in history.lives for seen in life.observations)
    median = coordinates.median_crack(history).life_years.item()
    return surprise > _SURPRISING and max(lasted, default=0) > _MOST_MEDIAN_LIVES * median


def surprises(name: str, of_histories: Mapping[History, float], of_group: float) -> Iterator[Notice]:
    """The arguments are distances from what the model expects, in standard deviations."""
    worst = sorted((h for h in of_histories if of_histories[h] > _SURPRISING), key=of_histories.__getitem__)
    advice = "The result then rests on the far tails of the priors. Check the findings, the priors and their units."
    for history in worst[::-1][:_MOST_NAMED]:
        yield Notice(
            code="unexpected_findings",
            message=f"The findings up to {_telling(history).label} are about {of_histories[history]:.0f} standard "
            f"deviations from what the model of group {name} expects. {advice}",
        )
    if of_group > _SURPRISING and not worst:
        yield Notice(
            code="unexpected_findings",
            message=f"Together, the findings of group {name} are about {of_group:.0f} standard deviations from what "
            f"its model expects. {advice}",
        )


def unsettled(name: str) -> Notice:
    return Notice(
        code="not_converged",
        message=f"The integration over the shared inputs of group {name} did not settle. Do not rely on this result "
        "without a second opinion.",
    )


def roughly_exact(histories: Collection[History], likelihood: FindingLikelihood) -> Iterator[Notice]:
    for history in histories:
        exact = exact_sizes(history.lives, likelihood)
        if len(exact) > 1:
            yield Notice(
                code="exact_sizing",
                message=f"Method {exact[-1].method} has no sizing error. Where one member has exact sizes in several "
                f"lives, as with {exact[-1].label}, each was given an error of {100 * ROUGHLY_EXACT:g} %. "
                "Set sizing_sd_mm.",
            )
            return


def refuse_repeated_exact_sizes(histories: Collection[History], likelihood: FindingLikelihood) -> None:
    for history in histories:
        for life in history.lives:
            if len(exact := exact_sizes([life], likelihood)) > 1:
                raise ImpossibleFindingError(
                    f"The finding for {exact[1].label} is the second exact size of one crack, and no real crack "
                    f"follows the Paris law exactly. Give method {exact[1].method} a sizing_sd_mm above 0, or the "
                    "group a model_error_cov."
                )


def conflict(evidence: Evidence) -> ImpossibleFindingError:
    """For findings that can each happen, but not all together."""
    telling = [_telling(history) for history in evidence.histories if _observations(history)]
    telling.sort(key=lambda seen: seen.result == "no_crack")
    return ImpossibleFindingError(
        f"The members of group {evidence.name} share too much for their findings to differ as they do: see "
        f"{'; '.join(seen.label for seen in telling[:_MOST_NAMED])}. Lower the inputs' shared, or widen the priors."
    )


def impossible(
    coordinates: Coordinates, history: History, likelihood: FindingLikelihood, possible: Callable[[History], bool]
) -> ImpossibleFindingError:
    """Name the first finding that makes the history impossible."""
    steps = [
        replace(history, lives=(*history.lives[:index], replace(life, observations=life.observations[: count + 1])))
        for index, life in enumerate(history.lives)
        for count in range(len(life.observations))
    ]
    culprit = steps[bisect.bisect_left(steps[:-1], True, key=lambda step: not possible(step))]
    *before, seen = _observations(culprit)
    return ImpossibleFindingError(
        f"The finding for {seen.label} cannot be explained by the model{', given those before it' if before else ''}: "
        + _cause(coordinates, culprit, likelihood)
    )


def _cause(coordinates: Coordinates, history: History, likelihood: FindingLikelihood) -> str:
    life = history.lives[-1]
    *earlier, seen = life.observations
    crack = coordinates.median_crack(history)
    crack = as_measured(crack, likelihood.methods[seen.method]) if seen.method and seen.size_mm else crack
    critical, years = crack.critical_size_mm.item(), crack.life_years.item()
    priors = f"Check the finding, widen the priors, or check their units ({_UNITS})."
    before = next((other for other in reversed(earlier) if other.result == "crack"), None)
    if seen.size_mm and seen.size_mm >= critical:
        return f"it is beyond the critical size of {critical:.3g} mm. Record it as failed, or raise critical_size_mm."
    if seen.size_mm and likelihood.log_detection(seen, np.array([seen.size_mm])).max() < -50:
        return f"method {seen.method} cannot find a crack so small. Check the size, or lower the POD curve's threshold."
    if before and seen.result == "no_crack":
        return (
            f"the crack of {before.label} was left in place, and could not have been missed. "
            "Record its repair, or lower the POD curve's ceiling."
        )
    if before and before.size_mm and seen.size_mm:
        what = "smaller than" if seen.size_mm < before.size_mm else "out of step with"
        return (
            f"the crack is {what} that of {before.label}, by far more than the sizing error. Check both sizes, "
            "record a repair, or raise sizing_sd_mm or model_error_cov."
        )
    if seen.result == "failed":
        return f"no crack fails at that age, as the median life is {years:.3g} years. {priors}"
    if seen.age_years - life.start_years > years:
        return f"the member would have failed by then, as the median life is {years:.3g} years. {priors}"
    median = crack.size_mm(seen.age_years - life.start_years).item()
    return (
        f"the median crack at that age is {median:.3g} mm, and the priors allow none that gives this result. {priors}"
    )


def _observations(history: History) -> list[Observation]:
    return [seen for life in history.lives for seen in life.observations]


def _telling(history: History) -> Observation:
    """The latest crack or failure, or else the latest finding."""
    named = [seen for seen in _observations(history) if seen.label] or _observations(history)
    return next((seen for seen in reversed(named) if seen.result != "no_crack"), named[-1])
