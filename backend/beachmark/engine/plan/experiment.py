"""Whether another POD trial is worth it: pre-posterior analysis (Sørensen et al., sections 2 and 4)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from beachmark.engine.arrays import Floats, Indices
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.plan.choices import Choices
from beachmark.engine.plan.course import Course
from beachmark.engine.plan.coverage import coverage_plan
from beachmark.engine.plan.life_cycle import describe, rule_of
from beachmark.engine.plan.outset import Outset
from beachmark.engine.plan.policy_search import PolicySearch
from beachmark.engine.plan.requests import ExperimentRequest
from beachmark.engine.plan.results import (
    CoveragePlan,
    Estimate,
    ExperimentValue,
    LifeCyclePlan,
    Outcome,
    OutcomePlan,
    Ranking,
)
from beachmark.engine.plan.sample import BATCHES
from beachmark.engine.plan.trial_belief import Informed, Outcomes, View, cluster_of, fleet_posterior, scores_of
from beachmark.engine.posterior import Posterior
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.results import Notice
from beachmark.engine.schedule import next_inspection, no_find_schedule

_MOST_STRUCTURES = 200
_MOST_OUTCOMES = {"cost": 256, "inspections": 32}
_MOST_SEARCHED = 7  # Outcomes, from best to worst, get a search of their own. All choose from what any search met.
_UNLIKELY = 1e-3
_RESAMPLES = 200
_RIVALS = 3
_ROUNDING = 1e-12
_NEGLIGIBLE = 1e-7
_MISPLACED = 0.02
_POINTS_ACROSS = 2.5
_FINEST_LEVEL = 3


@dataclass(frozen=True, eq=False)
class _Trial:
    """An experiment's outcomes that are not negligible, and the weights of the fleet's scores after each."""

    outcomes: Outcomes
    places: list[int]
    probabilities: Floats
    posteriors: Floats


@dataclass(frozen=True, eq=False)
class _Answer:
    """One structure's plan without a trial and, for each experiment, its plans and the saving in each resample."""

    plan: LifeCyclePlan | CoveragePlan
    value: float
    plans: list[list[OutcomePlan]]
    savings: list[Floats]
    coarse: bool = False


