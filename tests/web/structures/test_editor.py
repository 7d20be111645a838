"""The editor, driven through the forms that it really renders."""

from typing import Annotated, Literal

import pytest

from beachmark.engine.inputs.distributions import Quantity
from beachmark.engine.inputs.shape import Shape, described
from beachmark.services.findings import findings
from beachmark.services.structures import structures
from beachmark.web.common.forms.previews import previews_of
from beachmark.web.common.forms.schema import form_of
from tests.support import records
from tests.web.reading import Page, submit

PARIS = {
    "model": "paris",
    "members": ["Toe = 1", "Heel, aft", "007"],
    "method": "fit",
    "initial_size_mm": {"dist": "exponential", "mean": 0.11, "shared": 0.3},
    "critical_size_mm": 10,
    "paris_c": {"dist": "lognormal", "mu": -29.97, "sigma": 0.5095123456789012},
    "paris_m": {"dist": "normal", "mean": 3.1, "cov": 0.01},
    "geometry": {"case": "table", "sizes_mm": [0, 5, 12.5], "factors": [1.5, 1.2, 1.1]},
    "stress_weibull_scale_mpa": {"dist": "weibull", "mean": 5, "sd": 1},
    "stress_weibull_shape": {"dist": "uniform", "low": 0.7, "high": 0.9, "shared": 1},
    "cycles_per_year": 5e6,
    "model_error_cov": 0.05,
    "stress_factors": {"Toe = 1": 1.25, "007": 0.8},
    "correlations": [["paris_c", "paris_m", -0.9]],
    "redundancy": {
        "behaviour": "brittle",
        "capacity_to_load": 3,
        "capacity_cov": 0.15,
        "load_cov": 0.25,
        "collapse_cost": 4e6,
    },
}
UNCERTAIN_RATE = {"curve": "exponential", "rate_per_mm": {"dist": "uniform", "low": 0.01, "high": 0.1}}
EVERYTHING = records.hull(
    simulated=True,
    target={"annual_failure_probability": 1e-5},
    costs={"failure": 1000, "discount_rate": 0.02, "grind": {"cost": 5}},
    methods={
        "visual": {"pod": UNCERTAIN_RATE},
        "table": {"pod": {"curve": "table", "sizes_mm": [1, 2.5], "probabilities": [0.1, 0.9]}, "cost": 3},
        "fit": {
            "pod": {
                "curve": "fitted",
                "link": "probit",
                "size_scale": "log",
                "mu": {"dist": "normal", "mean": 0.1, "sd": 0.2},
                "sigma": {"dist": "lognormal", "mean": 0.5, "cov": 0.1},
                "ceiling": 0.95,
            },
            "correlations": [["mu", "sigma", 0.3]],
            "provenance": "Trial 4\nTwo <inspectors>",
            "sizing_sd_mm": 0.2,
        },
    },
    groups={"A": records.group(4, correlations=[["initiation_scale_years", "visual.rate_per_mm", 0.2]]), "P": PARIS},
)
TOE = {
    "model": "paris",
    "members": 2,
    "method": "leak",
    "initial_size_mm": {"dist": "exponential", "mean": 0.11},
    "critical_size_mm": 20,
    "geometry": {"case": "weld_toe", "thickness_mm": 20, "attachment_length_mm": 30, "bending_share": 0.25},
    "stress_range_mpa": 20,
    "cycles_per_year": 5e6,
}
PERIODS = [
    {"from_years": 0, "stress_factor": 1.1, "note": "<Atlantic>"},
    {"from_date": "2030-05-01", "cycles_factor": 0},
]
STRENGTHS = {"peak_stress_mpa": 200, "residual_stress_mpa": 0, "yield_strength_mpa": 355, "tensile_strength_mpa": 490}
WELDED = records.hull(
    name="Welded",
    load_periods=PERIODS,
    common={
        "sea.state": {"stress_factor": {"dist": "lognormal", "mean": 1, "cov": 0.1, "shared": 1}},
        "1": {"stress_factor": {"dist": "uniform", "low": 0.9, "high": 1.1}},
    },
    methods={"leak": {"pod": {"curve": "through_wall", "ceiling": 0.8}}},
    groups={
        "Preset": TOE | {"law_preset": "bs7910_cp_1100_mv", "common": "1", "critical_length_mm": 600},
        "Stages": TOE
        | {
            "paris_c": {"dist": "lognormal", "mean": 6e-13, "cov": 0.4},
            "paris_m": 2.88,
            "lower_stage": {"paris_m": 5.1, "paris_c": {"dist": "lognormal", "mean": 5e-18, "cov": 0.8}},
            "threshold_mpa_sqrt_mm": 63,
            "load_periods": PERIODS[1:],
            "initiation_years": {"dist": "exponential", "mean": 3},
        },
        "Tables": TOE
        | {
            "growth_table": {"intensities_mpa_sqrt_mm": [100, 1000], "speeds_mm": [2e-7, 2e-4]},
            "growth_factor": {"dist": "lognormal", "mean": 1, "cov": 0.5},
            "stress_range_mpa": None,
            "stress_histogram": {"ranges_mpa": [1.125, 40], "counts": [1e17, 0.5]},
            "fracture_check": {"toughness_mpa_sqrt_mm": 3000, **STRENGTHS},
        },
    },
)


