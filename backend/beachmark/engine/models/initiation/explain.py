"""Why the initiation model cannot produce a finding, and what to change."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inspection.histories import Life, Observation
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.initiation.parameters import Parameters


def check_exact_sizes(life: Life, methods: MethodPoints) -> None:
    """Two exact sizes of one crack leave a single growth rate, which no prior gives any probability."""
    exact = [
        seen
        for seen in life.observations
        if seen.size_mm is not None and not methods.methods[seen.method or ""].sizing_sd_mm
    ]
    if len(exact) > 1:
        raise ImpossibleFindingError(
            f"The finding for {exact[1].label} measures a crack again, but method '{exact[1].method}' is taken as "
            "exact, and the growth law cannot pass through two exact sizes. Give the method its sizing_sd_mm."
        )


def impossible(
    group: str, life: Life, possible: Callable[[Life], bool], parameters: Parameters, methods: MethodPoints
) -> ImpossibleFindingError:
    """The error for the first finding of a life that is not `possible`, alone or with the group's other findings."""
    count = 1
    while count < len(life.observations) and possible(replace(life, observations=life.observations[:count])):
        count += 1
    life = replace(life, observations=life.observations[:count])
    cause = _cause(life, parameters, methods)
    return ImpossibleFindingError(
        f"The model of group {group} cannot produce the finding for {life.observations[-1].label}: {cause}"
    )


def _cause(life: Life, parameters: Parameters, methods: MethodPoints) -> str:
    *earlier, seen = life.observations
    if seen.result == "failed":
        return "a failure is too unlikely by then. Raise log_hazard or hazard_growth_per_year, or correct the finding."
    if seen.result == "no_crack":
        if life.cracked:
            return (
                f"a crack was found there before and left in place, and method '{seen.method}' would be sure to find "
                "it again. Record its repair, mark it as a false call, or give the POD curve a ceiling below 1."
            )
        return (
            "by then the member is all but sure to have a detectable crack or to have failed. "
            "Lengthen initiation_scale_years, or lower log_hazard."
        )
    if cause := _size_cause(life, seen, parameters, methods):
        return cause
    if any(before.size_mm is not None for before in earlier):
        return (
            "no allowed growth rate joins it to the earlier measurements of this crack. Check the sizes, widen "
            "growth_rate_per_year, or raise the method's sizing_sd_mm."
        )
    if life.cracked and any(before.result == "crack" for before in earlier):
        return "it is too small for a crack that was found before. Record the repair, or widen growth_rate_per_year."
    return (
        "no allowed growth rate explains it together with the other findings; for one, a crack like it could not have "
        "been missed before. Widen growth_rate_per_year, or give the POD curve a ceiling below 1."
    )


def _size_cause(life: Life, seen: Observation, parameters: Parameters, methods: MethodPoints) -> str | None:
    method = methods.methods[seen.method or ""]
    years = seen.age_years - life.start_years
    if years <= 0:
        return "a crack needs time in service to start. Correct the date or the commissioning date."
    largest = float((parameters.initial_size_mm * np.exp(np.minimum(parameters.growth_rate * years, 200))).max())
    size, margin = seen.size_mm, 6 * method.sizing_sd_mm
    if size is not None and size - margin >= largest:
        needed = math.log(size / parameters.initial_size_mm.max()) / years
        return (
            f"it is too long for its age. In {years:.3g} years a crack grows to {largest:.3g} mm at most. Check the "
            f"size and its unit, or let growth_rate_per_year exceed {needed:.3g}."
        )
    if size is not None and size + margin < parameters.initial_size_mm.min():
        return (
            f"it is smaller than a crack at its start, {parameters.initial_size_mm.min():.3g} mm, and so below what "
            "can be detected. Lower initial_size_mm and the POD's threshold_mm, or give the method a sizing_sd_mm."
        )
    best_size = largest if size is None else size + margin
    if not method.pod.probability(np.array([best_size]), methods.values(seen.method or "")).any():
        return (
            f"method '{seen.method}' cannot detect a crack of {best_size:.3g} mm, which is not past its POD "
            "threshold. Lower threshold_mm, give the method a sizing_sd_mm, or correct the finding."
        )
    return None
