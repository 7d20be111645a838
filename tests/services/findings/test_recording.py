"""Findings go in whole and once, and a member never counts as inspected unless someone said so."""

import pytest

from beachmark.engine.errors import InputError
from beachmark.formats.findings_file import read_findings
from beachmark.services.accounts import audit
from beachmark.services.common.errors import ConflictError
from beachmark.services.findings import campaigns, findings, photos
from beachmark.services.findings.findings import FindingQuery
from beachmark.services.structures import structures
from tests.support.concurrency import at_once
from tests.support.records import SURVEY, finding, group, hull, photo, surveyed

HEADER = SURVEY.splitlines(keepends=True)[0]


class Record:
    def __init__(self, site):
        self.site, self.id = site, surveyed(site)

    @property
    def ctx(self):
        return self.site.ctx("inspector")

    def all(self, **query):
        return findings.list_findings(self.ctx, self.id, FindingQuery(**query)).items

    def of(self, member):
        (only,) = self.all(member=member)
        return only

    def members(self, date="2015-06-01"):
        return {each.member for each in self.all() if str(each.date) == date}

    def upload(self, data, options=None):
        return campaigns.upload(self.ctx, self.id, data, "sheet.csv", options)

    def type(self, *typed):
        return campaigns.record_findings(self.ctx, self.id, typed)

    def edit(self, definition, **more):
        ctx = self.site.ctx("engineer")
        edit = {"definition": definition, "revision": structures.get_structure(ctx, self.id).revision} | more
        return structures.update_structure(ctx, self.id, structures.Edit.parse(edit))


@pytest.fixture
def record(each_site):
    return Record(each_site)


def test_an_upload_keeps_its_file_and_marks_what_was_implied(record):
    assert {(each.member, each.result, each.implied) for each in record.all()} == {
        ("A-1", "crack", False),
        *((member, "no_crack", True) for member in ("A-2", "A-3", "A-4", "B-1", "B-2")),
    }
    crack = record.of("A-1")
    assert (crack.size_mm, crack.action, crack.recorded_by) == (22, "repaired", "inspector")
    assert campaigns.original_file(record.ctx, crack.campaign_id).content == SURVEY


def test_one_bad_row_stores_nothing_and_every_problem_is_named(record):
    rows = b"A-1,2016-01-01,visual,no_crack,,\nA-9,2016-01-01,visual,no_crack,,\nA-2,2190-01-01,visual,no_crack,,\n"
    with pytest.raises(InputError) as raised:
        record.upload(HEADER + rows)
    assert [problem.row for problem in raised.value.problems] == [3, 4]
    assert len(record.all()) == 6


def test_the_same_upload_is_stored_once_even_at_the_same_moment(record):
    receipts = at_once(lambda _: record.upload(SURVEY.replace(b"2015", b"2016")))
    assert sorted(receipt.already_stored for receipt in receipts) == [False, True, True, True]
    assert len({receipt.campaign.id for receipt in receipts}) == 1
    assert record.upload(b"\xef\xbb\xbf" + SURVEY.replace(b"\n", b"\r\n")).already_stored
    assert len(record.all()) == 12


def test_a_file_that_has_grown_adds_only_its_new_rows(record):
    grown = SURVEY + b"A-2,2016-06-01,visual,no_crack,,\n"
    preview = campaigns.preview_upload(record.ctx, record.id, grown, "sheet.csv")
    assert (preview.effect.added, preview.effect.repeated, len(record.all())) == (1, 6, 6)
    assert record.upload(grown).added == 1


def test_a_row_that_contradicts_the_record_is_a_problem_at_its_row(record):
    changed = SURVEY.replace(b",22,", b",25,")
    (problem,) = campaigns.preview_upload(record.ctx, record.id, changed, "sheet.csv").reading.problems
    assert problem.row == 2
    assert "size_mm 22" in problem.message
    with pytest.raises(InputError, match="correct or void"):
        record.upload(changed)


def test_a_members_own_finding_supersedes_the_implied_one_on_the_record(record):
    receipt = record.type(finding("A-2", result="crack", method="eddy"))
    new, old = record.all(member="A-2", include_voided=True)
    assert (receipt.superseded, new.result, new.voided_at, old.voided_by) == (1, "crack", None, "inspector")
    assert "Superseded" in old.void_reason


def test_a_wildcard_passes_over_members_with_a_finding_that_day_and_can_keep_to_a_group(record):
    record.type(finding("A-2", "2016-01-01", "crack"))
    assert record.type(finding("*", "2016-01-01", group="A")).implied == 3
    assert record.members("2016-01-01") == {"A-1", "A-2", "A-3", "A-4"}
    assert record.type(finding("*", "2016-01-01")).implied == 2


