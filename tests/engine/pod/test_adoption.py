import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import FittedPod, LogLogisticPod, LognormalPod, WeibullPod
from beachmark.engine.inputs.pod_presets import PRESETS
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.pod.adoption import adopt
from beachmark.engine.pod.trials import MM_PER
from beachmark.formats.structure_file import read_structure, write_structure
from tests.engine.builders import EXAMPLES
from tests.engine.pod.builders import SORENSEN, fitted, repeated, share_below, simulated_hits, simulated_signals


@pytest.mark.parametrize(
    ("trial", "options", "uncertain"),
    [
        (simulated_hits(), {}, 2),
        (simulated_hits(unit="in"), {"link": "probit", "size_scale": "linear"}, 2),
        (simulated_hits(unit="mil"), {"link": "loglog", "bound": "cheng-iles"}, 2),
        (simulated_hits(unit="in"), {"model": "weibull3"}, 2),
        (simulated_hits(3, 600, 0.975), {"ceiling": True}, 3),
        (repeated(simulated_hits(), 3, flaws=list(map(str, range(120))) * 3), {}, 2),
        (SORENSEN, {"link": "cloglog"}, 2),
        (SORENSEN, {"model": "exponential"}, 1),
        (simulated_signals(unit="mil"), {"decision": 120}, 2),
    ],
)
def test_the_adopted_distribution_has_the_best_curve_as_median_and_the_band_as_5_percent(trial, options, uncertain):
    result = fitted(trial, **options)
    method, mm = adopt(result), MM_PER[trial.unit]
    assert len(method.priors()) == uncertain
    assert share_below(method, mm * result.a90_95, 0.9) == pytest.approx(0.05, abs=0.012)
    for row in result.sizes_at:
        if row.bound and row.pod >= 0.5:
            assert 0.035 < share_below(method, mm * row.bound, row.pod) < 0.12
    medians = {key: prior.value(np.array(0.0)) for key, prior in method.priors().items()}
    best = method.pod.probability(mm * np.array(result.band.sizes[1:]), medians | {"ceiling": result.curve.ceiling})
    assert best == pytest.approx(result.band.pod[1:], abs=1e-9)


def test_a_ceiling_estimated_at_1_stays_uncertain_and_errs_on_the_safe_side():
    result = fitted(simulated_hits(), ceiling=True)
    assert result.curve.ceiling == 1 > result.ceiling_bound
    assert 0.05 < share_below(adopt(result), result.a90_95, 0.9) < 0.08


def test_a_ceiling_is_adopted_with_its_bound_even_if_it_is_below_90_percent():
    result = fitted(simulated_hits(count=300, ceiling=0.85), ceiling=True)
    assert share_below(adopt(result), 1e6, result.ceiling_bound) == pytest.approx(0.05, abs=0.005)


def test_adoption_keeps_the_cost_and_sizing_error_and_says_where_the_curve_comes_from():
    before = Method(pod=LognormalPod(mu=0, sigma=1), cost=7, sizing_sd_mm=0.2)
    result = fitted(simulated_hits(name="tank test", unit="in"))
    method = adopt(result, before)
    assert (method.cost, method.sizing_sd_mm) == (7, 0.2)
    assert "120 readings of tank test" in method.provenance
    assert f"a90/95 is {25.4 * result.a90_95:.4g} mm" in method.provenance


def test_a_curve_by_length_does_not_quietly_replace_one_by_depth():
    result, by_depth = fitted(simulated_hits()), PRESETS["electromagnetic-good"].method
    with pytest.raises(InputError, match="by depth or length"):
        adopt(result, by_depth)
    for sees, measures in (("length", "depth"), ("depth", None)):
        method = adopt(result, by_depth, sees=sees)
        assert (method.sees, method.measures) == (sees, measures)


def test_the_unit_is_never_guessed():
    result = fitted(simulated_hits(unit=None))
    with pytest.raises(InputError, match="does not state the unit"):
        adopt(result)
    assert adopt(result, unit="in") == adopt(fitted(simulated_hits(unit="in")))
    with pytest.raises(InputError, match="are in mm, not in in"):
        adopt(fitted(simulated_hits()), unit="in")


def test_the_uncertainty_reaches_the_assessment_and_the_structure_file():
    structure = read_structure((EXAMPLES / "ssc355-known" / "structure.toml").read_bytes(), source="hull")
    (name,) = structure.methods
    uncertain = adopt(fitted(SORENSEN.model_copy(update={"unit": "in"}), link="cloglog"))
    medians = {key: float(prior.value(np.array(0.0))) for key, prior in uncertain.priors().items()}
    with_band, best_only = (
        Structure.parse({**dict(structure), "methods": {name: method}})
        for method in (uncertain, Method(pod=uncertain.pod.model_copy(update=medians)))
    )
    assert read_structure(write_structure(with_band).encode(), source="hull") == with_band
    result = assess(with_band)
    assert set(result.methods[name].parameters) == {"mu", "sigma"}
    assert abs(result.schedule[3].age_years - assess(best_only).schedule[3].age_years) > 0.005


@pytest.mark.parametrize(
    ("link", "same"),
    [
        ("logit", LogLogisticPod(median_mm=np.e, shape=2)),
        ("probit", LognormalPod(mu=1, sigma=0.5)),
        ("cloglog", WeibullPod(scale_mm=np.e, shape=2, threshold_mm=0.7, ceiling=0.9)),
    ],
)
def test_the_fitted_curve_holds_the_named_curves_as_special_cases(link, same):
    sizes = np.array([0, 0.01, 0.7, 1, 3, 30, np.inf])
    curve = FittedPod(link=link, mu=1, sigma=0.5, ceiling=same.ceiling, threshold_mm=getattr(same, "threshold_mm", 0))
    assert curve.log_miss(sizes) == pytest.approx(same.log_miss(sizes), abs=1e-15)


@pytest.mark.parametrize(
    ("key", "dimension", "median_mm", "shape"),
    [
        ("electromagnetic-good", "depth", 0.40, 1.43),
        ("electromagnetic-normal", "depth", 0.45, 0.90),
        ("electromagnetic-poor", "depth", 1.16, 0.90),
        ("ultrasonic", "depth", 0.41, 0.642),
        ("visual", "length", 37.15, 0.954),
    ],
)
def test_presets_give_the_published_curve_with_its_caveat(key, dimension, median_mm, shape):
    preset = PRESETS[key]
    assert preset.method.pod.probability(np.array(5.0)) == pytest.approx(1 - 1 / (1 + (5 / median_mm) ** shape))
    assert preset.method.sees == dimension
    assert "secondary sources" in preset.method.provenance
