"""Lives that are computed in sets, and at a few points, against each life alone at every point."""

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import summarise
from beachmark.engine.models.initiation import posterior as initiation
from beachmark.engine.models.initiation.likelihood import LifeLikelihood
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
    "cloud": UNCERTAIN | {"initiation_shape": uniform(1.5, 2.5), "hazard_growth_per_year": uniform(0.8, 1)},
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


def test_sets_give_what_each_life_gives_alone(monkeypatch):
    monkeypatch.setattr(initiation, "_MANY_LIVES", 10**6)
    record = surveyed()
    state = Posterior.of(record, level=0).groups["A"]
    model, points = state.model, state.model._points
    assert max(len(lives.lives) for lives in model.sets if not lives.clear) > 1
    lives = [life for history in record.histories.values() for life in history.lives if life.observations]
    alone = sum(LifeLikelihood([life], points.panels, points.methods).log_likelihood(np.ones(1)) for life in lives)
    matter = state.weights > 1e-6
    together = model._log_likelihood()
    assert together[matter] == pytest.approx(alone.reshape(together.shape)[matter], abs=0.01)

    # An annual class target asks for each member's own ages, some of them before others were last seen.
    ages = np.add.outer([cohort.history.lives[-1].last_seen_years for cohort in state.cohorts], [3, 0.5, 12])
    for cohort, own, result in zip(state.cohorts, ages, state.members_failure(state.cohorts, ages), strict=True):
        failed = model.failure_probability(cohort.history, own)
        assert result == pytest.approx((state.weights[..., None] * failed).sum(axis=(0, 1)), rel=3e-3)


@pytest.mark.parametrize("priors", PRIORS)
def test_a_few_points_give_what_all_give(priors, monkeypatch):
    def results():
        posterior = Posterior.of(surveyed(priors), level=int(priors == "grid"))
        state, ages = posterior.groups["A"], np.array([10.5, 14])
        summaries = [summarise(axis, state.weights) for axis in state.model.axes().values()]
        thin = any(batch.points.thin for batch in state.batches._batches)
        return (
            thin,
            summaries,
            [*state.members_failure(state.cohorts, ages), curve(posterior, ages).failure_probability],
        )

    monkeypatch.setattr(initiation, "_SPARE_VALUES", 0)
    thin, summaries, probabilities = results()
    monkeypatch.setattr(initiation, "_MANY_LIVES", 10**6)
    thin_too, exact_summaries, exact_probabilities = results()
    assert (thin, thin_too) == (True, False)
    assert np.array(probabilities) == pytest.approx(np.array(exact_probabilities), rel=0.01)
    for summary, exact in zip(summaries, exact_summaries, strict=True):
        assert (summary.mean, summary.sd) == pytest.approx((exact.mean, exact.sd), abs=0.02 * exact.sd)


def test_later_dates_are_not_thinned_more_than_the_next_one_bore(monkeypatch):
    monkeypatch.setattr(initiation, "_SPARE_VALUES", 0)
    record = surveyed()
    later = record.after_clear_inspection(12)

    def points(level):
        posterior = Posterior.of(record, level=level).given(later, finest_level=0)
        few = posterior.groups["A"].batches._batches[0].points
        return np.prod(few.shape) * len(few.methods.log_weights)

    assert (points(1), points(2)) == (3**3, 4**3)


def test_an_impossible_finding_among_many_lives_is_named():
    findings = [seen(f"A-{number}", 2 + number / 50) for number in range(1, MEMBERS)]
    findings += [seen(f"A-{number}", 5, "crack", size, "repaired") for number, size in [(1, 20), (2, 9000), (3, 30)]]
    with pytest.raises(ImpossibleFindingError, match=r"A-2 at 5 years \(crack of 9000 mm\): it is too long"):
        assess(hull(members=MEMBERS, methods=METHODS, **UNCERTAIN), findings)
