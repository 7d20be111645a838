"""The cracks and failures that were left in place, and how large the cracks are likely to be."""

from collections.abc import Mapping

import numpy as np

from beachmark.engine.assessment.results import CrackSize, OpenCrack
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import EvenNumbers
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.results import Inspection, Risk
from beachmark.engine.updating.posterior import GroupState, Posterior

_DRAWS = 4096  # Of each crack: time against the noise in its quantiles.
_QUANTILES = (0.05, 0.5, 0.95)
_YEARS_AHEAD = np.array([0, 1 / 12, 1 / 6, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10])


def open_cracks(
    posterior: Posterior,
    repair_by: Mapping[str, Inspection | None],
    risks: Mapping[str, Risk],
    today_years: float,
    next_years: float | None,
) -> list[OpenCrack]:
    """Of the members in `repair_by`. `next_years` is the age at the next inspection."""
    structure = posterior.record.structure
    groups = structure.member_groups()
    ages = np.append(today_years + _YEARS_AHEAD, [] if next_years is None else next_years)
    predicted: dict[tuple[str, History], Floats] = {}
    cracks = []
    for name, due in repair_by.items():
        history, state = posterior.record.histories[name], posterior.groups[groups[name]]
        life = history.lives[-1]
        finds = [seen for seen in life.observations if seen.result != "no_crack"]
        last = next((seen for seen in reversed(finds) if seen.size_mm), finds[-1])
        method = last.method or state.group.method
        factor = 1.0 if last.result == "failed" else structure.size_factor(state.name, method)
        sizes = []
        if not life.failed:
            if (key := (state.name, history)) not in predicted:
                predicted[key] = _size_quantiles(state, history, ages, structure.methods_for(state.name)[method])
            sizes = [_size(structure, *each) for each in zip(ages, predicted[key] / factor, strict=True)]
        cracks.append(
            OpenCrack(
                member=name,
                failed=life.failed,
                found=structure.date_at(finds[0].age_years),
                measured_mm=float(f"{last.size_mm / factor:.12g}") if last.size_mm else None,
                dimension=structure.methods[method].measured or state.group.dimension,
                repair_by=due,
                risk=risks[name],
                size_today=sizes[0] if sizes else None,
                size_at_next_inspection=sizes[-1] if sizes and next_years is not None else None,
                sizes=sizes[: len(_YEARS_AHEAD)],
            )
        )
    return cracks


def _size_quantiles(state: GroupState, history: History, ages_years: Floats, method: Method) -> Floats:
    """As the model keeps that method's sizes, (ages, quantiles). A crack that has failed counts as infinite."""
    numbers = EvenNumbers(np.random.default_rng(0), np.zeros(_DRAWS, dtype=np.intp))
    cracks, weights = state.model.futures(history).draw(state.weights, numbers, common=numbers, tail=False)
    years = ages_years[:, None] - history.lives[-1].start_years
    sizes = np.where(cracks.failure_probability(years) >= 1, np.inf, cracks.measurable_mm(years, method))
    return np.asarray(np.quantile(sizes, _QUANTILES, axis=1, weights=weights.sum(axis=0), method="inverted_cdf").T)


def _size(structure: Structure, age_years: float, quantiles_mm: Floats) -> CrackSize:
    p05, median, p95 = (float(f"{size:.3g}") if np.isfinite(size) else None for size in quantiles_mm)
    return CrackSize(age_years=age_years, date=structure.date_at(age_years), p05_mm=p05, median_mm=median, p95_mm=p95)
