"""The inspections and the repair rule with the least life-cycle cost (Sørensen et al., equations 3 to 5)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.cost.decision_space import DecisionSpace, Schedule
from beachmark.engine.planning.cost.event_tree import Policy
from beachmark.engine.planning.cost.policy_search import PolicySearch
from beachmark.engine.planning.requests import LifeCycleRequest
from beachmark.engine.planning.results import Alternative, Breakdown, Constraint, LifeCyclePlan, RepairRule, Repairs
from beachmark.engine.planning.sample import estimate, riskiest_member
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.today import Today
from beachmark.engine.wording import listed

_SUSPECTS = 3  # The groups that are most at risk under the plan, among which its rivals are taken to be so too.
_ASSUMES = "A member that fails is paid for once, at the time it fails, and is not inspected again."
_ASSUMES_WITH_COLLAPSE = (
    "A member's failure is paid for at the time it fails. Unless its group has a cost of collapse, it is not inspected "
    "again. If it has, its replacement starts as after welding, and adds to its failure probability."
)
_HOLDS_CLASSES = (
    "The search keeps to the members' class targets from the first allowed day on, if nothing is found. For that it "
    "credits each member with only its own future misses."
)


def plan_life_cycle(
    structure: Structure,
    findings: Sequence[Finding],
    request: LifeCycleRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> LifeCyclePlan:
    """If no plan meets the constraint, the most reliable one that was found."""
    space = DecisionSpace(
        Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.05)),
        request,
    )
    search, weights = PolicySearch(space, request, part_of(progress, 0.05, 0.5)), np.ones(1)
    search.refine(weights, part_of(progress, 0.5, 0.85))
    return describe(search, search.chosen(weights), weights, part_of(progress, 0.85, 1))


def describe(search: PolicySearch, policy: Policy, weights: Floats, progress: Progress) -> LifeCyclePlan:
    """With figures from the holdout histories. `weights` are those of the samples' rows, (M or 1,)."""
    space, request, best = search.space, search.request, search.by_number
    parts = [(tree.sample, tree.branches(policy)) for tree in search.holdout]
    costs = np.sum([[sample.by_replicate(weights @ part) for part in own.costs] for sample, own in parts], axis=0)
    collapses = search.holdout_collapses.with_repairs(policy)
    costs = np.vstack([costs, weights @ collapses.cost if space.collapsing_groups else 0 * costs[0]])
    failure = estimate(riskiest_member([(sample, weights @ own.failed) for sample, own in parts]))
    worst = [sample.per_member(weights @ own.failed).max() for sample, own in parts]
    suspects = [search.holdout[place] for place in np.argsort(worst)[-_SUSPECTS:]]
    constraint, warnings = None, []
    if request.reliability_index is not None:
        reached = float(-special.ndtri(np.clip(failure.value, 1e-15, 1 - 1e-15)))
        constraint = Constraint(
            reliability_index=request.reliability_index, reached=reached, met=failure.value <= search.limit
        )
        if not constraint.met:
            message = (
                f"No plan that was found reaches a reliability index of {request.reliability_index:g}. This one is the "
                f"most reliable, with {reached:.2f}. It takes more inspections, or a better method or repair."
            )
            warnings.append(Notice(code="constraint_unreachable", message=message))
        elif failure.value + 2 * failure.error > search.limit:
            message = "The plan meets its reliability index by less than twice the sampling error."
            warnings.append(Notice(code="constraint_marginal", message=message))

    def weigh(schedule: Schedule) -> tuple[float, bool]:
        excess, cost = search.score(policy._replace(schedule=schedule), weights)
        return cost, not excess

    inspection, grinding, welding, failing, collapse = costs.mean(axis=1)
    assumptions = [*_repairs(space), _ASSUMES_WITH_COLLAPSE if space.collapsing_groups else _ASSUMES]
    if search.targets and search.targets.binding:
        assumptions.append(_HOLDS_CLASSES)
    if search.targets and search.targets.not_held:
        message = (
            f"No plan that was found holds the class targets of {listed(search.targets.not_held)} too, with at most "
            f"{space.largest_number} inspections by these methods on these days. Such members count in the cost alone. "
            "They need looks of their own, a better method or a modification."
        )
        warnings.append(Notice(code="class_targets_left_out", message=message))
    return LifeCyclePlan(
        **space.cost_curves(policy.schedule, search.ages, weigh),
        **space.plan_fields(policy.schedule, estimate(costs.sum(axis=0)), best, assumptions, warnings, progress),
        objective="life-cycle",
        breakdown=Breakdown(
            inspection=inspection, grinding=grinding, welding=welding, failure=failing, collapse=collapse
        ),
        failure_probability=failure,
        expected_failures=sum(float((weights @ own.failed).sum()) for _, own in parts),
        expected_collapses=estimate(weights @ collapses.number) if space.collapsing_groups else None,
        alternatives=[
            Alternative(
                inspections=space.slots(other.schedule),
                expected_cost=search.score(other, weights).cost,
                failure_probability=search.worst_failure(other, weights, suspects),
            )
            for other in (best | {len(policy.schedule): policy}).values()
        ],
        rule=rule_of(policy),
        constraint=constraint,
        repairs=[
            Repairs(
                grinding=sum(float((weights @ own.repairs[i][0]).sum()) for _, own in parts),
                welding=sum(float((weights @ own.repairs[i][1]).sum()) for _, own in parts),
            )
            for i in range(len(policy.schedule))
        ],
    )


def rule_of(policy: Policy) -> RepairRule:
    _, repair, weld = policy
    return RepairRule(grind_from_mm=repair if repair < weld else None, weld_from_mm=weld if weld < math.inf else None)


def _repairs(space: DecisionSpace) -> Iterator[str]:
    grind, weld = space.costs.grind, space.costs.weld
    if grind:
        reach = f"up to {grind.up_to_mm:g} mm" if grind.up_to_mm else "of any size, as no up_to_mm is given"
        yield f"Grinding costs {grind.cost:,.10g} and mends a crack {reach}. It keeps the material. {_state(grind)}"
    if weld:
        yield f"Welding costs {weld.cost:,.10g} and renews the material. {_state(weld)}"
    if not (grind and weld):
        yield f"{'Welding' if grind else 'Grinding'} is not considered, because it has no cost on record."


def _state(repair: Repair) -> str:
    if keys := " and ".join(repair.state()):
        return f"It sets {keys}, in a model that has such an input."
    return "Afterwards a crack starts and grows as in a new member."
