"""What every plan says: whether it keeps the targets if nothing is found, and what it leaves undone."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from importlib import metadata
from typing import Any

from beachmark.engine.assessment.expected_failures import expected_failures
from beachmark.engine.assessment.results import ExpectedFailures
from beachmark.engine.output import RULES, Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.no_find import AT_TARGET, NoFindBranch, methods_by_member
from beachmark.engine.planning.results import NotHeldInPlan, PlannedRepair, TargetCheck
from beachmark.engine.planning.scope import Scope
from beachmark.engine.reliability.results import Inspection, Risk
from beachmark.engine.reliability.system import joined
from beachmark.engine.wording import listed


def plan_fields(
    basis: Basis,
    branch: NoFindBranch,
    scope: Scope,
    assumptions: Iterable[str],
    warnings: Iterable[Notice] = (),
    best: Risk | None = None,
) -> dict[str, Any]:
    """The fields of `Plan`. `best` is the lowest worst risk that was found, for a planner that aims at the target."""
    structure = basis.structure
    check, not_held = _check(basis, branch, best), _not_held(branch, scope)
    mended = {member: inspection.date for inspection in branch.inspections for member in inspection.repairs}
    cracks = [
        PlannedRepair(member=member, repair_by=due and due.on(basis.start_years), repair_on=mended.get(member))
        for member, due in sorted(basis.repair_by.items(), key=lambda pair: pair[1].age_years if pair[1] else math.inf)
    ]
    until = structure.date_at(branch.intervals[-1].last_years)
    return {
        "structure": structure.name,
        "version": metadata.version("beachmark"),
        "rules": RULES,
        "seed": basis.seed,
        "today": basis.today,
        "start_years": basis.start_years,
        "until": until,
        "inspections": branch.inspections,
        "target": check,
        "curve": joined([each.curve for each in branch.intervals]),
        "risk": [risk for each in branch.intervals for risk in each.risks],
        "open_cracks": cracks,
        "not_held": not_held,
        "assumptions": list(assumptions),
        "warnings": [
            *_crack_notices(basis, branch, cracks),
            *_target_notices(check),
            *_not_held_notices(branch, not_held),
            *warnings,
            *_branch_notices(branch),
            *model_notices(basis),
        ],
    }


def failures_with(basis: Basis, branch: NoFindBranch, not_held: Collection[str] = ()) -> ExpectedFailures:
    """The failures to expect by the plan's end, with its inspections and without."""
    looks = defaultdict(list)
    for inspection in branch.inspections:
        for member, method in methods_by_member(basis.structure, inspection).items():
            looks[member].append((inspection.age_years, method))
    return expected_failures(basis.posterior, looks, branch.intervals[-1].last_years, not_held)


def _check(basis: Basis, branch: NoFindBranch, best: Risk | None) -> TargetCheck:
    worst = max((risk for each in branch.answerable for risk in each.risks), key=lambda risk: risk.over_target)
    age = next((age for each in branch.answerable if (age := each.breach_years()) is not None), None)
    due = basis.due and basis.due.on(basis.start_years)
    breach = None
    if age is not None:
        breach = Inspection(age_years=age, date=basis.structure.date_at(age), overdue=age <= basis.start_years)
    return TargetCheck(
        met=breach is None,
        member=worst.member,
        consequence=worst.consequence,
        limit=worst.limit,
        annual=worst.annual,
        worst=worst.probability,
        worst_age_years=worst.age_years,
        first_breach=breach,
        overdue_since=due.date if due and due.overdue else None,
        best_reachable=best.probability * (worst.limit / best.limit) if best and breach else None,
        relative_error=basis.accuracy.failure_probability_relative,
    )


def _not_held(branch: NoFindBranch, scope: Scope) -> list[NotHeldInPlan]:
    """Those that pass a target during the plan, too soon after a look."""
    found: dict[str, NotHeldInPlan] = {}
    for each in branch.answerable:
        if any(risk.over_target > AT_TARGET for risk in each.risks):
            last_day = each.posterior.record.structure.date_at(each.last_years)
            entries = replace(scope, posterior=each.posterior).not_held
            found |= {name: entry for name, entry in entries.items() if entry.since < last_day and name not in found}
    return sorted(found.values(), key=lambda entry: (entry.since, entry.member))


