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
    for definition in (EVERYTHING, *templates):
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
    life, classes = form.controls["life_years"], form.controls["classes"]
    assert (life.title, life.unit, life.help) == ("Calculated life", "years", "By the S-N curve.")
    assert list(life.alternatives)[:3] == ["Fixed value", "Uniform", "Normal"]
    posted = {"life_years:kind": "Exponential", "life_years.mean": "40", "curve": "F1"}
    posted["classes"] = classes.show({"high": {"limit": 1e-5}})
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
