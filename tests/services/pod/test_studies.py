"""Trials, fits and adoptions, through the services and the API."""

import json

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.trials import FitRequest
from beachmark.formats.tables.options import TableOptions
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.errors import ConflictError
from beachmark.services.demo import studies as demo
from beachmark.services.pod import adoptions, fits, trials
from beachmark.services.pod.studies import get_study, list_studies
from beachmark.services.structures import structures
from tests.support import records
from tests.support.studies import GROUPED, example, fitted, stored

LATER = b"length_in,hits,misses\n0.25,2,2\n0.5,4,1\n"
BOTH_SIZES = b"length_mm,depth_mm,hit\n4,1,0\n8,2,1\n9,3,0\n20,5,1\n"
NO_UNIT = GROUPED.replace(b"length_mm", b"size")


def adopt(site, fit_id, *into, **more):
    methods = [{"structure_id": each, "method": "visual"} if isinstance(each, int) else each for each in into]
    request = adoptions.AdoptionRequest.parse({"into": methods, "sees": "length"} | more)
    return adoptions.adopt_fit(site.ctx("engineer"), fit_id, request)


def edit(site, structure_id, change):
    ctx = site.ctx("engineer")
    present = structures.get_structure(ctx, structure_id)
    plain = present.definition.model_dump(mode="json")
    change(plain)
    edited = structures.Edit(definition=Structure.parse(plain), revision=present.revision)
    structures.update_structure(ctx, structure_id, edited)


def test_a_script_goes_from_a_file_to_a_stale_assessment(each_site):
    site, api = each_site, "/api/v1/pod"
    structure_id, client = records.surveyed(site), site.client("engineer")
    records.assessed(site, structure_id)
    file, form = {"file": ("visual.csv", example("simulated-visual"))}, {"name": "Close visual"}
    (question,) = client.post(f"{api}/trials/preview", files=file, data=form).json()["questions"]
    assert client.post(f"{api}/trials", files=file, data=form).status_code == 422
    assert (question["option"], client.get(f"{api}/studies").json()["total"]) == ("columns.hit", 0)

    form["options"] = json.dumps({"columns": {"hit": "*"}})
    first, second = (client.post(f"{api}/trials", files=file, data=form) for _ in range(2))
    trial = first.json()["trial"]
    assert (first.status_code, second.status_code, second.json()["trial"]) == (201, 200, trial)
    assert (trial["outline"]["readings"], trial["outline"]["inspections"]) == (240, 3)
    assert client.get(f"{api}/trials/{trial['id']}/file").content == example("simulated-visual")

    accepted = client.post(f"{api}/studies/{trial['study_id']}/fits", json={"link": "probit"})
    site.run_jobs()
    path = f"{api}/fits/{client.get(accepted.headers['Location']).json()['result_id']}"
    readings = client.get(f"{api}/trials/{trial['id']}/readings").json()
    direct = fit(FitRequest.parse({"trials": [readings], "options": {"link": "probit"}}))
    assert client.get(path).json()["result"] == direct.model_dump(mode="json")

    body = {"into": [{"structure_id": structure_id, "method": "visual"}], "sees": "length"}
    (change,) = client.post(f"{path}/adoptions/preview", json=body).json()
    assert "stale" not in structure_status(site.ctx("engineer"), structure_id).states
    assert client.post(f"{path}/adoptions", json=body).json() == [change]
    assert "stale" in structure_status(site.ctx("engineer"), structure_id).states
    (use,) = client.get(f"{api}/studies/{trial['study_id']}/methods").json()
    assert (use["structure"], use["method"], change["groups"]) == ("Hull", "visual", ["A", "B"])


def test_later_and_voided_trials_make_a_fit_stale(site):
    ctx, first = site.ctx("engineer"), stored(site)
    old, structure_id = fitted(site, first.study_id), records.surveyed(site)
    adopt(site, old.id, structure_id)
    later = stored(site, LATER, study_id=first.study_id, fictive=True)
    assert fits.get_fit(ctx, old.id).stale
    assert adoptions.origins(ctx, structure_id)["visual"].fit.stale
    with pytest.raises(ConflictError, match="have changed since this fit"):
        adopt(site, old.id, structure_id)
    new = fitted(site, first.study_id)
    assert (new.result.readings, new.result.fictive_readings, new.stale) == (89, 9, False)
    assert 12.7 in new.result.points.sizes

    trials.void_trial(ctx, later.id, "Not our experience")
    assert [each.stale for each in fits.list_fits(ctx, first.study_id).items] == [True, False]
    trials.void_trial(ctx, first.id, "Wrong probe")
    with pytest.raises(ConflictError, match="nothing to fit"):
        fits.request_fit(ctx, first.study_id, {})


def test_a_trial_that_arrives_during_a_fit_is_not_taken_for_fitted(site):
    study_id = stored(site).study_id
    job = fits.request_fit(site.ctx("engineer"), study_id, {})
    stored(site, LATER, study_id=study_id)
    site.run_jobs()
    found = fits.get_fit(site.ctx("engineer"), site.finished(job.id).result_id)
    assert (found.result.readings, found.stale) == (80, True)


