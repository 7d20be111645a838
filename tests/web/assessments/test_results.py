"""What the pages say of an assessment, above all of one that cannot be relied on."""

import datetime as dt
import math
from statistics import NormalDist

import plotly.graph_objects as go
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.assessment.results import Comparison, Verification
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure
from beachmark.services.assessments import assessments
from beachmark.services.assessments import job as assessment_job
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from beachmark.web.assessments.figures.reliability import history_and_forecast
from tests.support import records
from tests.web.reading import Page, submit

BRACES = {
    "model": "paris",
    "members": 2,
    "method": "visual",
    "initial_size_mm": {"dist": "exponential", "mean": 0.11},
    "critical_size_mm": 10,
    "paris_c": {"dist": "lognormal", "mu": -29.97, "sigma": 0.5, "shared": 1},
    "paris_m": 3.1,
    "stress_range_mpa": 18,
    "cycles_per_year": 5e6,
    "redundancy": {"behaviour": "ductile", "capacity_to_load": 3, "capacity_cov": 0.15, "load_cov": 0.25},
}


def traces_of(figure):
    return {trace["name"]: trace for trace in figure["data"]}


@pytest.mark.parametrize(
    ("target", "axis", "level"),
    [
        ({"reliability": 0.9}, "linear", 0.9),
        ({"reliability": 0.99}, "log", 0.01),
        ({"reliability_index": 1.5}, "linear", 1.5),
        ({"annual_failure_probability": 0.02}, "log", 0.02),
    ],
)
def test_the_forecast_meets_the_drawn_target_on_the_date(target, axis, level):
    structure = records.hull(target=target, groups={"A": records.group(20)}, design_life_years=14)
    result = assess(structure, [records.finding("*")])
    figure = history_and_forecast(structure, result)
    go.Figure(figure)  # Refuses any key or value that Plotly does not know.
    traces, y = traces_of(figure), figure["layout"]["yaxis"]
    assert list(traces) == ["History", "If the schedule is kept", "If not inspected", "Next inspection", "Target"]
    assert (y.get("type", "linear"), traces["Target"]["y"]) == (axis, pytest.approx([level, level]))
    assert y["range"][0] < (math.log10(level) if axis == "log" else level) < y["range"][1]
    (due,) = traces["Next inspection"]["x"]
    assert dt.datetime.fromisoformat(due).date() == result.next_inspection.date
    forecast = list(zip(traces["If not inspected"]["x"], traces["If not inspected"]["y"], strict=True))
    around = [height for time, height in forecast if time < due][-1], next(h for time, h in forecast if time > due)
    assert min(around) < level < max(around)
    if "reliability_index" in target:
        assert forecast[-1][1] == pytest.approx(NormalDist().inv_cdf(result.history[-1].curve.reliability[-1]))


def test_no_line_is_drawn_through_years_that_were_not_worked_out():
    structure = records.hull(design_life_years=8)
    result = assess(structure, [records.finding("*", f"{year}-01-01") for year in (2012, 2013, 2014)])
    assert None not in traces_of(history_and_forecast(structure, result))["History"]["y"]

    merged = result.model_copy(update={"history": [*result.history[:2], result.history[-1]]})
    figure = history_and_forecast(structure, merged)
    go.Figure(figure)
    history, (shade,) = traces_of(figure)["History"], figure["layout"]["shapes"]
    gap = history["y"].index(None)
    assert (history["x"][gap - 1], history["x"][gap + 1]) == (shade["x0"], shade["x1"])
    days = [(dt.datetime.fromisoformat(shade[end]) + dt.timedelta(minutes=1)).date() for end in ("x0", "x1")]
    assert days == [dt.date(2013, 1, 1), dt.date(2014, 1, 1)]


def result_pages(site, structure_id, assessment_id):
    client, base = site.client("engineer"), f"/structures/{structure_id}"
    paths = ["", "/groups", "/members", "/members/one?name=A-1", f"/assessments/{assessment_id}"]
    return [Page(client.get(base + path)) for path in paths]


