"""Entries from devices: each counts once, and nobody's work is overwritten."""

import datetime as dt
import itertools

import pytest

from beachmark.engine.errors import InputError
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.checklists import entries, receiving
from beachmark.services.checklists.entries import EntryQuery, NewEntry
from beachmark.services.common.errors import ConflictError
from beachmark.services.findings import campaigns, findings, photos
from beachmark.services.structures import structures
from beachmark.services.structures.identities import Renames
from beachmark.services.structures.schedules import official_schedule
from tests.support import records
from tests.support.concurrency import at_once

DAY = dt.date(2022, 7, 1)
_keys = itertools.count()


def entry(member="A-2", result="no_crack", **more):
    method = {} if result in ("not_reached", "withdrawn") else {"method": "visual"}
    return NewEntry.parse(
        {"key": f"{next(_keys):016}", "member": member, "date": DAY, "result": result} | method | more
    )


class Survey:
    def __init__(self, site):
        self.site, self.id = site, records.surveyed(site)
        self.ctx = site.ctx("inspector")

    def send(self, *sent, by="inspector"):
        return [each.refusal or each.state for each in receiving.receive_entries(self.site.ctx(by), self.id, sent)]

    def findings(self, **query):
        found = findings.list_findings(self.ctx, self.id, findings.FindingQuery(**query)).items
        return [each for each in found if each.date >= DAY]

    def record(self):
        return [(each.member, each.result, each.size_mm, each.recorded_by) for each in self.findings()]

    def entries(self, only):
        return entries.list_entries(self.ctx, self.id, EntryQuery(only=only)).items

    def photo(self, sent, size=8, by="inspector"):
        return receiving.add_entry_photo(self.site.ctx(by), self.id, sent.key, records.photo(size=(size, 8)), "a.png")


@pytest.fixture
def survey(site):
    return Survey(site)


def test_entries_that_are_sent_again_or_at_once_are_stored_once(each_site):
    survey, sent = Survey(each_site), [entry("A-2"), entry("A-3", "crack", size_mm=12)]
    assert at_once(lambda _: survey.send(*sent)).count(["stored", "stored"]) > 1
    assert survey.send(*sent, entry("A-4"), entry("Z"), entry("B-1")).count("stored") == 4
    assert [each.member for each in survey.findings(include_voided=True)] == ["A-2", "A-3", "A-4", "B-1"]
    assert [each.finding_count for each in campaigns.list_campaigns(survey.ctx, survey.id).items] == [4, 6]


def test_an_entry_that_comes_again_does_not_undo_what_was_done_to_it_since(survey):
    survey.send(crack := entry(result="crack"))
    photo = survey.photo(crack)
    photos.withdraw_photo(survey.ctx, photo.id, "Another member")
    assert survey.photo(crack).id == photo.id
    assert survey.findings()[0].photos == []
    findings.void_finding(survey.ctx, photo.finding_id, "Paint")
    survey.send(crack)
    assert survey.findings() == []
    with pytest.raises(ConflictError, match="no finding in force"):
        survey.photo(crack, 9)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (entry("A-9"), "no member 'A-9'"),
        (entry(method="sonar"), "no method 'sonar'"),
        (entry(date="2999-01-01"), "in the future"),
        (entry(result="not_reached", note="Mud", date="2009-01-01"), "before the structure was commissioned"),
        (entry(size_mm=3), "no_crack, but it has a size"),
    ],
)
def test_a_refused_entry_leaves_nothing_and_holds_up_no_other(survey, wrong, cause):
    survey.send(earlier := entry(result="crack"))
    refusal, other = survey.send(wrong.model_copy(update={"replaces": earlier.key}), entry("B-1"))
    assert cause in refusal
    assert other == "stored"
    assert [each[:2] for each in survey.record()] == [("A-2", "crack"), ("B-1", "no_crack")]
    assert [each.state for each in survey.entries(None)] == ["stored", "stored"]


def test_a_key_belongs_to_one_entry_of_one_user(survey):
    survey.send(first := entry())
    assert survey.send(first.model_copy(update={"result": "crack"})) == ["another entry has this key"]
    assert survey.send(first, by="engineer") == ["another entry has this key"]
    assert "one of your own" in survey.send(entry(result="withdrawn", replaces=first.key), by="engineer")[0]
    assert survey.record() == [("A-2", "no_crack", None, "inspector")]


def test_a_second_inspector_agrees_or_is_in_conflict_and_overwrites_nothing(survey):
    survey.send(entry("A-2"), entry("A-3"), entry("A-4"))
    crack = entry("A-3", "crack", size_mm=30, note="Toe")
    others = [entry("A-2", note="Rusty"), crack, entry("A-4", "crack", method="eddy")]
    assert survey.send(*others, by="engineer") == ["agreed", "conflict", "stored"]
    survey.photo(crack, by="engineer")
    assert [each[1] for each in survey.record()] == ["no_crack", "no_crack", "no_crack", "crack"]
    (conflict,) = survey.entries("conflicts")
    assert (conflict.size_mm, conflict.note, conflict.on_record.result) == (30, "Toe", "no_crack")
    assert survey.entries(None)[2].note == "Rusty"

    with pytest.raises(InputError, match="reason"):
        receiving.settle_conflict(survey.ctx, survey.id, crack.key, use_entry=True, reason="")
    receiving.settle_conflict(survey.ctx, survey.id, crack.key, use_entry=True, reason="Looked again")
    old, new = survey.findings(member="A-3", include_voided=True)
    assert (old.void_reason, new.size_mm, len(new.photos)) == ("Looked again", 30, 1)
    assert survey.entries("conflicts") == []
    with pytest.raises(ConflictError, match="inspector has settled"):
        receiving.settle_conflict(survey.ctx, survey.id, crack.key, use_entry=False, reason="No")


