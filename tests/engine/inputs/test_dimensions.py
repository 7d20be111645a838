"""A method that sees length must act on a model of depth as its curve, converted by hand, does."""

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.sample import Sample
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import hull_data, hull_group, seen, uniform

PARIS = {
    "model": "paris",
    "members": 2,
    "method": "visual",
    "initial_size_mm": {"dist": "lognormal", "mean": 0.5, "cov": 0.5},
    "critical_size_mm": 20,
    "paris_c": {"dist": "lognormal", "mean": 2e-13, "cov": 0.5, "shared": 0.5},
    "paris_m": 3,
    "stress_range_mpa": 25,
    "cycles_per_year": 5e6,
}
INITIATION = hull_group(members=2, initial_size_mm=1, growth_rate_per_year=uniform(0.3, 0.8))
DEPTH = {"dimension": "depth", "aspect_ratio": 0.25}


def structure(group, scale, **method):
    """The method's sizes are `scale` times those of a depth."""
    pod = {"curve": "weibull", "threshold_mm": 0.5 * scale, "scale_mm": 2 * scale, "shape": 1.5}
    methods = {"visual": {"pod": pod, "sizing_sd_mm": 0.3 * scale} | method}
    return Structure.parse(hull_data(groups={"A": group}, methods=methods, life=10, target={"reliability": 0.95}))


def findings(scale):
    return [seen("A-1", 5, "crack", 2.5 * scale), seen("A-2", 5)]


def figures(result):
    lives = [member.remaining_life_years.median for member in result.members.values()]
    return [*lives, *(each.age_years for each in result.schedule)]


@pytest.mark.parametrize("group", [PARIS, INITIATION], ids=["paris", "initiation"])
def test_both_models_convert_the_curve_the_sizes_and_their_error(group):
    by_hand = figures(assess(structure(group, 1), findings(1)))
    assert figures(assess(structure(group | DEPTH, 4, sees="length"), findings(4))) == pytest.approx(by_hand, rel=2e-3)
    mixed = structure(group | DEPTH, 1, sees="depth", measures="length", sizing_sd_mm=1.2)
    assert figures(assess(mixed, findings(4))) == pytest.approx(by_hand, rel=2e-3)
    of_length = structure(group | DEPTH | {"dimension": "length"}, 0.25, sees="depth")
    assert figures(assess(of_length, findings(0.25))) == pytest.approx(by_hand, rel=2e-3)


def test_an_uncertain_curve_keeps_its_own_units():
    def rate(group, scale, **method):
        pod = {"curve": "exponential", "rate_per_mm": uniform(0.1 / scale, 1 / scale)}
        result = assess(structure(group, scale, pod=pod, **method), findings(scale))
        return result.methods["visual"].parameters["rate_per_mm"].mean * scale

    assert rate(INITIATION | DEPTH, 4, sees="length") == pytest.approx(rate(INITIATION, 1), rel=1e-4)


def test_the_second_opinion_and_the_planners_convert_too():
    converted = structure(INITIATION | DEPTH, 4, sees="length")
    assert assess(converted, findings(4), verify=True).verification.verdict == "agree"
    (sample,) = Sample.of(Posterior.of(Record(converted)), ["A-1"], 64, 0)
    by_hand = structure(INITIATION, 1).methods["visual"]
    sizes = sample.cracks.size_mm(sample.start_years + 8)
    assert sample.pod(None, sizes) == pytest.approx(by_hand.pod.probability(sizes))
    assert sample.method(None).sizing_sd_mm == pytest.approx(by_hand.sizing_sd_mm)


def test_a_mismatch_is_never_guessed():
    with pytest.raises(InputError, match=r"sees crack length.*aspect_ratio"):
        structure(PARIS | {"dimension": "depth"}, 4, sees="length")
    with pytest.raises(InputError, match="must say whether it sees"):
        structure(PARIS | DEPTH, 4)
    plain = structure(PARIS, 1, sees="depth").model_dump()
    plain["methods"]["eye"] = plain["methods"]["visual"] | {"sees": "length"}
    with pytest.raises(InputError, match="method 'eye' sees crack length"):
        assess(Structure.parse(plain), [seen("A-1", 5, method="eye")])


def test_a_method_that_sees_depth_and_measures_length_needs_an_aspect_ratio_in_any_group():
    plain = structure(PARIS, 1).model_dump()
    plain["methods"]["mpi"] = plain["methods"]["visual"] | {"sees": "depth", "measures": "length"}
    with pytest.raises(InputError, match=r"method 'mpi' measures crack length.*aspect_ratio"):
        assess(Structure.parse(plain), [seen("A-1", 5, "crack", 10, method="mpi")])