def rank_experiments(
    fleet: Sequence[tuple[Structure, Sequence[Finding]]],
    request: ExperimentRequest,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Ranking:
    """The value of each experiment to all these structures, whose findings all inform the method's one POD curve."""
    method = _method(fleet, request.method)
    outsets = [
        Outset.of(structure, findings, seed, part_of(progress, 0.1 * i / len(fleet), 0.1 * (i + 1) / len(fleet)))
        for i, (structure, findings) in enumerate(fleet)
    ]
    views = [View(outset.posterior, request.method) for outset in outsets]
    scores, weights = fleet_posterior(method, views)
    trials = []
    for experiment in request.experiments:
        count = math.prod(specimens.count + 1 for specimens in experiment.specimens)
        outcomes = Outcomes(
            method, experiment, len(experiment.specimens) > 1 and count > _MOST_OUTCOMES[request.measure]
        )
        joint = outcomes.likelihoods(scores) * weights
        places = np.flatnonzero(joint.sum(axis=1) > _NEGLIGIBLE)[::-1]
        probabilities = joint[places].sum(axis=1)
        trials.append(_Trial(outcomes, places.tolist(), probabilities, joint[places] / probabilities[:, None]))
    answers = []
    for i, (outset, view) in enumerate(zip(outsets, views, strict=True)):
        report = part_of(progress, 0.1 + 0.9 * i / len(fleet), 0.1 + 0.9 * (i + 1) / len(fleet))
        if request.measure == "cost":
            answers.append(_by_cost(outset, request, view.shares(scores), weights, trials, report))
        else:
            answers.append(_by_inspections(outset, request, [v for v in views if v is not view], trials, report))
    values = [_value(place, trial, answers, request) for place, trial in enumerate(trials)]
    net = all(value.net_value is not None for value in values)
    return Ranking(
        method=request.method,
        measure=request.measure,
        value_without_trial=sum(answer.value for answer in answers),
        experiments=sorted(values, key=lambda value: -((value.net_value if net else value.gross_value.value) or 0)),
        plans=[answer.plan for answer in answers],
        warnings=list(_notices(request, values, answers, any(view.rough for view in views))),
    )


def _method(fleet: Sequence[tuple[Structure, Sequence[Finding]]], name: str) -> Method:
    if not 1 <= len(fleet) <= _MOST_STRUCTURES:
        raise InputError(f"give 1 to {_MOST_STRUCTURES} structures, not {len(fleet)}")
    first = fleet[0][0]
    for structure, _ in fleet:
        if name not in structure.methods:
            raise InputError(f"{structure.name} has no method '{name}'. {suggestion(name, structure.methods)}")
        if name not in structure.member_methods().values():
            raise InputError(f"'{name}' is not the usual method of any member of {structure.name}")
        own, same = structure.methods[name], first.methods[name]
        if (own.pod, own.correlations) != (same.pod, same.correlations):
            raise InputError(f"'{name}' has another POD curve in {structure.name} than in {first.name}")
    if not first.methods[name].priors():
        raise InputError(
            f"the POD curve of '{name}' is certain, so no trial can change it. Give a parameter a distribution, "
            "or adopt a fitted trial."
        )
    return first.methods[name]


def _by_cost(
    outset: Outset,
    request: ExperimentRequest,
    shares: Floats,
    weights: Floats,
    trials: Sequence[_Trial],
    progress: Progress,
) -> _Answer:
    """Every outcome chooses from the same policies, weighed on the same histories. So no noise separates them."""
    members = tuple(member for member, method in outset.structure.member_methods().items() if method == request.method)
    asked = request.plan.model_copy(update={"members": members, "methods": (request.method,)})
    choices, before = Choices(outset, asked), weights @ shares
    search = PolicySearch(choices, asked, part_of(progress, 0, 0.2))
    search.refine(before, part_of(progress, 0.2, 0.4), request.method)
    best = search.chosen(before)
    starts = [p for n, p in search.by_number.items() if abs(n - len(best.visits)) <= (asked.inspections is None)]
    afters = [trial.posteriors @ shares for trial in trials]
    likely = np.vstack([after[trial.probabilities > _UNLIKELY] for after, trial in zip(afters, trials, strict=True)])
    costs = likely @ search.totals(best)[0]
    for done, cost in enumerate(np.linspace(costs.min(), costs.max(), _MOST_SEARCHED)):
        for start in starts:
            progress(0.4 + 0.2 * done / _MOST_SEARCHED, "Planning for each outcome")
            search.descend(start, likely[np.abs(costs - cost).argmin()])
    leaders = [search.leaders(row, _RIVALS) for row in (before, *likely)]
    leaders += [search.leaders(row, 1) for after in afters for row in after]
    finalists = list(dict.fromkeys(policy for own in leaders for policy in own))
    # Mix 0 takes each batch once. The others draw batches again and choose again, so that near ties count as error.
    mixes = np.random.default_rng(outset.seed).multinomial(BATCHES, [1 / BATCHES] * BATCHES, _RESAMPLES) / BATCHES
    mixes[0] = 1 / BATCHES
    settled = search.settled(finalists, part_of(progress, 0.6, 0.9)) @ mixes.T  # (finalists, M, mixes)

    def choose(row: Floats) -> Indices:
        """In each mix, the cheapest of the finalists that come closest to the constraint."""
        excess = np.array([search.score(policy, row)[0] for policy in finalists])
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
                    inspections=choices.slots(finalists[chosen[0]].visits),
                    rule=rule_of(finalists[chosen[0]]),
                    expected_cost=costs_of(chosen, row)[0],
                    met=not search.score(finalists[chosen[0]], row)[0],
                )
                for chosen, row in own
            ]
        )
    plan = describe(search, finalists[usual[0]], before, part_of(progress, 0.9, 1))
    return _Answer(plan, costs_of(usual, before)[0], plans, savings)