def test_a_correction_needs_a_reason_and_keeps_the_old_trial(site):
    wrong = stored(site, NO_UNIT)
    place = {"study_id": wrong.study_id, "corrects_id": wrong.id}
    with pytest.raises(InputError, match="reason"):
        stored(site, NO_UNIT, TableOptions(size_unit="mil"), **place)
    right = stored(site, NO_UNIT, TableOptions(size_unit="mil"), reason="They are mils", **place)
    study = get_study(site.ctx("manager"), wrong.study_id)
    assert (study.trials[0].void_reason, study.in_force, right.outline.unit) == ("They are mils", [right], "mil")
    with pytest.raises(ConflictError, match="already voided"):
        stored(site, LATER, reason="Again", **place)
    with pytest.raises(InputError, match="not one of the study"):
        stored(site, LATER, reason="Elsewhere", study_id=stored(site, name="Other").study_id, corrects_id=right.id)


def test_flaws_never_count_twice_or_join_data_of_another_kind(site):
    first = stored(site, BOTH_SIZES, TableOptions(columns={"size": "length_mm"}))
    shuffled = b"length_mm,hit\n20,1\n9,0\n8,1\n4,0\n"
    assert stored(site, shuffled, file="again.csv", study_id=first.study_id) == first
    for data, more, message in [
        (BOTH_SIZES, {"table": TableOptions(columns={"size": "depth_mm"})}, "count twice"),
        (shuffled, {"fictive": True}, "count twice"),
        (example("simulated-eddy-current"), {}, "holds signals, but the study has hits"),
        (example("simulated-field-records"), {"inspectors": 3}, "holds field records"),
        (NO_UNIT, {}, "Choose the size unit"),
    ]:
        with pytest.raises(InputError, match=message):
            stored(site, data, study_id=first.study_id, **more)
    with pytest.raises(InputError, match="already a study named"):
        stored(site)
    assert get_study(site.ctx("manager"), first.study_id).trials == [first]


def test_the_preview_warns_of_flaws_that_may_count_twice(site):
    earlier = b"length_mm,hit\n" + b"".join(b"%d.5,%d\n" % (size, size % 2) for size in range(12))
    place = trials.Placement(study_id=stored(site, earlier).study_id)
    preview = trials.preview_trial(site.ctx("inspector"), earlier + b"30,1\n", "grown.csv", place)
    assert "Nearly all the sizes of 'trial.csv'" in preview.reading.notes[0]
    repeated = b"length_mm,hit\n" + b"".join(b"%d,1\n%d,0\n" % (size, size) for size in range(1, 16))
    assert "stands 2 times" in trials.preview_trial(site.ctx("inspector"), repeated, "b.csv", place).reading.notes[0]


def test_field_records_are_pooled_and_one_class_is_adopted(site):
    study_id = stored(site, example("simulated-field-records"), inspectors=3).study_id
    more = b"size_mm,class,found_by\n33,1,2\n"
    with pytest.raises(InputError, match="of 3 inspectors, not 4"):
        stored(site, more, study_id=study_id, inspectors=4)
    stored(site, more, study_id=study_id, inspectors=3)
    found, structure_id = fitted(site, study_id), records.surveyed(site)
    assert found.result.found == 321
    with pytest.raises(InputError, match="Choose the class"):
        adopt(site, found.id, structure_id)
    (change,) = adopt(site, found.id, structure_id, crack_class="3")
    assert np.exp(change.after.pod.mu.mean) == pytest.approx(found.result.classes["3"].a50)


def test_adoption_changes_all_structures_or_none(site):
    ctx, found = site.ctx("engineer"), fitted(site, stored(site, NO_UNIT).study_id)
    hull, barge = records.surveyed(site), records.surveyed(site, "Barge")
    edit(site, hull, lambda plain: plain["methods"]["visual"].update(cost=7))
    with pytest.raises(InputError, match="unit"):
        adopt(site, found.id, hull)
    with pytest.raises(ConflictError, match="edited 'Hull' since the preview"):
        adopt(site, found.id, barge, {"structure_id": hull, "method": "visual", "revision": 1}, unit="in")
    assert adoptions.study_uses(ctx, found.study_id) == []

    replaced, added = adopt(site, found.id, hull, {"structure_id": barge, "method": "drone"}, unit="in")
    assert (replaced.after.cost, added.before, added.groups) == (7, None, [])
    assert np.exp(replaced.after.pod.mu.mean) == pytest.approx(25.4 * found.result.a50)
    revision = structures.get_structure(ctx, hull).revision
    adopt(site, found.id, hull, unit="in")
    assert structures.get_structure(ctx, hull).revision == revision

    edit(site, barge, lambda plain: plain["methods"]["drone"]["pod"]["mu"].update(mean=1))
    assert [(use.structure, use.method) for use in adoptions.study_uses(ctx, found.study_id)] == [("Hull", "visual")]


def test_adoption_warns_where_depths_and_lengths_would_meet(site):
    found, structure_id = fitted(site, stored(site).study_id), records.surveyed(site)
    edit(site, structure_id, lambda plain: plain["methods"]["eddy"].update(sees="depth"))
    (change,) = adopt(site, found.id, structure_id)
    assert any("Findings by 'eddy' in group 'A' cannot be assessed" in caution for caution in change.cautions)


def test_the_demo_fits_each_kind_of_study_once(site):
    ctx = site.ctx("engineer")
    demo.load(ctx)
    demo.load(ctx)
    site.run_jobs()
    found = list_studies(ctx).items
    assert [(study.kind, fits.list_fits(ctx, study.id).total) for study in found] == [
        (kind, 1) for kind in ("hits", "signals", "field", "hits")
    ]