def test_a_stale_result_gives_no_date_and_cannot_be_approved(site):
    structure_id = records.surveyed(site)
    stored = records.assessed(site, structure_id)
    fresh = result_pages(site, structure_id, stored.id)
    assert f"Overdue since {stored.next_date.day} {stored.next_date:%b %Y}" in fresh[0].text
    assert "Approve as official" in fresh[0].text
    assert not any("not rely" in page.text for page in fresh)

    campaigns.record_findings(site.ctx("inspector"), structure_id, [records.finding("B-1", "2016-01-01")])
    stale = result_pages(site, structure_id, stored.id)
    assert "Next inspection No reliable date" in stale[0].text
    assert "Approve as official" not in stale[0].text
    assert all("not rely on this result" in page.text for page in stale)
    assert "may not hold" in Page(site.client("manager").get("/fleet")).text


def test_a_stale_result_is_shown_with_the_inputs_that_it_used(site):
    structure_id = records.surveyed(site)
    stored = records.assessed(site, structure_id)
    edit = structures.Edit(definition=records.hull(target={"reliability_index": 3}), revision=1)
    structures.update_structure(site.ctx("engineer"), structure_id, edit)
    overview, *_, report = result_pages(site, structure_id, stored.id)
    assert traces_of(overview.figures[0])["Target"]["y"] == pytest.approx([0.9, 0.9])
    assert "Target Reliability = 0.9 " in report.text

    client, path = site.client("manager"), f"/structures/{structure_id}/assessments/{stored.id}"
    structure = read_structure(client.get(f"{path}/structure.toml").content, source="report")
    findings = read_findings(client.get(f"{path}/findings.csv").content, source="report", structure=structure)
    assert assess(structure, findings.valid_rows()).next_inspection.date == stored.next_date


@pytest.mark.parametrize(
    ("changes", "finding", "verdict"),
    [
        ({"target": {"reliability_index": 3}}, records.finding("A-1", result="failed"), "Overdue since"),
        ({"target": {"annual_failure_probability": 1e-3}}, records.finding("A-1", result="failed"), "Failed, in place"),
        ({"design_life_years": 3}, records.finding("*"), "Design life ended"),
        (
            {"design_life_years": 900, "groups": {"A": records.group(1, log_hazard=-150, hazard_growth_per_year=0)}},
            records.finding("*"),
            "None within the design life",
        ),
    ],
)
def test_certain_and_unreachable_failure_have_pages_too(site, changes, finding, verdict):
    definition = records.hull(**{"groups": {"A": records.group(2, initiation_scale_years=30)}} | changes)
    structure_id = structures.create_structure(site.ctx("engineer"), definition).id
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding])
    overview, *_ = result_pages(site, structure_id, records.assessed(site, structure_id).id)
    assert verdict in overview.text


def test_a_failed_update_gives_its_cause_and_no_date(site):
    structure_id = records.surveyed(site)
    records.assessed(site, structure_id)
    below_threshold = records.finding("B-2", "2016-01-01", "crack", size_mm=2)
    campaigns.record_findings(site.ctx("inspector"), structure_id, [below_threshold])
    assessments.request_assessment(site.ctx("engineer"), structure_id)
    site.run_jobs()
    text = Page(site.client("manager").get(f"/structures/{structure_id}")).text
    assert "B-2" in text.partition("The last update failed.")[2].partition("Stale: do not rely")[0]
    assert "No reliable date" in text


def _unconverged(result):
    return {"accuracy": result.accuracy.model_copy(update={"converged": False})}


def _disputed(result):
    figures = {"fast": 3e-7, "fast_error": 1e-9, "sampled": 9e-7, "sampled_error": 2e-8, "r_hat": 1.001}
    comparison = Comparison(quantity="Collapse", sampler="Subset simulation", verdict="disagree", **figures)
    return {"verification": Verification(verdict="disagree", seed=0, comparisons=[comparison])}