class Editor:
    def __init__(self, site, structure_id):
        self.ctx, self.client, self.id = site.ctx("engineer"), site.client("engineer"), structure_id

    def form(self, kind, **query):
        return Page(self.client.get(f"/structures/{self.id}/model/edit/{kind}", params=query)).form("_revision")

    def save(self, form, changes=None, status=303):
        return Page(submit(self.client, form, changes), status)

    @property
    def stored(self):
        return structures.get_structure(self.ctx, self.id).definition


@pytest.fixture
def editor(site):
    return Editor(site, records.surveyed(site))


def test_saving_every_form_untouched_changes_nothing(site):
    templates = structures.list_templates(site.ctx("engineer")).values()
    for definition in (EVERYTHING, WELDED, *templates):
        editor = Editor(site, structures.create_structure(site.ctx("engineer"), definition).id)
        editor.save(editor.form("general"))
        for kind in ("groups", "methods"):
            for name in getattr(definition, kind):
                editor.save(editor.form(kind, name=name))
        assert editor.stored == definition


def test_a_shape_that_the_editor_has_never_seen_gets_a_form_that_keeps_every_key():
    class Class(Shape):
        limit: float

    class Future(Shape):
        life_years: Annotated[Quantity, described("Calculated life", "years", "By the S-N curve.")]
        curve: Literal["D", "F1"] = "D"
        classes: dict[str, Class] = {}  # noqa: RUF012

    form = form_of(Future)
    life = form.controls["life_years"]
    assert (life.title, life.unit, life.help) == ("Calculated life", "years", "By the S-N curve.")
    assert list(life.alternatives)[:3] == ["Fixed value", "Uniform", "Normal"]
    posted = {"life_years:kind": "Exponential", "life_years.mean": "40", "curve": "F1"}
    posted |= {"classes.0:name": "high", "classes.0.limit": "1e-5"}
    expected = {"life_years": {"dist": "exponential", "mean": 40}, "curve": "F1", "classes": {"high": {"limit": 1e-5}}}
    assert form.read(posted, "") == expected


def test_bad_values_are_named_by_their_titles_and_stay_in_the_form(editor):
    typed = {"initiation_scale_years.high": "4,5", "initial_size_mm": "-1", "log_hazard": ""}
    page = editor.save(editor.form("groups", name="A"), typed, 422)
    assert "Initiation scale, High must be a valid number, not '4,5'" in page.text
    assert "Initial size must be above 0, not -1" in page.text
    assert "Log hazard is missing" in page.text
    assert page.form("_revision").fields.items() >= typed.items()
    assert editor.stored == records.hull()


