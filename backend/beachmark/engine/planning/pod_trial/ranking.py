"""Whether another POD trial is worth it: pre-posterior analysis (Sørensen et al., sections 2 and 4)."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import RULES, Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.pod_trial.pod_posterior import MethodLikelihood, Outcomes, Predictive, fleet_posterior
from beachmark.engine.planning.pod_trial.preposterior import Savings, by_cost, by_inspections
from beachmark.engine.planning.requests import ExperimentRequest
from beachmark.engine.planning.results import Estimate, ExperimentValue, Outcome, Ranking
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.today import Today

_MOST_STRUCTURES = 200
_MOST_OUTCOMES = {"cost": 256, "inspections": 32}  # Each is planned for. More are pooled, which understates the value.
_ROUNDING = 1e-12  # A saving below this share of the whole cost is zero.


def rank_experiments(
    fleet: Sequence[tuple[Structure, Sequence[Finding]]],
    request: ExperimentRequest,
    *,
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Ranking:
    """The value of each experiment to all these structures, whose findings all inform the method's one POD curve."""
    method = _method(fleet, request.method)
    bases = [
        Basis.of(
            structure,
            findings,
            today=today,
            seed=seed,
            progress=part_of(progress, 0.1 * i / len(fleet), 0.1 * (i + 1) / len(fleet)),
        )
        for i, (structure, findings) in enumerate(fleet)
    ]
    likelihoods = [MethodLikelihood(basis.posterior, request.method) for basis in bases]
    scores, weights = fleet_posterior(method, likelihoods)
    trials = [
        Predictive.of(Outcomes.of(method, experiment, _MOST_OUTCOMES[request.measure]), scores, weights)
        for experiment in request.experiments
    ]
    answers = []
    for i, (basis, likelihood) in enumerate(zip(bases, likelihoods, strict=True)):
        report = part_of(progress, 0.1 + 0.9 * i / len(fleet), 0.1 + 0.9 * (i + 1) / len(fleet))
        if request.measure == "cost":
            answers.append(by_cost(basis, request, likelihood.interpolation(scores), weights, trials, report))
        else:
            answers.append(by_inspections(basis, request, [*likelihoods[:i], *likelihoods[i + 1 :]], trials, report))
    values = [_value(place, trial, answers, request) for place, trial in enumerate(trials)]
    return Ranking(
        rules=RULES,
        method=request.method,
        measure=request.measure,
        value_without_trial=sum(answer.value for answer in answers),
        experiments=sorted(values, key=lambda value: -_worth(value, values)),
        plans=[answer.plan for answer in answers],
        warnings=list(_notices(request, values, answers, any(likelihood.rough for likelihood in likelihoods))),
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


def _value(place: int, trial: Predictive, answers: Sequence[Savings], request: ExperimentRequest) -> ExperimentValue:
    experiment, hits = trial.outcomes.experiment, trial.outcomes.hits
    saved = np.sum([answer.saved[place] for answer in answers], axis=0)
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
        by_structure=[answer.saved[place][0] for answer in answers],
        cost=experiment.cost,
        net_value=gross.value - experiment.cost if priced and experiment.cost is not None else None,
    )


def _worth(value: ExperimentValue, values: Sequence[ExperimentValue]) -> float:
    """The net value if all have one, and else the gross value."""
    net = all(other.net_value is not None for other in values)
    return (value.net_value or 0) if net else value.gross_value.value


def _notices(
    request: ExperimentRequest, values: Sequence[ExperimentValue], answers: Sequence[Savings], rough: bool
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
    worths = [(_worth(value, values), value.gross_value.error) for value in values]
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