@pytest.mark.parametrize(
    ("flaw", "shown"),
    [(_unconverged, "Did not converge"), (_disputed, "3.000e−7 ± 1.0e−9 9.00e−7 ± 2.0e−8")],
)
def test_a_doubtful_result_gives_no_date_and_needs_a_reason_to_be_approved(site, monkeypatch, flaw, shown):
    def flawed(*arguments, **options):
        result = assess(*arguments, **options)
        return result.model_copy(update=flaw(result))

    monkeypatch.setattr(assessment_job, "assess", flawed)
    structure_id = records.surveyed(site)
    overview, *_, report = result_pages(site, structure_id, records.assessed(site, structure_id).id)
    assert "No reliable date" in overview.text
    assert shown in overview.text
    assert "not to be relied on" in report.text
    assert "Not approved. Say why" in Page(submit(site.client("engineer"), overview.form("note")), 422).text


def test_a_paris_member_shows_the_measurements_of_its_present_life(site):
    method = {"pod": {"curve": "exponential", "rate_per_mm": 0.5}, "sizing_sd_mm": 0.3}
    definition = records.hull(groups={"A": BRACES}, methods={"visual": method}, design_life_years=12)
    structure_id = structures.create_structure(site.ctx("engineer"), definition).id
    history = [
        records.finding("A-1", "2014-01-01", "crack", size_mm=1.0, action="repaired"),
        records.finding("A-1", "2019-01-01", "crack", size_mm=1.5),
    ]
    campaigns.record_findings(site.ctx("inspector"), structure_id, history)
    pages = result_pages(site, structure_id, records.assessed(site, structure_id).id)
    for figure in (figure for page in pages[:4] for figure in page.figures):
        go.Figure(figure)

    measured = traces_of(pages[3].figures[0])["Measured ± 1 sd"]
    assert (measured["x"], measured["y"], measured["error_y"]["array"]) == ([pytest.approx(9, abs=0.01)], [1.5], [0.3])
    for frame in pages[1].figures[1]["frames"]:
        assert (frame["data"][0]["x"], sum(frame["data"][0]["y"])) == ([0, 1, 2], pytest.approx(1))


def test_a_member_whose_plots_were_left_out_says_why(site, monkeypatch):
    def thinned(*arguments, **options):
        result = assess(*arguments, **options)
        (whole,) = (outlook for outlook in result.outlooks if outlook.detail)
        densities = whole.detail.densities.model_copy(update={"heat_maps": []})
        details = [whole.detail, whole.detail.model_copy(update={"densities": densities}), None, None]
        members = {name: one.model_copy(update={"outlook": i}) for i, (name, one) in enumerate(result.members.items())}
        outlooks = [whole.model_copy(update={"detail": detail}) for detail in details]
        return result.model_copy(update={"members": members, "outlooks": outlooks})

    monkeypatch.setattr(assessment_job, "assess", thinned)
    groups = {"A": BRACES | {"members": 3, "redundancy": None}, "B": records.group(1, initiation_scale_years=30)}
    hull = records.hull(groups=groups, design_life_years=2)
    structure_id = structures.create_structure(site.ctx("engineer"), hull).id
    records.assessed(site, structure_id)
    client, path = site.client("manager"), f"/structures/{structure_id}/members/one"
    texts = [Page(client.get(path, params={"name": name})).text for name in ("A-1", "A-2", "A-3", "B-1")]
    assert ["members of most concern" in text for text in texts] == [False, True, True, False]
    assert "No heat maps for" in texts[1]
    assert "No crack growth plot" in texts[2]


def test_members_are_ranked_searched_and_paged(site):
    groups = {"A": records.group(170), "B": records.group(2, initiation_scale_years=10)}
    structure_id = records.surveyed(site, groups=groups, design_life_years=7)
    records.assessed(site, structure_id)
    client, path = site.client("manager"), f"/structures/{structure_id}/members"
    assert "Median (years) B-1 1 B" in Page(client.get(path)).text
    jump = Page(client.get(path, params={"group": "A"})).form("page")
    assert "151 to 170 of 170" in Page(client.get(path, params=jump.fields | {"page": 4})).text
    found = Page(client.get(path, params={"search": "a-12"})).text
    assert ("A-120" in found, "A-13" in found) == (True, False)
