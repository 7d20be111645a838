"""The pages of POD studies."""

import html
import re
from pathlib import Path

import pytest

from beachmark.formats.tables.options import TableOptions
from beachmark.services.pod import adoptions, fits, trials
from beachmark.services.pod.studies import get_study
from beachmark.services.structures import structures
from beachmark.web.common import wording
from tests.support import records
from tests.support.studies import example, fitted, stored
from tests.web.reading import Page, submit

MARKUP = "<img src=x>"


def fit_in_the_form(site, client, study_id, **typed):
    path = f"/pod/studies/{study_id}"
    response = submit(client, next(form for form in Page(client.get(path)).forms if "size_scale" in form.fields), typed)
    site.run_jobs()
    return Page(client.get(path)) if response.is_redirect else Page(response, 422)


def test_signals_get_the_profile_bound_and_their_trade_off(site):
    client, study_id = site.client("engineer"), stored(site, example("simulated-eddy-current")).study_id
    assert "need a decision threshold" in fit_in_the_form(site, client, study_id).text
    assert "Decision threshold must be a number" in fit_in_the_form(site, client, study_id, decision="1,5").text
    assert "Declare it as the saturation" in fit_in_the_form(site, client, study_id, decision="100").text
    page = fit_in_the_form(site, client, study_id, censor_low="30", censor_high="700")
    result = fits.get_fit(site.ctx("manager"), 2).result
    assert (result.bound, result.warnings) == ("profile", [])
    assert f"{wording.number(result.a90_95)} a90/95 (mm)" in page.text
    curve, signals, residuals, trade_off = (figure["data"] for figure in page.figures)
    assert (curve[2]["y"], trade_off[2]["x"]) == (result.band.lower, [result.false_calls.probability])
    assert sum(len(trace["x"]) for trace in signals[3:]) == sum(len(trace["x"]) for trace in residuals) == 60


def test_each_model_of_the_comparison_can_be_fitted_from_its_row(site):
    client, first = site.client("engineer"), fitted(site, stored(site).study_id, bound="wald")
    rows = Page(client.get(f"/pod/fits/{first.id}")).forms[2:]
    for form, model in zip(rows, [each for each in first.result.comparison if not each.chosen], strict=True):
        assert submit(client, form).is_redirect
        asked = fits.parse_options(get_study(site.ctx("manager"), first.study_id).job.parameters["options"])
        shown = [(each.model, each.chosen_link, each.size_scale, each.ceiling) for each in (asked, model.options)]
        assert shown[0] == shown[1]


def test_a_refusal_says_what_would_help_and_typed_knowledge_mends_it(site):
    client = site.client("engineer")
    study_id = stored(site, b"length_mm,hits,misses\n2,0,9\n4,0,9\n12,9,0\n30,9,0\n").study_id
    page = fit_in_the_form(site, client, study_id)
    assert "Add flaws between 4 and 12" in page.text
    assert page.figures[0]["data"][0]["y"] == [0, 0, 1, 1]
    form = Page(client.get(f"/pod/studies/{study_id}/trials")).form("rows")
    assert "ow 2" in Page(submit(client, form, {"rows": form.fields["rows"] + "6,x,1"}), 422).text
    assert submit(client, form, {"rows": form.fields["rows"] + "5,2,4\n7,3,3\n9,4,2"}).is_redirect
    assert "54, of which 18 fictive" in fit_in_the_form(site, client, study_id, curve="probit").text


def test_the_number_of_inspectors_is_never_assumed(site):
    client, file = site.client("inspector"), {"file": ("records.csv", example("simulated-field-records"))}
    typed = Page(client.get("/pod/upload?field=true")).form("inspectors").fields
    assert "How many inspectors" in Page(client.post("/pod/preview", data=typed, files=file)).text
    assert client.post("/pod/upload", data=typed | {"previewed": "{}"}, files=file).status_code == 422
    assert "store 400 spots" in client.post("/pod/preview", data=typed | {"inspectors": "3"}, files=file).text