def test_a_second_editor_is_shown_what_they_would_overwrite(editor):
    first, second = editor.form("groups", name="A"), editor.form("groups", name="A")
    editor.save(first, {"growth_rate_per_year": "0.7"})
    page = editor.save(second, {"initial_size_mm": "12"}, 409)
    assert "groups.A.growth_rate_per_year 0.7 → 0.6" in page.text
    assert editor.stored.groups["A"].initial_size_mm == 10
    editor.save(page.form("_revision"), {"growth_rate_per_year": "0.7"})
    assert (editor.stored.groups["A"].initial_size_mm, editor.stored.groups["A"].growth_rate_per_year) == (12, 0.7)


def test_findings_follow_a_renamed_group_method_and_member(editor):
    editor.save(editor.form("groups", name="A"), {"_name": "Deck"})
    editor.save(editor.form("methods", name="visual"), {"_name": "close visual"})
    named = {"members:kind": "Names", "members": "Toe\r\nDeck-2\r\nDeck-3\r\nDeck-4"}
    assert "with findings on record" in editor.save(editor.form("groups", name="Deck"), named, 422).text
    editor.save(editor.form("groups", name="Deck"), named | {"_renamed": "Deck-1 = Toe"})
    (crack,) = findings.list_findings(editor.ctx, editor.id, findings.FindingQuery(result="crack")).items
    assert (crack.member, crack.method, list(editor.stored.groups)) == ("Toe", "close visual", ["Deck", "B"])


def test_what_is_known_of_a_member_stays_with_its_name(site):
    facts = {"A-2": {"location": "Toe"}, "A-5": {"location": "Heel"}}
    hull = records.hull(groups={"A": records.group(["A-2", "A-5"])}, members=facts)
    editor = Editor(site, structures.create_structure(site.ctx("engineer"), hull).id)
    editor.save(editor.form("groups", name="A"), {"members:kind": "Number", "members": "2"})
    assert {name: member.location for name, member in editor.stored.members.items()} == {"A-2": "Toe"}
    editor.save(editor.form("groups", name="A"), {"_name": "Deck"})
    assert {name: member.location for name, member in editor.stored.members.items()} == {"Deck-2": "Toe"}


def test_shared_is_offered_only_where_the_model_has_it(site):
    editor = Editor(site, structures.create_structure(site.ctx("engineer"), EVERYTHING).id)
    assert "paris_c.shared" in editor.form("groups", name="P").fields
    assert "initiation_scale_years.shared" not in editor.form("groups", name="A").fields


def test_a_copy_cannot_take_the_place_of_another_group(editor):
    assert "already one named 'B'" in editor.save(editor.form("groups", start="copy:A"), {"_name": "B"}, 422).text
    editor.save(editor.form("groups", start="copy:A"), {"_name": "C"})
    assert editor.stored.groups["C"] == editor.stored.groups["A"]


def test_a_preset_brings_its_provenance_and_keeps_the_methods_cost(editor):
    editor.save(editor.form("methods", name="eddy"), {"cost": "7"})
    editor.save(editor.form("methods", name="eddy", start="preset:visual"))
    method = editor.stored.methods["eddy"]
    assert (method.pod.median_mm, method.pod.shape, method.sees, method.cost) == (37.15, 0.954, "length", 7)
    assert "secondary sources" in method.provenance


def test_moving_the_commissioning_date_under_findings_needs_a_tick(editor):
    page = editor.save(editor.form("general"), {"commissioned": "2011-01-01"}, 422)
    assert "Yes, move the commissioning date" in page.text
    editor.save(page.form("_revision"), {"_move": "on"})
    assert editor.stored.commissioned.year == 2011


