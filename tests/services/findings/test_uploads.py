"""Several survey sheets at once, and the words that the installation remembers."""

import json

import pytest

from beachmark.engine.errors import InputError
from beachmark.formats.tables.options import TableOptions
from beachmark.services.common import table_words
from beachmark.services.findings import campaigns, findings
from beachmark.services.findings.campaigns import SurveySheet
from beachmark.services.structures import structures
from tests.support.records import hull


def sheet(*rows, header="member,date,method,result"):
    return "\n".join([header, *rows]).encode()


@pytest.fixture
def ship(site):
    return structures.create_structure(site.ctx("engineer"), hull()).id


def stored(site, ship):
    found = findings.list_findings(site.ctx("manager"), ship, findings.FindingQuery()).items
    return sorted((each.member, each.date.year, each.result) for each in found)


def open_questions(ctx, ship, data):
    return [each.option for each in campaigns.preview_upload(ctx, ship, data, "s.csv").reading.questions]


def test_words_are_remembered_for_other_users_structures_and_headers_until_they_are_forgotten(site, ship):
    words = TableOptions(words={"result": {"Weeping": "crack", "Unused": "crack"}, "method": {"Tap test": "eddy"}})
    data = sheet("A-1,2015-06-01,Tap test,Weeping")
    campaigns.preview_upload(site.ctx("inspector"), ship, data, "s.csv", words)
    assert table_words.list_words(site.ctx("manager")).total == 0
    campaigns.upload(site.ctx("inspector"), ship, data, "s.csv", words)

    ctx = site.ctx("engineer")
    sister = structures.create_structure(ctx, hull("Sister")).id
    later = sheet("WEEPING,A-2,tap test,2016-06-01", header="Finding,Hot spot,Technique,Date")
    receipt = campaigns.upload(ctx, sister, later, "s.csv")
    assert "'Weeping' is crack (inspector), 'Tap test' is eddy (inspector)" in receipt.notes[0]
    assert stored(site, sister) == [("A-2", 2016, "crack")]

    method, result = table_words.list_words(ctx).items
    table_words.forget_word(ctx, result.id)
    assert (method.word, open_questions(ctx, sister, later)) == ("Tap test", ["words.result.WEEPING"])


def test_a_code_is_remembered_only_for_the_same_headers_and_a_note_not_at_all(site, ship):
    ctx, header = site.ctx("inspector"), "member,date,result,note"
    words = TableOptions(words={"result": {"X": "crack"}, "note": {"cracked": "ignored"}})
    data = sheet("A-1,2015-06-01,X,", "A-2,2015-06-01,ok,cracked", header=header)
    campaigns.upload(ctx, ship, data, "s.csv", words)
    assert open_questions(ctx, ship, data) == ["words.note.cracked"]
    assert open_questions(ctx, ship, sheet("A-1,2016-06-01,visual,X")) == ["words.result.X"]


def test_no_new_cracks_keeps_open_the_crack_that_is_on_record(site, ship):
    ctx = site.ctx("inspector")
    campaigns.upload(ctx, ship, sheet("A-1,2015-06-01,visual,crack"), "s.csv")
    later = sheet("A-1,2016-06-01,visual,no new cracks", "A-2,2016-06-01,visual,no new cracks")
    campaigns.upload(ctx, ship, later, "s.csv", TableOptions(words={"result": {"no new cracks": "as_on_record"}}))
    assert stored(site, ship) == [("A-1", 2015, "crack"), ("A-1", 2016, "crack"), ("A-2", 2016, "no_crack")]


def test_several_files_are_stored_together_or_not_at_all(site, ship):
    ctx = site.ctx("inspector")
    campaigns.upload(ctx, ship, sheet("A-1,2015-06-01,visual,nil"), "first.csv")
    good = SurveySheet(sheet("A-2,2016-06-01,visual,nil"), "good.csv")
    with pytest.raises(InputError, match=r"bad\.csv: row 2: member 'A-1' already has a finding"):
        campaigns.upload_all(ctx, ship, [good, SurveySheet(sheet("A-1,2015-06-01,visual,crack"), "bad.csv")])
    assert len(stored(site, ship)) == 1
    receipts = campaigns.upload_all(ctx, ship, [good, good, SurveySheet(sheet("A-3,2017-06-01,eddy,hit"), "third.csv")])
    assert [(each.added, each.already_stored) for each in receipts] == [(1, False), (0, True), (1, False)]


def test_the_api_takes_several_files_with_options_for_each(site, ship):
    client, path = site.client("inspector"), f"/api/v1/structures/{ship}"
    files = [("file", (f"{n}.csv", sheet(f"A-{n},03/04/2015,visual,Weeping"))) for n in (1, 2)]
    previews = client.post(f"{path}/uploads/preview", files=files).json()
    assert [question["option"] for question in previews[1]["questions"]] == ["date_order", "words.result.Weeping"]
    options = [json.dumps({"date_order": order, "words": {"result": {"weeping": "crack"}}}) for order in ("dmy", "mdy")]
    assert "takes one file" in client.post(f"{path}/campaigns", files=files, data={"options": options[0]}).text
    receipts = client.post(f"{path}/uploads", files=files, data={"options": options}).json()
    assert [each["campaign"]["first_date"] for each in receipts] == ["2015-04-03", "2015-03-04"]
    assert [each["word"] for each in client.get("/api/v1/words").json()["items"]] == ["Weeping"]
