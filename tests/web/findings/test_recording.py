"""Typing, uploading and mending findings through the pages."""

import datetime as dt

import pytest

from beachmark.services.findings import campaigns, findings
from beachmark.services.structures import structures
from tests.support import records
from tests.web.reading import Page, submit


@pytest.fixture
def base(site):
    groups = {"A": records.group(4), "B": records.group(2, method="eddy")}
    return f"/structures/{structures.create_structure(site.ctx('engineer'), records.hull(groups=groups)).id}/findings"


def on_record(site):
    return {one.member: one for one in findings.list_findings(site.ctx("manager"), 1, findings.FindingQuery()).items}


def test_one_tick_clears_the_rest_of_one_group_by_its_own_method(site, base):
    client = site.client("inspector")
    typed = {"date": "2020-05-04", "0.member": "B-2", "0.result": "crack", "0.size_mm": "2,5", "clear:B": "on"}
    assert client.post(f"{base}/record", data=typed).is_redirect
    stored = {name: (one.method, one.result, one.size_mm) for name, one in on_record(site).items()}
    assert stored == {"B-1": ("eddy", "no_crack", None), "B-2": ("eddy", "crack", 2.5)}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"member": "A-44", "result": "crack"}, "row 2: there is no member 'A-44'. Did you mean 'A-4'?"),
        ({"member": "A-2", "result": "crack", "size_mm": "1,250"}, "row 2: size must be a valid number"),
        ({"member": "A-2"}, "row 2: result is missing"),
        ({"member": "", "action": "repaired"}, "row 2: member is missing"),
    ],
)
def test_a_bad_entry_stores_nothing(site, base, entry, message):
    client = site.client("inspector")
    typed = {"date": "2020-05-04", "0.member": "A-1", "0.result": "failed", "clear:A": "on"} | {
        f"3.{key}": v for key, v in entry.items()
    }
    page = Page(client.post(f"{base}/record", data=typed), 422)
    assert message.lower() in page.text.lower()
    assert on_record(site) == {}


def test_an_upload_is_stored_with_the_options_that_were_previewed(site, base):
    client = site.client("inspector")
    file = {"file": ("survey.csv", b"member,date,method,result\nA-1,03/04/2021,visual,no crack\n")}
    assert "wait for the preview" in Page(client.post(f"{base}/upload", files=file), 422).text.lower()
    changed_since = {"previewed": '{"date_order": "mdy"}', "option:date_order": "dmy"}
    assert client.post(f"{base}/upload", files=file, data=changed_since).is_redirect
    assert on_record(site)["A-1"].date == dt.date(2021, 3, 4)


def test_a_file_that_cannot_be_opened_says_so_in_the_preview(site, base):
    response = site.client("inspector").post(f"{base}/preview", files={"file": ("survey.xlsx", b"PK\x03\x04 torn")})
    assert "This file cannot be read. survey.xlsx" in Page(response).text


def test_a_correction_keeps_an_exact_age(site, base):
    by_age = records.finding("A-1", None, "crack", age_years=6.92, size_mm=22, note="Toe\nof weld")
    campaigns.record_findings(site.ctx("inspector"), 1, [by_age])
    client = site.client("inspector")
    form = Page(client.get(f"{base}/{on_record(site)['A-1'].id}")).form("member")
    assert submit(client, form, {"size_mm": "32", "reason": "Misread"}).is_redirect
    now = on_record(site)["A-1"]
    assert (now.age_years, now.size_mm, now.note) == (6.92, 32, "Toe\nof weld")


def test_photos_are_stored_all_or_none(site, base):
    campaigns.record_findings(site.ctx("inspector"), 1, [records.finding("A-1")])
    files = [("file", ("weld.png", records.photo())), ("file", ("notes.png", b"<svg/>"))]
    response = site.client("inspector").post(f"{base}/{on_record(site)['A-1'].id}/photos", files=files)
    assert "notes.png: this is not a whole JPEG" in Page(response, 422).text
    assert on_record(site)["A-1"].photos == []


def test_a_finding_is_not_shown_under_another_structure(site, base):
    records.surveyed(site, "Other")
    assert site.client("inspector").get(f"{base}/1").status_code == 404


def test_the_first_releases_form_leads_to_the_checklist_and_its_fields_are_still_read(site, base):
    client, typed = site.client("inspector"), {"date": "2020-05-04", "0.member": "*", "0.result": "no_crack"}
    assert client.get(f"{base}/record").headers["Location"] == "/structures/1/checklist"
    assert "the members have different methods" in Page(client.post(f"{base}/record", data=typed), 422).text
    assert client.post(f"{base}/record", data=typed | {"method": "eddy"}).is_redirect
    assert [one.method for one in on_record(site).values()] == ["eddy"] * 6


def test_findings_that_were_sent_after_the_session_ended_are_said_to_be_lost(site, base):
    typed = {"date": "2020-05-04", "0.member": "B-2", "0.result": "crack"}
    assert "nothing was stored" in Page(site.client().post(f"{base}/record", data=typed, follow_redirects=True)).text