def _by_inspections(
    outset: Outset, request: ExperimentRequest, others: Sequence[View], trials: Sequence[_Trial], progress: Progress
) -> _Answer:
    """Section 2.2: the schedule if nothing is found, after each outcome."""
    structure, plain = outset.structure, outset.posterior

    def likelihood(trial: _Trial | None, place: int, scores: Floats) -> Floats:
        logs = sum((view.log_likelihood(scores) for view in others), np.zeros(scores.shape[1]))
        return np.asarray(np.exp(logs - logs.max()) * (trial.outcomes.likelihoods(scores)[place] if trial else 1))

    def resolved(trial: _Trial) -> bool:
        """Whether the structure's own method points give the outcomes their probabilities, and spread under each."""
        known = cluster_of(Informed.by(plain, request.method, partial(likelihood, None, 0)), request.method)
        own = trial.outcomes.likelihoods(scores_of(known, request.method))[trial.places] @ known.method_weights
        likeliest = Informed.by(plain, request.method, partial(likelihood, trial, trial.places[own.argmax()]))
        return bool(np.abs(own - trial.probabilities).sum() < _MISPLACED and likeliest.points_across > _POINTS_ACROSS)

    while (coarse := not all(map(resolved, trials))) and plain.level < _FINEST_LEVEL:
        plain = Posterior.of(plain.record, level=plain.level + 1, near=plain)

    def schedule(known: Callable[[Floats], Floats]) -> OutcomePlan:
        posterior = Informed.by(plain, request.method, known)
        found = no_find_schedule(posterior, next_inspection(posterior))
        met = found.why_it_ends is None and not any(inspection.overdue for inspection in found.inspections)
        slots = [outset.slot(inspection.age_years, None) for inspection in found.inspections]
        return OutcomePlan(inspections=slots, rule=None, expected_cost=None, met=met)

    without, plans, savings = schedule(partial(likelihood, None, 0)), [], []
    for done, trial in enumerate(trials):
        own = []
        for i, place in enumerate(trial.places):
            progress((done + i / len(trial.places)) / len(trials), "Scheduling for each outcome")
            own.append(schedule(partial(likelihood, trial, place)))
        plans.append(own)
        saved = [len(without.inspections) - len(plan.inspections) for plan in own]
        savings.append(np.full(_RESAMPLES, trial.probabilities @ saved))
    inspections = [outset.inspection(slot.age_years, None, outset.members(())) for slot in without.inspections]
    informed = Informed.by(plain, request.method, partial(likelihood, None, 0))
    plan = coverage_plan(outset, Course.through(informed, inspections, structure.design_life_years), "threshold")
    return _Answer(plan, len(inspections), plans, savings, coarse)


def _value(place: int, trial: _Trial, answers: Sequence[_Answer], request: ExperimentRequest) -> ExperimentValue:
    experiment, hits = trial.outcomes.experiment, trial.outcomes.hits
    saved = np.sum([answer.savings[place] for answer in answers], axis=0)
    value, error = (x if abs(x) > _ROUNDING * answers[0].value else 0 for x in (saved[0], saved[1:].std()))
    gross = Estimate(value=value, error=error)
    priced = request.measure == "cost"
    return ExperimentValue(
        title=experiment.title,
        place=place,
        pooled=trial.outcomes.pooled,
        outcomes=[
            Outcome(
                hits=hits[outcome],
                probability=probability,
                value=sum((plan.expected_cost or 0) if priced else len(plan.inspections) for plan in plans),
                plans=plans,
            )
            for outcome, probability, *plans in zip(
                trial.places, trial.probabilities, *(answer.plans[place] for answer in answers), strict=True
            )
        ],
        gross_value=gross,
        by_structure=[answer.savings[place][0] for answer in answers],
        cost=experiment.cost,
        net_value=gross.value - experiment.cost if priced and experiment.cost is not None else None,
    )


def _notices(
    request: ExperimentRequest, values: Sequence[ExperimentValue], answers: Sequence[_Answer], rough: bool
) -> Iterator[Notice]:
    if request.measure == "cost" and any(value.cost is None for value in values):
        yield Notice(
            code="no_trial_cost", message="Not every experiment has a cost, so they are ranked by gross value."
        )
    if any(value.gross_value.value < -1e-9 * answers[0].value for value in values):
        message = (
            "A value is negative because the required reliability must hold after every outcome: a poor result forces "
            "more inspection than a good one saves. What the trial buys then is safety."
        )
        yield Notice(code="negative_value", message=message)
    net = all(value.net_value is not None for value in values)
    worths = [((value.net_value if net else value.gross_value.value) or 0, value.gross_value.error) for value in values]
    if request.measure == "cost" and any(
        abs(first - second) < 2 * math.hypot(error, other)
        for (first, error), (second, other) in combinations([*worths, (0, 0)], 2)
    ):
        message = "A value is within twice its sampling error of another or of zero, so the ranking is not certain."
        yield Notice(code="sampling_error", message=message)
    if not all(plan.met for value in values for outcome in value.outcomes for plan in outcome.plans):
        message = "After some outcomes no plan was found with the required reliability. They count as they stand."
        yield Notice(code="outcome_unreachable", message=message)
    if any(value.pooled for value in values):
        message = "An experiment with many outcomes is judged by its total hits alone, which understates its value."
        yield Notice(code="outcomes_pooled", message=message)
    if rough or any(answer.coarse for answer in answers):
        message = (
            "The values are rough: more than two POD parameters are uncertain together, or the trial is far more "
            "precise than what is known now."
        )
        yield Notice(code="numerical_error", message=message)
    for answer in answers:
        for notice in answer.plan.warnings:
            yield Notice(code=notice.code, message=f"{answer.plan.structure}: {notice.message}")