def test_a_wildcard_never_covers_a_voided_finding_or_a_member_added_since(record):
    findings.void_finding(record.ctx, record.of("A-3").id, "Could not be reached")
    record.edit(hull(groups={"A": group(5), "B": group(2), "C": group(1)}))
    assert record.upload(SURVEY).already_stored
    record.upload(SURVEY + b"*,2016-06-01,visual,no_crack,,\n")
    assert record.members() == {"A-1", "A-2", "A-4", "B-1", "B-2"}
    assert len(record.members("2016-06-01")) == 8


def test_a_correction_keeps_the_mistake_with_who_and_why(record):
    mistake = record.of("A-1")
    photos.add_photo(record.ctx, mistake.id, photo(), "crack.png")
    right = finding("A-2", result="crack", size_mm=22)
    with pytest.raises(InputError, match="reason"):
        findings.correct_finding(record.ctx, mistake.id, right, " ")
    with pytest.raises(InputError, match="no member"):
        findings.correct_finding(record.ctx, mistake.id, finding("A-9"), "Wrong member")
    assert record.of("A-1").voided_at is None

    corrected = findings.correct_finding(record.site.ctx("engineer"), mistake.id, right, "Wrong member")
    old = findings.get_finding(record.ctx, mistake.id)
    assert (old.size_mm, old.voided_by, old.void_reason) == (22, "engineer", "Wrong member")
    assert (corrected.corrects_id, corrected.recorded_by, len(corrected.photos)) == (old.id, "engineer", 1)
    assert record.of("A-2") == corrected
    assert record.upload(SURVEY).already_stored
    assert "A-1" not in record.members()
    with pytest.raises(ConflictError):
        findings.void_finding(record.ctx, mistake.id, "Again")
    event = audit.list_events(record.site.ctx("manager"), audit.EventQuery(structure_id=record.id)).items[0]
    assert (event.user, event.action, event.structure) == ("engineer", "finding corrected", "Hull")


def test_a_voided_campaign_can_be_uploaded_again(record):
    campaigns.void_campaign(record.ctx, record.of("A-1").campaign_id, "Wrong ship")
    assert record.all() == []
    assert record.upload(SURVEY).added == 6
    assert len(record.all(include_voided=True)) == 12


def test_a_grown_file_does_not_bring_back_a_voided_finding(record):
    findings.void_finding(record.ctx, record.of("A-1").id, "A scratch")
    with pytest.raises(InputError, match=r"row 2: inspector voided .*A scratch"):
        record.upload(SURVEY + b"A-2,2016-06-01,visual,no_crack,,\n")
    assert record.type(finding("A-1", result="crack", size_mm=22, action="repaired")).added == 1


def test_rows_that_were_left_out_as_repeats_can_be_uploaded_once_their_campaign_is_voided(record):
    grown = SURVEY + b"A-2,2016-06-01,visual,no_crack,,\n"
    record.upload(grown)
    campaigns.void_campaign(record.ctx, record.of("A-1").campaign_id, "Replaced by the longer file")
    assert record.upload(grown).added == 6


def test_an_ambiguous_file_is_asked_about_and_a_column_mapping_is_remembered(record):
    sheet = b"Thing,date,method,result\nA-1,03/04/2016,visual,no_crack\n"
    answers = {"columns.member": "Thing", "date_order": "dmy"}
    with pytest.raises(InputError):
        record.upload(sheet)
    preview = campaigns.preview_upload(record.ctx, record.id, sheet, "sheet.csv")
    while preview.reading.questions:
        option = preview.reading.questions[0].option
        options = preview.options.answered(option, answers.pop(option))
        preview = campaigns.preview_upload(record.ctx, record.id, sheet, "sheet.csv", options)
    assert not answers
    record.upload(sheet, preview.options)
    assert record.members("2016-04-03") == {"A-1"}
    again = campaigns.preview_upload(record.ctx, record.id, sheet.replace(b"03/04", b"23/04"), "next.csv")
    assert (again.options.columns, again.effect.added) == ({"member": "Thing"}, 1)


