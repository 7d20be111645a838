"""One row of the decision card: the dates and the action that follow from one finding."""

from collections.abc import Sequence
from typing import Literal

from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.detection import detection_search
from beachmark.engine.planning.requests import CardRequest, DetectionRequest
from beachmark.engine.planning.results import CardRow, Slot
from beachmark.engine.reliability.due_dates import member_dues, structure_due
from beachmark.engine.reliability.remaining_life import remaining_lives
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

HISTORIES = 8192  # Time against the noise in the predicted size and the cheapest next inspection.
_MISSED = "A crack is on record here, and this look has missed it. Only a repair closes it."

_Action = Literal["reassess", "carry_on", "repair"]


def card_row(
    then: Basis, request: CardRequest, member: str, method: str, size_mm: float | None, limits_mm: tuple[float, float]
) -> CardRow:
    """`then` is the structure on the day of the card, given this row's finding."""
    state, cohort = cohort_of(then.posterior, member)
    (life,) = remaining_lives(state, [cohort], then.start_years)
    dues = [member_dues(then.posterior, {member}).get(member), structure_due(then.posterior)]
    due = min(filter(None, dues), key=lambda each: each.age_years, default=None)
    repair_by = then.repair_by.get(member)
    too_soon = any(each.age_years < then.start_years + request.gap_years for each in filter(None, [due, repair_by]))
    within = in_words(request.gap_years) if too_soon else None
    if size_mm is None:
        action, reason = _advice_after_miss(within, known=member in then.repair_by)
    else:
        action, reason = _advice(size_mm, *limits_mm, within)
    return CardRow(
        size_mm=size_mm,
        action=action,
        reason=reason,
        remaining_life_years=life.summary,
        next_inspection=due,
        repair_by=repair_by,
        cheapest_inspection=_cheapest(then, request, member, method),
    )


def _advice_after_miss(breached_within: str | None, *, known: bool) -> tuple[_Action, str]:
    if known:
        return "repair", _MISSED
    if breached_within:
        return "carry_on", f"Nothing was found, yet the target is reached within {breached_within}. Inspect by then."
    return "carry_on", "Nothing was found."


def _advice(
    size_mm: float, reassess_below_mm: float, repair_from_mm: float, breached_within: str | None
) -> tuple[_Action, str]:
    if size_mm >= repair_from_mm:
        return "repair", "The crack has reached the size for repair. Reassess afterwards."
    if breached_within:
        return "repair", f"If it is left, its repair date or a target is reached within {breached_within}."
    if size_mm < reassess_below_mm:
        return "reassess", "The crack is much smaller than predicted. Check the loads and the model."
    return "carry_on", "The crack is between the sizes for reassessment and for repair."


def _cheapest(then: Basis, request: CardRequest, member: str, method: str) -> Slot | None:
    if not (request.costs or then.structure.costs):
        return None
    one = DetectionRequest(
        members=(member,), methods=(method,), most_inspections=1, gap_years=request.gap_years, costs=request.costs
    )
    space = DecisionSpace(then, one)
    search = detection_search(space, space.samples(HISTORIES, then.seed))
    return next(iter(space.slots(min(search.best_by_number().values(), key=search.cost))), None)


def unexplained_row(size_mm: float | None, repair_from_mm: float, *, known: bool) -> CardRow:
    missed = known and size_mm is None
    return CardRow(
        size_mm=size_mm,
        action="repair" if missed or (size_mm or 0) >= repair_from_mm else "reassess",
        reason=_MISSED if missed else "The model cannot explain this result. Check it, and the model.",
        remaining_life_years=None,
        next_inspection=None,
        cheapest_inspection=None,
    )


def never_milder(rows: Sequence[CardRow]) -> list[CardRow]:
    """A crack that is larger than one to be repaired is repaired too."""
    first = next((i for i, row in enumerate(rows) if row.size_mm and row.action == "repair"), len(rows))
    sterner = {"action": "repair", "reason": "A smaller crack is to be repaired already."}
    return [
        row.model_copy(update=sterner) if i > first and row.action != "repair" else row for i, row in enumerate(rows)
    ]


def in_words(count: float) -> str:
    return "a year" if count == 1 else f"{count:g} years"


def cohort_of(posterior: Posterior, member: str) -> tuple[GroupState, Cohort]:
    state = posterior.groups[posterior.record.structure.member_groups()[member]]
    return state, next(cohort for cohort in state.cohorts if member in cohort.members)
