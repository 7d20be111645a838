"""What one structure saves by planning anew after each outcome of a POD trial (Sørensen et al., section 2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from beachmark.engine.assessment.schedule import Schedule, no_find_schedule
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.event_tree import Policy
from beachmark.engine.planning.cost.life_cycle import describe, rule_of
from beachmark.engine.planning.cost.policy_search import PolicySearch
from beachmark.engine.planning.coverage import coverage_plan
from beachmark.engine.planning.no_find import NoFindBranch
from beachmark.engine.planning.pod_trial.pod_posterior import (
    MethodLikelihood,
    Predictive,
    ReweightedPosterior,
    cluster_of,
    scores_of,
)
from beachmark.engine.planning.requests import ExperimentRequest
from beachmark.engine.planning.results import CoveragePlan, LifeCyclePlan, OutcomePlan
from beachmark.engine.planning.sample import REPLICATES
from beachmark.engine.progress import Progress, part_of
from beachmark.engine.updating.posterior import Posterior

_MOST_SEARCHED = 7  # Outcomes, from best to worst, get a search of their own. All choose from what any search met.
_UNLIKELY = 1e-3  # A rarer outcome gets no search, and no rivals.
_RIVALS = 3  # Policies of each outcome whose costs are settled: time against missing a near tie.
_RESAMPLES = 200  # Of the bootstrap over replicates, which gives the error of a saving.
_MISPLACED = 0.02  # The method points are refined until they misplace less of the outcomes' probability,
_POINTS_ACROSS = 2.5  # and this many carry the weight along each axis after the likeliest,
_FINEST_LEVEL = 3  # but no further than this: each level multiplies the time of every schedule.


@dataclass(frozen=True, eq=False)
class Savings:
    """One structure without a trial, and after each experiment."""

    plan: LifeCyclePlan | CoveragePlan
    value: float
    """The cost of that plan, or its number of inspections."""
    plans: list[list[OutcomePlan]]
    """By experiment and outcome."""
    saved: list[Floats]
    """By experiment: the expected saving, followed by resamples of it."""
    coarse: bool = False


def by_cost(
    basis: Basis,
    request: ExperimentRequest,
    interpolation: Floats,
    weights: Floats,
    trials: Sequence[Predictive],
    progress: Progress,
) -> Savings:
    """Every outcome chooses from the same policies, weighed on the same histories. So no noise separates them.

    `weights` (F,) are of the fleet's scores, and `interpolation` (F, M) takes them to this structure's method points.
    """
    members = tuple(member for member, method in basis.structure.member_methods().items() if method == request.method)
    asked = request.plan.model_copy(update={"members": members, "methods": (request.method,)})
    space, before = DecisionSpace(basis, asked), weights @ interpolation
    search = PolicySearch(space, asked, part_of(progress, 0, 0.2), for_trial=True)
    search.refine(before, part_of(progress, 0.2, 0.4), request.method)
    afters = [trial.posteriors @ interpolation for trial in trials]
    likely = np.vstack([after[trial.probabilities > _UNLIKELY] for after, trial in zip(afters, trials, strict=True)])
    _search_outcomes(search, search.chosen(before), likely, part_of(progress, 0.4, 0.6))
    leaders = [search.leaders(row, _RIVALS) for row in (before, *likely)]
    leaders += [search.leaders(row, 1) for after in afters for row in after]
    finalists = list(dict.fromkeys(policy for own in leaders for policy in own))
    # Resample 0 takes each replicate once. The others choose again too, so that near ties count as error.
    resamples = (
        np.random.default_rng(basis.seed).multinomial(REPLICATES, [1 / REPLICATES] * REPLICATES, _RESAMPLES)
        / REPLICATES
    )
    resamples[0] = 1 / REPLICATES
    settled = search.settled(finalists, part_of(progress, 0.6, 0.9)) @ resamples.T  # (finalists, M, resamples)

    def choose(row: Floats) -> Indices:
        """In each resample, the cheapest of the finalists that come closest to the constraint."""
        excess = np.array([search.score(policy, row).excess for policy in finalists])
        return np.asarray(np.where(excess[:, None] > excess.min(), np.inf, row @ settled).argmin(axis=0))

    def costs_of(chosen: Indices, row: Floats) -> Floats:
        return np.asarray(settled[chosen, :, np.arange(_RESAMPLES)] @ row)

    usual, plans, savings = choose(before), [], []
    for trial, after in zip(trials, afters, strict=True):
        own = [(choose(row), row) for row in after]
        savings.append(trial.probabilities @ [costs_of(usual, row) - costs_of(chosen, row) for chosen, row in own])
        plans.append(
            [
                OutcomePlan(
                    inspections=space.slots(finalists[chosen[0]].schedule),
                    rule=rule_of(finalists[chosen[0]]),
                    expected_cost=costs_of(chosen, row)[0],
                    met=not search.score(finalists[chosen[0]], row).excess,
                )
                for chosen, row in own
            ]
        )
    plan = describe(search, finalists[usual[0]], before, part_of(progress, 0.9, 1))
    return Savings(plan, costs_of(usual, before)[0], plans, savings)


def _search_outcomes(search: PolicySearch, best: Policy, outcomes: Floats, progress: Progress) -> None:
    """Let the search meet the policies that suit a few of these rows of weights, evenly spread over their costs."""
    reach = 1 if search.request.inspections is None else 0
    starts = [policy for number, policy in search.by_number.items() if abs(number - len(best.schedule)) <= reach]
    costs = outcomes @ search.totals(best).cost
    for done, cost in enumerate(np.linspace(costs.min(), costs.max(), _MOST_SEARCHED)):
        for start in starts:
            progress(done / _MOST_SEARCHED, "Planning for each outcome")
            search.descend(start, outcomes[np.abs(costs - cost).argmin()])


def by_inspections(
    basis: Basis,
    request: ExperimentRequest,
    others: Sequence[MethodLikelihood],
    trials: Sequence[Predictive],
    progress: Progress,
) -> Savings:
    """Section 2.2: the schedule if nothing is found, after each outcome."""
    structure, plain = basis.structure, basis.posterior

    def likelihood(trial: Predictive | None, place: int, scores: Floats) -> Floats:
        logs = sum((other.log_likelihood(scores) for other in others), np.zeros(scores.shape[1]))
        return np.asarray(np.exp(logs - logs.max()) * (trial.outcomes.likelihoods(scores)[place] if trial else 1))

    def resolved(trial: Predictive) -> bool:
        """Whether the structure's own method points give the outcomes their probabilities, and spread under each."""
        known = cluster_of(ReweightedPosterior.by(plain, request.method, partial(likelihood, None, 0)), request.method)
        own = trial.outcomes.likelihoods(scores_of(known, request.method))[trial.places] @ known.method_weights
        likeliest = ReweightedPosterior.by(
            plain, request.method, partial(likelihood, trial, trial.places[own.argmax()])
        )
        return bool(np.abs(own - trial.probabilities).sum() < _MISPLACED and likeliest.points_across > _POINTS_ACROSS)

    while (coarse := not all(map(resolved, trials))) and plain.level < _FINEST_LEVEL:
        plain = Posterior.of(plain.record, level=plain.level + 1, near=plain)

    def schedule(known: Callable[[Floats], Floats]) -> Schedule:
        return no_find_schedule(ReweightedPosterior.by(plain, request.method, known), basis.start_years)

    def outcome_plan(found: Schedule) -> OutcomePlan:
        slots = [basis.slot(inspection.age_years, None) for inspection in found.inspections]
        return OutcomePlan(inspections=slots, rule=None, expected_cost=None, met=found.complete)

    without, plans, savings = schedule(partial(likelihood, None, 0)), [], []
    for done, trial in enumerate(trials):
        own = []
        for i, place in enumerate(trial.places):
            progress((done + i / len(trial.places)) / len(trials), "Scheduling for each outcome")
            own.append(outcome_plan(schedule(partial(likelihood, trial, place))))
        plans.append(own)
        saved = [len(without.inspections) - len(plan.inspections) for plan in own]
        savings.append(np.full(_RESAMPLES, trial.probabilities @ saved))
    inspections = [
        (each.age_years, None, each.members or basis.structure.members_named()) for each in without.inspections
    ]
    branch = NoFindBranch.through(without.posteriors[0], basis.start_years, inspections, structure.design_life_years)
    plan = coverage_plan(basis, branch, basis.scope(structure.member_methods()), "threshold")
    return Savings(plan, len(inspections), plans, savings, coarse)