def test_a_preview_shows_the_prior_as_it_is_cut_off():
    group = records.group(1, initial_size_mm={"dist": "normal", "mean": 1, "sd": 1})
    previews = previews_of(records.hull(groups={"A": group}).groups["A"])
    uniform, normal = previews["initiation_scale_years"], previews["initial_size_mm"]
    assert (uniform.p05, uniform.median, uniform.p95) == pytest.approx((21, 30, 39))
    assert (normal.mass_cut_off, normal.median) == pytest.approx((0.15866, 1.20017), abs=1e-5)


@pytest.fixture
def welded(site):
    return Editor(site, structures.create_structure(site.ctx("engineer"), WELDED).id)


def test_load_periods_and_common_causes_are_rows_whose_faults_are_named(welded):
    added = {"load_periods.7.from_years": "40", "load_periods.7.stress_factor": "0,5", "load_periods.8.note": ""}
    page = welded.save(welded.form("general"), added, 422)
    assert "Load periods, number 3, Stress factor must be a valid number, not '0,5'" in page.text
    page = welded.save(page.form("_revision"), {"load_periods.2.stress_factor": "0.5", "common.0:name": "1"}, 422)
    assert "each needs a name of its own" in page.text
    welded.save(page.form("_revision"), {"common.0:name": "waves"})
    assert (welded.stored.groups["Preset"].loads[2], list(welded.stored.common)) == ((40, 0.5, 1), ["waves", "1"])
    model = Page(welded.client.get(f"/structures/{welded.id}/model")).text
    assert "(From age (years) = 40; Stress factor = 0.5; Cycles factor = 1)" in model
    assert "BS 7910, CP at −1100 mV (read in one secondary source)" in model


@pytest.mark.parametrize(
    "text",
    [
        "12.5 900\r\n40 10",
        "12.5,900\n40,10",
        "12,5\t900\n40\t10",
        "0-12.5\t900\n12.5-40\t10",
        "Cycles;Stress range (kPa)\n900;12500\n10;40000",
    ],
)
def test_a_histogram_is_pasted_as_a_table(welded, text):
    welded.save(welded.form("groups", name="Tables"), {"stress_histogram": text})
    assert dict(welded.stored.groups["Tables"].stress_histogram) == {"ranges_mpa": (12.5, 40), "counts": (900, 10)}


def test_a_histogram_that_cannot_be_read_stays_in_the_form_with_the_reason(welded):
    for text, reason in [
        ("10\tmany", "many"),
        ("10\t0", "is empty"),
        ("Stress amplitude\tCount\n1\t2", "Stress range"),
    ]:
        page = welded.save(welded.form("groups", name="Tables"), {"stress_histogram": text}, 422)
        assert reason in page.text.partition("Nothing was saved.")[2][:250]
        assert page.form("_revision").fields["stress_histogram"].split() == text.split()


def test_an_uploaded_histogram_takes_the_place_of_the_stress_once_it_is_saved(welded):
    form = Page(welded.client.get(f"/structures/{welded.id}/model/edit/groups?name=Preset")).form("_histogram")
    page = Page(submit(welded.client, form, files={"file": ("h.csv", "Range (MPa),Cycles\n10,900\n30,100\n")}))
    assert ("add up to 1,000" in page.text, welded.stored) == (True, WELDED)
    welded.save(page.form("_revision"))
    group = welded.stored.groups["Preset"]
    assert (group.stress_histogram.counts, group.stress_range_mpa, group.common) == ((900, 100), None, "1")
    assert "h.csv" in Page(submit(welded.client, form, files={"file": ("h.csv", "a,b\n1,2\n")}), 422).text


def test_a_method_that_finds_only_leaks_is_drawn_as_a_step_at_the_wall(welded):
    (figure,) = Page(welded.client.get(f"/structures/{welded.id}/model/edit/methods?name=leak")).figures
    assert figure["data"][0]["y"] == pytest.approx([0, 0, 0.8, 0.8])