@pytest.mark.parametrize(("use_entry", "left"), [(False, []), (True, [("A-2", "crack", None, "engineer")])])
def test_a_conflict_can_be_settled_after_its_finding_was_voided(survey, use_entry, left):
    survey.send(entry())
    survey.send(crack := entry(result="crack"), by="engineer")
    findings.void_finding(survey.ctx, survey.findings()[0].id, "Wrong side")
    assert survey.entries("conflicts")[0].on_record is None
    receiving.settle_conflict(survey.ctx, survey.id, crack.key, use_entry=use_entry, reason="Seen")
    assert (survey.record(), survey.entries("conflicts")) == (left, [])


def test_an_inspector_changes_and_withdraws_an_entry_of_their_own(survey):
    survey.send(first := entry(result="crack", size_mm=21))
    survey.photo(first)
    survey.send(second := entry(result="crack", size_mm=12, replaces=first.key))
    survey.photo(first, 9)  # It was on its way.
    assert [(each.size_mm, len(each.photos)) for each in survey.findings()] == [(12, 2)]
    assert "changed since" in survey.send(entry(result="withdrawn", replaces=first.key))[0]
    from_elsewhere = entry(replaces=first.key)
    assert survey.send(from_elsewhere) == ["conflict"]
    survey.send(entry(result="withdrawn", replaces=from_elsewhere.key))
    survey.send(entry(result="withdrawn", replaces=second.key))
    reasons = [each.void_reason for each in survey.findings(include_voided=True)]
    assert reasons == ["Changed on the checklist.", "Withdrawn on the checklist."]


@pytest.mark.parametrize("result", ["no_crack", "crack"])
def test_to_withdraw_an_entry_lets_the_other_inspectors_count(survey, result):
    survey.send(first := entry())
    survey.send(second := entry(result=result), by="engineer")
    survey.photo(second, by="engineer")
    survey.send(entry(result="withdrawn", replaces=first.key))
    assert (survey.record(), survey.entries("conflicts")) == ([("A-2", result, None, "engineer")], [])
    assert len(survey.findings()[0].photos) == 1


def test_a_change_does_not_overwrite_someone_elses_correction(survey):
    survey.send(first := entry(result="crack", size_mm=21))
    mended = records.finding("A-2", DAY, "crack", size_mm=25)
    findings.correct_finding(survey.site.ctx("engineer"), survey.findings()[0].id, mended, "From the photo")
    assert "engineer has corrected" in survey.send(entry(result="withdrawn", replaces=first.key))[0]
    assert survey.send(entry(result="crack", size_mm=12, replaces=first.key)) == ["conflict"]
    assert survey.record() == [("A-2", "crack", 25, "engineer")]


def test_an_entry_takes_the_place_of_an_implied_finding(survey):
    campaigns.record_findings(survey.ctx, survey.id, [records.finding("*", DAY)])
    assert survey.send(entry(result="crack")) == ["stored"]
    assert [each.result for each in survey.findings(member="A-2")] == ["crack"]


def test_a_member_that_was_renamed_meanwhile_gets_its_entry(survey):
    ctx = survey.site.ctx("engineer")
    member_id = survey.site.client("inspector").get(f"/api/v1/structures/{survey.id}/checklist").json()["items"][0]
    renamed = records.hull(groups={"C": records.group(4), "B": records.group(2)})
    edit = structures.Edit(definition=renamed, revision=1, renamed=Renames(groups={"A": "C"}))
    structures.update_structure(ctx, survey.id, edit)
    survey.send(entry("A-1", member_id=member_id["member_id"]))
    assert survey.record() == [("C-1", "no_crack", None, "inspector")]


def test_a_member_that_was_not_reached_stays_due_until_it_is(survey):
    def still_due():
        return official_schedule(survey.ctx, survey.id).inspections[0].open_count

    survey.send(entry("A-1", date="2015-06-02"))
    approve_assessment(survey.site.ctx("engineer"), records.assessed(survey.site, survey.id).id)
    with pytest.raises(InputError, match="why the member could not be reached"):
        entry(result="not_reached", note=" ")
    survey.send(entry("A-1"), entry("A-2", "not_reached", note="No staging"))
    assert (still_due(), [each.note for each in survey.entries("not_reached")]) == (5, ["No staging"])
    survey.send(entry("A-2"))
    assert (still_due(), survey.entries("not_reached")) == (4, [])


def test_an_approval_ends_the_days_campaign_since_only_a_later_one_can_carry_it_out(survey):
    survey.send(entry("A-1"))
    approve_assessment(survey.site.ctx("engineer"), records.assessed(survey.site, survey.id).id, "Under way")
    survey.send(entry("A-2"))
    newest, earlier, _ = campaigns.list_campaigns(survey.ctx, survey.id).items
    assert (newest.finding_count, earlier.finding_count) == (1, 1)


def test_a_conflict_puts_the_structure_in_doubt_until_it_is_settled(survey):
    survey.send(entry())
    survey.send(crack := entry(result="crack"), by="engineer")
    assert "in conflict" in " ".join(structure_status(survey.ctx, survey.id).doubts)
    receiving.settle_conflict(survey.ctx, survey.id, crack.key, use_entry=False, reason="Paint")
    assert structure_status(survey.ctx, survey.id).doubts == []
