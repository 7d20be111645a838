import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.pod_trial.pod_posterior import MethodLikelihood, Outcomes, fleet_posterior
from beachmark.engine.planning.pod_trial.ranking import rank_experiments
from beachmark.engine.planning.requests import Experiment, ExperimentRequest
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import example, hull, seen, uniform
from tests.engine.planning import plain_lives as plain


def trial(*specimens, cost=None):
    return {"specimens": [{"count": count, "size_mm": size} for count, size in specimens], "cost": cost}


def ranked(fleet, method, *trials, **more):
    return rank_experiments(fleet, ExperimentRequest.parse({"method": method, "experiments": trials, **more}))


def test_sorensens_outcome_probabilities_and_values_that_are_never_negative():
    trials = [trial((4, size), cost=cost) for size, cost in ((0.3, 9e5), (1.3, 5e5), (3.3, 1e3))]
    ranking = ranked([example("jacket-joint")], "mpi", *trials, plan={"inspections": 1, "step_years": 2})
    # Tables 4 to 6, with 0.110 where 0.101 is printed: only then do they add up to 1.
    printed = [
        [1.33e-3, 9.48e-3, 6.84e-2, 0.305, 0.616],
        [0.110, 0.258, 0.331, 0.232, 7.05e-2],
        [0.646, 0.272, 7.08e-2, 1.07e-2, 7.29e-4],
    ]
    assert [experiment.place for experiment in ranking.experiments] == [2, 1, 0]
    for experiment in ranking.experiments:
        probabilities, costs = np.array([(o.probability, o.value) for o in experiment.outcomes]).T
        assert [outcome.hits for outcome in experiment.outcomes] == [[4], [3], [2], [1], [0]]
        assert probabilities == pytest.approx(printed[experiment.place], rel=0.015)
        assert (np.diff(costs) > 0).all()
        assert experiment.gross_value.value >= 0
        assert experiment.gross_value.value == pytest.approx(ranking.value_without_trial - probabilities @ costs, abs=1)
        assert experiment.net_value == experiment.gross_value.value - experiment.cost


def test_each_outcome_of_a_fleet_matches_plain_lives_that_know_all_its_findings():
    structure = plain.stiffeners()
    plan = {"inspections": 1, "step_years": 1, "repair_from_mm": 0, "weld_from_mm": 4}
    ranking = ranked([(structure, plain.STIFFENER_FINDINGS), (structure, [])], "look", trial((2, 1)), plan=plan)
    (experiment,) = ranking.experiments
    assert experiment.gross_value.value == pytest.approx(sum(experiment.by_structure))
    assert experiment.gross_value.value > 0
    informed = plain.StiffenerLives(200_000, True)
    hit = 1 - np.exp(-informed.rate[:, 0])
    expected = [informed.mean(chance)[0] for chance in (hit**2, 2 * hit * (1 - hit), (1 - hit) ** 2)]
    assert [outcome.probability for outcome in experiment.outcomes] == pytest.approx(expected, rel=0.01)

    # The second structure has no findings of its own: those of the first reach it through the POD rate alone.
    edges = np.linspace(0.2, 1.4, 25)
    known = np.histogram(informed.rate[:, 0], edges, weights=informed.weights)[0]
    for outcome in experiment.outcomes[::2]:
        lives, (hits,) = plain.StiffenerLives(100_000, False), outcome.hits
        hit = 1 - np.exp(-lives.rate[:, 0])
        lives.weights = known[np.digitize(lives.rate[:, 0], edges) - 1] * hit**hits * (1 - hit) ** (2 - hits)
        played = plain.play(lives, [outcome.plans[1].inspections[0].age_years], 0, 0, 4)
        assert outcome.plans[1].expected_cost == pytest.approx(
            sum(mean for mean, _ in played.costs.values()), rel=0.025
        )


def with_rate(rate, **pod):
    return hull(members=20, methods={"visual": {"pod": {"curve": "exponential", "rate_per_mm": rate, **pod}}})


def test_without_costs_a_trial_of_misses_gives_the_schedule_of_its_conjugate_prior():
    structure = with_rate({"dist": "exponential", "mean": 0.02})
    ranking = ranked([(structure, [])], "visual", trial((2, 30)), measure="inspections")
    (experiment,) = ranking.experiments
    missed = experiment.outcomes[-1]
    assert (missed.hits, missed.probability) == ([0], pytest.approx(50 / (50 + 60), rel=1e-3))
    schedule = assess(with_rate({"dist": "exponential", "mean": 1 / (50 + 60)})).schedule
    ages = [slot.age_years for slot in missed.plans[0].inspections]
    assert ages == pytest.approx([inspection.age_years for inspection in schedule], abs=0.03)
    assert ranking.value_without_trial == len(assess(structure).schedule)
    after = sum(outcome.probability * outcome.value for outcome in experiment.outcomes)
    assert experiment.gross_value.value == pytest.approx(ranking.value_without_trial - after, abs=1e-4)


@pytest.mark.parametrize("uncertain", [1, 2, 3])
def test_grids_and_scattered_points_carry_a_quantity_over_to_the_fleets_points(uncertain):
    more = dict(list({"ceiling": uniform(0.7, 1), "threshold_mm": uniform(5, 15)}.items())[: uncertain - 1])
    structure = with_rate(uniform(0.005, 0.03), **more)
    posterior = Posterior.of(Record(structure, [seen("*", 12), seen("A-1", 12, "crack", 40)]))
    method, likelihood = structure.methods["visual"], MethodLikelihood(posterior, "visual")
    scores, weights = fleet_posterior(method, [likelihood])
    ((_, axes, own_weights),) = posterior.method_axes()
    outcomes = Outcomes(method, Experiment.parse(trial((1, 60), (2, 150))), pooled=False)
    own = outcomes.likelihoods(np.array([axis.scores for axis in axes.values()]))
    assert likelihood.rough == (uncertain == 3)
    assert outcomes.likelihoods(scores) @ weights == pytest.approx(
        own @ own_weights, abs=0.01 if likelihood.rough else 2e-3
    )
    assert weights @ likelihood.interpolation(scores) @ own.T == pytest.approx(own @ own_weights, abs=2e-3)


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        ([hull()], "is certain, so no trial can change it"),
        ([plain.frames()], "has no method 'visual'"),
        ([with_rate(uniform(0.01, 0.02)), with_rate(uniform(0.01, 0.03))], "has another POD curve"),
    ],
)
def test_a_trial_needs_one_uncertain_curve(fleet, message):
    with pytest.raises(InputError, match=message):
        ranked([(structure, []) for structure in fleet], "visual", trial((4, 20)))


def test_a_trial_has_value_where_the_date_and_the_size_for_repair_must_move_together():
    joint = example("jacket-joint")[0]
    plan = {"inspections": 1, "step_years": 2, "costs": joint.costs.model_copy(update={"failure": 100e6})}
    (experiment,) = ranked([(joint, [])], "mpi", trial((4, 1.3)), plan=plan).experiments
    best, *_, worst = (outcome.plans[0] for outcome in experiment.outcomes)
    assert best.inspections[0].age_years < worst.inspections[0].age_years
    assert experiment.gross_value.value > 2 * experiment.gross_value.error