def _target_notices(check: TargetCheck) -> Iterator[Notice]:
    if check.overdue_since:
        message = f"A target has been breached since {check.overdue_since}. No plan can make up for that time."
        yield Notice(code="overdue", message=message)
    if check.first_breach:
        whose = f"{check.member} (class {check.consequence})" if check.member else "the structure"
        message = (
            f"This plan breaches a target from {check.first_breach.date}: even if nothing is found, the "
            f"{'annual ' * check.annual}failure probability of {whose} reaches {check.worst:.3g} against a limit of "
            f"{check.limit:.3g}."
        )
        if check.best_reachable is not None and check.best_reachable * AT_TARGET < check.worst:
            message += f" The best that was found with these members, methods and days is {check.best_reachable:.3g}."
        yield Notice(code="target_breached", message=message)


def _not_held_notices(branch: NoFindBranch, entries: Sequence[NotHeldInPlan]) -> Iterator[Notice]:
    if entries:
        names, methods = [entry.member for entry in entries], dict.fromkeys(entry.method for entry in entries)
        rest = branch.worst(names)
        message = (
            f"Inspection by {' or '.join(methods)} does not hold {listed(names)}: the target is reached again too soon "
            "after a look. It takes a better method, a repair or a modification, and an assessment says which."
        )
        if rest and rest.over_target <= AT_TARGET:
            message += " The plan keeps all other targets."
        yield Notice(code="not_held", message=message)


def _crack_notices(basis: Basis, branch: NoFindBranch, cracks: Sequence[PlannedRepair]) -> Iterator[Notice]:
    date_at, histories = basis.structure.date_at, basis.posterior.record.histories
    start, until = date_at(basis.start_years), date_at(branch.intervals[-1].last_years)
    for what, failed in (("failure", True), ("crack", False)):
        if own := [_repair_words(crack) for crack in cracks if histories[crack.member].lives[-1].failed == failed]:
            message = f"A {what} with no repair is on record, and a later miss does not close it: {listed(own)}."
            yield Notice(code=f"unrepaired_{what}", message=message)
    late = [
        f"{crack.member} ({crack.repair_by.date})"
        for crack in cracks
        if crack.repair_by and (crack.repair_on or until) > max(crack.repair_by.date, start)
    ]
    if late:
        message = f"This plan leaves {listed(late)} unrepaired past that repair-by date. Do not wait for the plan."
        yield Notice(code="crack_past_repair_by", message=message)


def _repair_words(crack: PlannedRepair) -> str:
    due = f"repair by {crack.repair_by.date}; " if crack.repair_by else ""
    planned = f"the plan counts on its repair on {crack.repair_on}" if crack.repair_on else "the plan leaves it"
    return f"{crack.member} ({due}{planned})"


def _branch_notices(branch: NoFindBranch) -> Iterator[Notice]:
    if branch.ruled_out:
        message = (
            f"The model rules out that nothing is found on {listed([str(each.date) for each in branch.ruled_out])}, so "
            "the check against the target gives no credit for that. Plan again once the findings are in."
        )
        yield Notice(code="no_find_impossible", message=message)
    if branch.repeats:
        message = (
            f"Looks at {listed(list(dict.fromkeys(branch.repeats)))} are left out where they would repeat a method "
            "within one visit: what hid a crack once hides it again."
        )
        yield Notice(code="repeat_left_out", message=message)


def model_notices(basis: Basis) -> Iterator[Notice]:
    if not basis.accuracy.converged:
        message = (
            "The posterior did not converge: between the two finest resolutions failure probabilities moved by up "
            f"to {basis.accuracy.failure_probability_relative:.1%}. Allow for that."
        )
        yield Notice(code="numerical_error", message=message)
    for state in basis.posterior.groups.values():
        yield from state.model.notices(state.weights)
