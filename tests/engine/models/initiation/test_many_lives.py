"""Lives that are computed in sets, and at a few points, against each life alone at every point."""

from functools import partial

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import summarise
from beachmark.engine.models.initiation import points
from beachmark.engine.models.initiation import posterior as initiation
from beachmark.engine.models.initiation.life_sets import LifeSet
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import hull, seen, uniform

MEMBERS = 90
METHODS = {
    "visual": {"pod": {"curve": "exponential", "threshold_mm": 15, "rate_per_mm": uniform(0.005, 0.03)}},
    "dye": {"pod": {"curve": "lognormal", "mu": 3, "sigma": 0.5, "ceiling": 0.9}, "sizing_sd_mm": 4},
}
UNCERTAIN = {"initiation_scale_years": uniform(15, 45), "growth_rate_per_year": uniform(0.4, 0.8)}
PRIORS = {
    "grid": UNCERTAIN,
    "four": UNCERTAIN | {"initiation_shape": uniform(1.5, 2.5), "hazard_growth_per_year": uniform(0.8, 1)},
}


def surveyed(priors="grid"):
    """Campaigns of three days that each take half of the members, by either method."""
    rng, findings = np.random.default_rng(3), []
    for member in (f"A-{number + 1}" for number in range(MEMBERS)):
        for year in (year for year in (2, 4, 5, 7, 9, 10) if rng.random() < 0.5):
            age, method, luck = year + rng.integers(3) / 365.25, str(rng.choice(list(METHODS))), rng.random()
            if year < 7 or luck > 0.1:
                findings.append(seen(member, age, method=method))
            elif luck > 0.01:
                size = rng.uniform(18, 25) if luck > 0.04 else None
                findings.append(seen(member, age, "crack", size, "repaired" if year < 10 else "none", method))
            else:
                findings.append(seen(member, age, "failed", action="replaced", method=method))
    return Record(hull(members=MEMBERS, methods=METHODS, life=15, **PRIORS[priors]), findings)


@pytest.fixture
def at_every_point(monkeypatch):
    """Called, it turns the interpolation off."""
    return lambda: monkeypatch.setattr(points, "_interpolation", partial(whole_axes, points._interpolation))


def whole_axes(interpolation, axes, counts, weights):
    return interpolation(axes, [len(weights) if axis.grid is not None else 7 for axis in axes], weights)


def test_sets_give_what_each_life_gives_alone(at_every_point):
    at_every_point()
    record = surveyed()
    state = Posterior.of(record, level=0).groups["A"]
    model = state.model
    assert max(len(lives.lives) for lives in model.sets if not lives.lives[0].clear) > 1
    lives = [life for history in record.histories.values() for life in history.lives if life.observations]
    grid = model._tail_grids[True]
    alone = sum(initiation._log_likelihood(LifeSet.alone(life), grid) for life in lives)
    matter = state.weights > 1e-6
    together = model._log_likelihood()
    assert together[matter] == pytest.approx(alone.reshape(together.shape)[matter], abs=0.01)

    # An annual class target asks for each member's own ages, some of them before others were last seen.
    ages = np.add.outer([cohort.history.lives[-1].last_seen_years for cohort in state.cohorts], [3, 0.5, 12])
    for cohort, own, result in zip(state.cohorts, ages, state.members_failure(state.cohorts, ages), strict=True):
        failed = model.failure_probability(cohort.history, own)
        assert result == pytest.approx((state.weights[..., None] * failed).sum(axis=(0, 1)), rel=3e-3)


@pytest.mark.parametrize("priors", PRIORS)
def test_a_few_points_give_what_all_give(priors, at_every_point):
    def results():
        posterior = Posterior.of(surveyed(priors), level=int(priors == "grid"))
        state, ages = posterior.groups["A"], np.array([10.5, 14])
        summaries = [summarise(axis, state.weights) for axis in state.model.axes().values()]
        probabilities = [*state.members_failure(state.cohorts, ages), curve(posterior, ages).failure_probability]
        return nodes(posterior), summaries, probabilities

    few, summaries, probabilities = results()
    at_every_point()
    many, exact_summaries, exact_probabilities = results()
    assert few < many / 4
    assert np.array(probabilities) == pytest.approx(np.array(exact_probabilities), rel=0.01)
    for summary, exact in zip(summaries, exact_summaries, strict=True):
        assert (summary.mean, summary.sd) == pytest.approx((exact.mean, exact.sd), abs=0.02 * exact.sd)


def nodes(posterior):
    return min(np.prod(batch._grid.shape) for batch in posterior.groups["A"].batches._batches)


def test_later_dates_are_not_thinned_more_than_the_next_one_bore():
    record = surveyed()
    later = record.after_clear_inspection(12)
    rough, fine = (nodes(Posterior.of(record, level=level).given(later, finest_level=0)) for level in (1, 2))
    assert rough < fine


def test_an_impossible_finding_among_many_lives_is_named():
    findings = [seen(f"A-{number}", 2 + number / 50) for number in range(1, MEMBERS)]
    findings += [seen(f"A-{number}", 5, "crack", size, "repaired") for number, size in [(1, 20), (2, 9000), (3, 30)]]
    with pytest.raises(ImpossibleFindingError, match=r"A-2 at 5 years \(crack of 9000 mm\): it is too long"):
        assess(hull(members=MEMBERS, methods=METHODS, **UNCERTAIN), findings)