def test_exported_findings_read_back_the_same(record):
    record.type(finding("B-1", None, "crack", age_years=7.25, note='=1+1, "deep"\n\\N\tend'))
    file = findings.export_findings(record.ctx, record.id)
    assert (
        record.upload(findings.export_findings(record.ctx, record.id).content).added == 5
    )  # The implied ones, by name.
    rows = read_findings(file.content, source=file.name, structure=hull()).valid_rows()
    assert (len(rows), rows[-1].age_years) == (7, 7.25)
    assert record.all(result="crack")[0].note == '=1+1, "deep"\n\\N\tend'


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "JPEG, PNG, WebP or HEIC"),
        (photo("GIF"), "JPEG, PNG, WebP or HEIC"),
        (photo("PNG", (200, 200))[:-80], "JPEG, PNG, WebP or HEIC"),
        (photo() + bytes(photos.MOST_PHOTO_BYTES), "20 MB"),
    ],
    ids=["svg", "gif", "cut off", "too large"],
)
def test_a_photo_is_judged_by_its_content(site, data, cause):
    record = Record(site)
    with pytest.raises(InputError, match=cause):
        photos.add_photo(record.ctx, record.of("A-1").id, data, "crack.png")


def test_a_photo_is_kept_once_and_byte_for_byte(record):
    first, second = (photos.add_photo(record.ctx, record.of("A-1").id, photo("JPEG"), "../x.html") for _ in range(2))
    file = photos.get_photo(record.ctx, first.id)
    assert (second.id, file.name, file.media_type, file.content) == (first.id, "x.jpeg", "image/jpeg", photo("JPEG"))


def test_of_simultaneous_edits_one_is_saved_and_the_others_are_told(record):
    outcomes = at_once(lambda number: record.edit(hull(design_life_years=30 + number), revision=1))
    (saved,) = (outcome for outcome in outcomes if not isinstance(outcome, ConflictError))
    assert structures.get_structure(record.ctx, record.id).definition == saved.definition


def test_an_edit_cannot_orphan_findings(record):
    with pytest.raises(InputError, match="member 'A-4'"):
        record.edit(hull(groups={"A": group(3), "B": group(2)}))
    close = {"close": hull().methods["visual"]}
    with pytest.raises(InputError, match="method 'visual'"):
        record.edit(hull(methods=close, groups={"A": group(4, method="close"), "B": group(2, method="close")}))
    findings.void_finding(record.ctx, record.of("A-4").id, "No such member")
    record.edit(hull(groups={"A": group(3), "B": group(2)}))
    assert record.all(member="A-4", include_voided=True)[0].group is None


def test_findings_follow_a_rename(record):
    groups = {"Deck": group(4, method="close"), "B": group(["Stem", "B-2"], method="close")}
    renamed = {"groups": {"A": "Deck"}, "members": {"B-1": "Stem"}, "methods": {"visual": "close"}}
    record.edit(hull(methods={"close": hull().methods["visual"]}, groups=groups), renamed=renamed)
    assert record.members() == {"Deck-1", "Deck-2", "Deck-3", "Deck-4", "Stem", "B-2"}
    assert (record.of("Deck-1").size_mm, record.of("Deck-1").method) == (22, "close")


def test_a_rename_cannot_merge_two_members(record):
    with pytest.raises(InputError, match="name of another member"):
        record.edit(hull(groups={"A": group(3), "B": group(2)}), renamed={"members": {"A-4": "A-1"}})


def test_moving_the_commissioning_date_needs_confirming_and_keeps_what_was_recorded(record):
    record.type(*(finding("B-1", None, age_years=age) for age in (4, 8)))
    with pytest.raises(InputError, match="6 findings recorded by date"):
        record.edit(hull(commissioned="2014-01-01"))
    with pytest.raises(InputError, match="before the structure was commissioned"):
        record.edit(hull(commissioned="2016-01-01"), move_commissioning=True)
    record.edit(hull(commissioned="2014-01-01"), move_commissioning=True)
    assert [str(each.date) for each in record.all(member="B-1")] == ["2022-01-01", "2018-01-01", "2015-06-01"]
    spans = [
        (each.first_date.year, each.last_date.year) for each in campaigns.list_campaigns(record.ctx, record.id).items
    ]
    assert spans == [(2018, 2022), (2015, 2015)]


def test_names_are_unique_and_an_archived_structure_takes_no_findings(record):
    ctx = record.site.ctx("engineer")
    outcomes = at_once(lambda _: structures.create_structure(record.site.ctx("engineer"), hull("Twin")))
    assert sum(isinstance(outcome, ConflictError) for outcome in outcomes) == 3
    structures.archive_structure(ctx, record.id)
    with pytest.raises(ConflictError, match="archived"):
        record.type(finding("A-1", "2016-01-01"))