def test_field_records_show_every_result_and_markup_stays_text(site):
    data = re.sub(rb"(crack,\d+),3,", rb"\1," + MARKUP.encode() + b",", example("simulated-field-records"))
    found = fitted(site, stored(site, data, name=MARKUP, file=f"{MARKUP}.csv", inspectors=3).study_id)
    client = site.client("engineer")
    page = Page(client.get("/pod/studies/1"))
    assert f"{found.result.missed:.0f} were missed by everyone" in page.text
    mean, distribution, missed, shares, *by_class, _ = page.figures
    assert mean["data"][1]["y"] == [row.mean_pod_bound for row in found.result.sizes]
    assert (len(distribution["frames"]), len(by_class)) == (10, 6)
    assert sum(missed["data"][1]["y"]) == pytest.approx(found.result.missed)
    assert shares["data"][2]["name"] == f"Class {html.escape(MARKUP)}"
    for path in ("", "/studies/1", "/studies/1/trials", "/studies/1/fits", "/fits/1/adopt", "/upload?study=1"):
        response = client.get(f"/pod{path}")
        assert MARKUP in Page(response).text
        assert MARKUP not in response.text


def test_adoption_is_confirmed_as_it_was_shown_and_the_method_links_to_its_fit(site):
    ctx, client = site.ctx("engineer"), site.client("engineer")
    found, structure_id = fitted(site, stored(site).study_id), records.surveyed(site)
    form = Page(client.get(f"/pod/fits/{found.id}/adopt")).form("sees")
    assert "at least one structure" in Page(submit(client, form), 422).text
    assert "already" in Page(submit(client, form, {"into:1": "new", "new_method": "eddy"}), 422).text
    review = Page(submit(client, form, {"into:1": "=visual"}))
    assert [trace["name"] for trace in review.figures[0]["data"]] == ["New: 5 to 95 %", "New: mean", "Present: mean"]
    assert Page(submit(client, review.form("sees"), {"step": "back"})).form("sees").fields["into:1"] == "=visual"

    structures.update_structure(ctx, 1, structures.Edit(definition=records.hull(design_life_years=30), revision=1))
    refused = Page(submit(client, review.form("sees"), {"step": "confirm"}), 422)
    assert "since the preview" in refused.text
    assert adoptions.origins(ctx, structure_id) == {}
    assert submit(client, Page(submit(client, refused.form("sees"))).form("sees"), {"step": "confirm"}).is_redirect

    editor = Page(client.get("/structures/1/model/edit/methods?name=visual"))
    assert submit(client, editor.form("cost"), {"cost": "5"}).is_redirect
    assert f'href="/pod/fits/{found.id}"' in client.get("/structures/1/model").text


def test_the_demonstration_plans_and_judges(site):
    client, path = site.client("manager"), "/pod/demonstration"
    assert "29 specimens are needed" in Page(client.get(path)).text
    assert "This result passes" in Page(client.get(f"{path}?misses=1&specimens=46")).text
    assert "does not pass" in Page(client.get(f"{path}?misses=1&specimens=45")).text
    assert "more misses" in Page(client.get(f"{path}?misses=5&specimens=4"), 422).text


def test_a_noise_file_joins_a_study_and_a_level_can_be_fitted_alone(site):
    client, ctx = site.client("engineer"), site.ctx("engineer")
    signals = (Path(__file__).parents[2] / "formats" / "inputs" / "misread" / "trial-signals.csv").read_bytes()
    options = TableOptions(columns={"signal": "*"})
    study_id = trials.upload_trial(ctx, signals, "probes.csv", trials.Placement(name="Probes"), options).trial.study_id
    noise = {"file": ("noise.csv", b"noise\n0.2\n0.31\n0.25\n0.4\n0.28\n<0.1\n")}
    form = {"study_id": study_id, "noise": "on"}
    assert "Ready to store 6 noise readings" in client.post("/pod/preview", data=form, files=noise).text
    assert client.post("/pod/upload", data=form | {"previewed": "{}"}, files=noise).is_redirect
    assert "noise.csv" in Page(client.get(f"/pod/studies/{study_id}/trials")).text

    typed = {"decision": "3", "signal_scale": "box-cox", "power": "0.5", "by_inspection": "on"}
    page = fit_in_the_form(site, client, study_id, **typed)
    assert all(
        words in page.text for words in ("Each level of “inspection” alone", "6 noise readings", "Box-Cox power λ")
    )
    whole = fits.get_fit(ctx, get_study(ctx, study_id).latest_fit.id).result
    submit(client, next(form for form in page.forms if form.fields.get("level") == "probe B"))
    site.run_jobs()
    alone = fits.get_fit(ctx, get_study(ctx, study_id).latest_fit.id).result
    assert (alone.a90_95, alone.readings) == (whole.factor.levels[1].a90_95, 24)
