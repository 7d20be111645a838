import numpy as np
import pytest
from scipy import integrate, special, stats

from beachmark.engine.errors import InputError
from beachmark.engine.pod.adoption import adopt
from beachmark.engine.pod.demonstration import DemonstrationRequest, demonstration
from beachmark.engine.pod.field import field
from beachmark.engine.pod.field_records import FieldOptions, FieldPod, FieldRequest, Indication
from beachmark.formats.field_records import read_field_records
from tests.engine.builders import EXAMPLES
from tests.engine.pod.builders import codes, share_below


def estimated(indications, inspectors=3, **options):
    return field(FieldRequest(indications=indications, options=FieldOptions(inspectors=inspectors, **options)))


def of_one_size(*counts, **more):
    """So many cracks found by one inspector, by two, and so on."""
    return [Indication(size_mm=20, found_by=k, **more) for k, count in enumerate(counts, 1) for _ in range(count)]


def simulated(count, alphas, seed=0):
    """The cracks found by three inspectors, all in one class, and how many they missed."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(10, 100, count)
    found_by = rng.binomial(3, special.expit(rng.choice(alphas, count) + 2 * np.log(sizes)))
    found = [Indication(size_mm=size, found_by=k) for size, k in zip(sizes, found_by.tolist(), strict=True) if k]
    return found, count - len(found)


@pytest.fixture(scope="module")
def swilem():
    data = (EXAMPLES / "trials" / "simulated-field-records.csv").read_bytes()
    rows = read_field_records(data, source="records", inspectors=3).valid_rows()
    return rows, estimated(rows, alpha_range=(-12, -1), beta_range=(1, 4))


@pytest.mark.parametrize(
    ("counts", "pod", "cracks"),
    [
        ((4, 4, 2), 0.543, 11.06),
        ((4, 1, 0), 0.177, 11.29),
        ((0, 4, 5), None, 9.03),
        ((1, 4, 4), None, 9.11),
        ((2, 4, 2), None, 8.41),
    ],
)
def test_swilems_examples_at_one_size(counts, pod, cracks):
    result = estimated(of_one_size(*counts)).classes["all"]
    assert result.pooled_cracks == pytest.approx(cracks, abs=0.006)
    assert pod is None or result.pooled_pod == pytest.approx(pod, abs=6e-4)
    assert "one size" in result.not_adoptable


@pytest.mark.parametrize("name", "123")
def test_swilems_classes_match_a_plain_grid(swilem, name):
    rows, result = swilem
    cracks = [(row.size_mm, row.found_by) for row in rows if row.detectability == name]
    (sizes, found_by), counts = (part.T for part in np.unique(cracks, axis=0, return_counts=True))
    cells = (np.arange(200) + 0.5) / 200
    alphas, betas = np.meshgrid(-12 + 11 * cells, 1 + 3 * cells)
    pods = special.expit(alphas[..., None] + betas[..., None] * np.log(sizes))
    weights = special.softmax(np.log(pods**found_by * (1 - pods) ** (3 - found_by) / (1 - (1 - pods) ** 3)) @ counts)
    alpha, beta, got = (weights * alphas).sum(), (weights * betas).sum(), result.classes[name]
    assert (got.alpha, got.beta) == pytest.approx((alpha, beta), rel=1e-3)
    missed_by_one = special.expit(-alpha - beta * np.log(sizes))
    assert got.estimated_cracks == pytest.approx((counts / (1 - missed_by_one**3)).sum(), rel=1e-3)
    assert weights[alphas + betas * np.log(got.a90_95) < np.log(9)].sum() == pytest.approx(0.05, abs=0.004)
    heat = got.heat_map
    assert np.average(heat.x, weights=np.sum(heat.density, axis=0)) == pytest.approx(alpha, rel=0.02)


def test_swilems_records_as_a_whole(swilem):
    _, result = swilem
    assert FieldPod.model_validate_json(result.model_dump_json()) == result
    assert result.false_call_probability == pytest.approx(0.1331, abs=1e-4)  # The paper prints 0.131.
    assert "Class '2': β piles up at 1" in " ".join(warning.message for warning in result.warnings)
    assert sum(sum(row.missed.values()) for row in result.sizes) == pytest.approx(result.missed)
    row = result.sizes[5]
    assert (row.low_mm, row.high_mm, row.found) == (50, 60, {"1": 8, "2": 20, "3": 12})
    pods = np.array([special.expit(each.alpha + each.beta * np.log(55)) for each in result.classes.values()])
    cracks = [8, 20, 12] / (1 - (1 - pods) ** 3)
    assert list(row.shares.values()) == pytest.approx(cracks / cracks.sum())
    assert row.mean_pod == pytest.approx(pods @ cracks / cracks.sum())
    assert row.crack_pod_bound < row.mean_pod_bound < row.mean_pod
    assert np.searchsorted(np.cumsum(row.mean_pod_distribution), 0.05) == int(50 * row.mean_pod_bound)


def test_a_class_is_adopted_with_its_band(swilem):
    easy = swilem[1].classes["1"]
    assert share_below(adopt(easy), easy.a90_95, 0.9) == pytest.approx(0.05, abs=0.01)


def test_false_calls_by_class_follow_equations_14_to_18():
    counts = {"dirt": (30, 4, 0), "weld toe": (5, 6, 2)}
    calls = [row for name in counts for row in of_one_size(*counts[name], result="false_call", detectability=name)]
    result, means, spots = estimated(of_one_size(4, 4, 2) + calls), [], []
    chances = np.linspace(1e-9, 1, 4001)
    for each in counts.values():
        density = ((stats.binom.pmf([[1], [2], [3]], 3, chances) / (1 - (1 - chances) ** 3)).T ** each).prod(axis=1)
        means.append(integrate.trapezoid(chances * density) / integrate.trapezoid(density))
        spots.append(sum(each) / (1 - (1 - means[-1]) ** 3))
    assert [row.probability.mean for row in result.false_calls.values()] == pytest.approx(means, rel=1e-3)
    assert result.false_call_probability == pytest.approx(np.average(means, weights=spots), rel=1e-3)
    assert estimated(of_one_size(4, 4, 2)).false_call_probability is None


def test_many_records_recover_the_curve_and_the_cracks_that_nobody_saw():
    found, missed = simulated(5000, [-6.5])
    result = estimated(found)
    for key, truth in {"alpha": -6.5, "beta": 2}.items():
        summary = result.classes["all"].parameters[key]
        assert abs(summary.mean - truth) < 3 * summary.sd < 0.1 * abs(truth)
    assert result.missed_p05 < missed < result.missed_p95 < 1.3 * missed
    assert codes(result) == set()


def test_a_range_that_overrules_the_records_bars_adoption():
    found, _ = simulated(300, [-6.5])
    assert estimated(found).classes["all"].not_adoptable is None
    assert "α piles up at -2" in estimated(found, alpha_range=(-2, 5)).classes["all"].not_adoptable


def test_easy_and_hard_cracks_in_one_class_are_noticed():
    assert "not_independent" in codes(estimated(simulated(1500, [-9.5, -5])[0]))


@pytest.mark.parametrize(
    ("found_by", "message"),
    [([1] * 20, "no crack was found by two"), ([3] * 20, "found every crack"), ([3] * 10 + [1] * 10, "larger cracks")],
)
def test_records_that_show_no_curve_cannot_be_adopted(found_by, message):
    result = estimated([Indication(size_mm=5 * (place + 1), found_by=k) for place, k in enumerate(found_by)])
    with pytest.raises(InputError, match=message):
        adopt(result.classes["all"])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"inspectors": 1}, "at least 2"), ({"inspectors": 2}, "found by 3"), ({"beta_range": (4, 1)}, "from a lower")],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        FieldRequest.parse({"indications": of_one_size(4, 4, 2), "options": {"inspectors": 3, **options}})


@pytest.mark.parametrize(
    ("inspectors", "misses", "needed"), [(1, 0, 29), (1, 1, 46), (2, 0, 15), (2, 1, 25), (3, 0, 10), (3, 1, 16)]
)
def test_the_demonstration_gives_swilems_table_4(inspectors, misses, needed):
    enough, too_few = (
        demonstration(DemonstrationRequest(inspectors=inspectors, misses=misses, specimens=count))
        for count in (needed, needed - 1)
    )
    assert (enough.specimens_needed, enough.passed, too_few.passed) == (needed, True, False)
    assert too_few.pod_bound < 0.9 < enough.pod_bound
    assert too_few.confidence < 0.95 < enough.confidence


@pytest.mark.parametrize("misses", [0, 3, 40])
def test_one_inspectors_bound_is_clopper_and_pearsons(misses):
    expected = stats.binomtest(40 - misses, 40, alternative="greater").proportion_ci().low
    assert demonstration(DemonstrationRequest(misses=misses, specimens=40)).pod_bound == pytest.approx(expected)
