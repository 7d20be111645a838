import re

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.pod.adoption import adopt
from beachmark.engine.pod.trials import FitRequest, Trial
from tests.engine.pod.builders import codes, fitted, hit_trial, simulated_hits, simulated_signals

SIZES = [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("model", ["link", "weibull3", "exponential", "regression"])
@pytest.mark.parametrize(
    ("sizes", "hits", "advice"),
    [
        (SIZES, [1] * 8, "Add flaws smaller than 1"),
        (SIZES, [0] * 8, "Add flaws larger than 8"),
        (SIZES, [0, 0, 0, 1, 1, 1, 1, 1], "Add flaws between 3 and 4"),
        ([1, 2, 3, 3, 4], [0, 0, 0, 1, 1], "Add flaws just below and above 3"),
        ([2] * 8, [0, 1] * 4, "Add smaller and larger flaws"),
        ([0, *SIZES], [0, 0, 1, 0, 0, 1, 0, 1, 1], "use the linear size scale"),
        (SIZES, [1, 1, 1, 0, 1, 0, 0, 0], "not swapped"),
        (SIZES, [0, 1, 0, 1, 0, 1, 0, 1], "much smaller and much larger"),
    ],
)
def test_hits_that_give_no_curve_are_refused_with_what_would_help(model, sizes, hits, advice):
    with pytest.raises(InputError, match=advice):
        fitted(hit_trial(sizes, hits), model=model)


def test_size_zero_is_fine_on_the_linear_scale():
    trial = simulated_hits()
    assert fitted(hit_trial([0, *trial.sizes], [0, *trial.hits]), size_scale="linear").readings == 121


def test_near_separation_has_only_a_profile_bound_and_cannot_be_adopted():
    trial = hit_trial(range(1, 21), [0] * 9 + [1, 0] + [1] * 9, unit="mm")
    assert "near_separation" in codes(fitted(trial))
    with pytest.raises(InputError, match="Add flaws from about 10 to 11"):
        adopt(fitted(trial))
    with pytest.raises(InputError, match="only the profile bound"):
        fitted(trial, bound="wald")


def test_a_step_under_a_ceiling_is_refused():
    with pytest.raises(InputError, match="Below the ceiling, hits and misses are separated"):
        fitted(hit_trial(range(1, 51), [0] * 20 + [1, 1, 1, 1, 1, 1, 1, 1, 0, 1] * 3), ceiling=True)


def test_a_bound_far_beyond_the_flaws_tested_cannot_be_adopted():
    result = fitted(Trial(unit="mm", sizes=(1, 2, 4), hits=(2, 5, 9), misses=(48, 45, 41)))
    assert "extrapolated" in codes(result)
    with pytest.raises(InputError, match="Add larger flaws"):
        adopt(result)


@pytest.mark.parametrize(
    ("signals", "options", "message"),
    [
        ([80, 72, 61, 49, 42, 28, 21, 9], {}, "The signal falls with size"),
        ([50, 60, 40, 55, 45, 62, 41, 52], {}, "do not show that the signal rises"),
        ([10, 20, 30, 40, 50, 60, 70, 80], {}, "exactly on a line"),
        ([7] * 8, {}, "exactly on a line"),
        ([0, 22, 28, 41, 49, 63, 68, 81], {}, "Declare the recording floor"),
        ([11, 22, 28, 41, 49, 63, 68, 81], {"censor_low": 60}, "Only 3 readings"),
    ],
)
def test_signals_that_give_no_curve_are_refused(signals, options, message):
    with pytest.raises(InputError, match=message):
        fitted(Trial(sizes=SIZES, signals=signals), decision=30, **options)


def test_noise_that_was_all_censored_is_refused():
    with pytest.raises(InputError, match="Record more noise"):
        fitted(simulated_signals(noise=[10] * 30), decision=120, censor_low=20)


@pytest.mark.parametrize(
    ("trials", "options", "message"),
    [
        ([simulated_signals()], {}, "need a decision threshold"),
        ([simulated_signals()], {"decision": 1, "link": "probit"}, "link does not apply"),
        ([simulated_signals()], {"decision": 1, "censor_low": 5, "censor_high": 5}, "must be below"),
        ([simulated_hits()], {"decision": 0}, "decision does not apply"),
        ([simulated_hits()], {"ceiling": True, "bound": "wald"}, "use the profile bound"),
        ([simulated_hits()], {"model": "weibull3", "link": "logit"}, "has the cloglog link"),
        ([simulated_hits(), simulated_signals()], {}, "cannot be fitted together"),
        ([simulated_hits(), simulated_hits(unit=None)], {}, "does not state the unit"),
        ([{"sizes": [1, 2], "signals": [1]}], {}, "2 sizes need as many signals"),
        ([{"sizes": [1, 2], "signals": [1, 2], "flaws": ["a", "a"]}], {}, "flaw 'a' has two sizes, 1 and 2"),
        ([{"sizes": [1, np.nan], "signals": [1, 2]}], {}, "finite"),
        ([{"sizes": [1, 1e200], "signals": [1, 2]}], {}, "1e+200 is too large"),
    ],
)
def test_requests_that_contradict_themselves_are_refused(trials, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        FitRequest.parse({"trials": trials, "options": options})
