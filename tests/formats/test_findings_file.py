"""What the rows of a survey sheet mean."""

import datetime as dt

import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import expand_wildcards
from beachmark.formats.findings_file import write_work_sheet
from beachmark.formats.tables.options import TableOptions
from tests.formats.survey_sheets import HULL, asked, problems, read, values

HEADER = "member,date,method,result,size_mm,action,note\n"


def test_all_problems_come_at_once_by_row():
    found = problems(
        HEADER + "A-11,2021-03-04,visual,crack,big,,\n"
        "A-2,1999-03-04,visual,crack,-3,,\n"
        "A-3,2027-03-04,visual,no_crack,,,\n"
        "A-4,2021-03-04,visual,no_crack,,,\n"
        "A-4,2021-03-04,visual,crack,,,\n"
        "A-1,2021-03-04,visual,no_crack,12,,\n"
    )
    expected = {
        2: ["Did you mean 'A-1'", "not a number"],
        3: ["before the structure was commissioned", "negative"],
        4: ["in the future"],
        6: ["contradicts row 5"],
        7: ["no_crack, but it has a size"],
    }
    assert list(found) == list(expected)
    assert all(part in found[row] for row, parts in expected.items() for part in parts)


def test_a_misspelt_word_is_asked_about_with_the_one_that_it_resembles():
    questions = read(HEADER + "A-1,2021-03-04,visul,crack,,,\nA-2,2021-03-04,visual,crak,,fixed?,\n").questions
    assert [question.text for question in questions] == [
        "'crak' under 'result' in row 3 is not a known word. Did you mean 'crack'?",
        "'fixed?' under 'action' in row 3 is not a known word. What does it mean?",
        "'visul' under 'method' in row 2 is not a known word. Did you mean 'visual'?",
    ]


def test_a_half_filled_work_sheet_gives_only_what_was_inspected():
    sheet = write_work_sheet([("A-1", "visual"), ("=Süd", "mpi"), ("A-3", "visual")]).decode()
    assert "no row has a result" in problems(sheet)[None]
    sheet = sheet.replace("Süd,,mpi,", "Süd,2021-03-04,mpi,no_crack")
    assert values(sheet, "member") == ["=Süd"]
    assert read(sheet).notes == ("Left out as not inspected, because there is no result: rows 2, 4.",)


def test_a_wildcard_does_not_clear_a_member_that_was_not_inspected():
    data = HEADER + "A-1,,visual,,,,\nA-2,2021-03-04,visual,no access,,,old crack\n*,2021-03-04,visual,no_crack,,,\n"
    covered = {finding.member for finding in expand_wildcards(HULL, read(data).valid_rows())}
    assert covered == set(HULL.member_groups()) - {"A-1", "A-2"}
    assert "contradicts row 4" in problems(data + "*,2021-03-04,visual,crack,,,\n")[5]


@pytest.mark.parametrize("row", ["*,B,5,no access", "all others,B,,", ",B,5,not inspected"])
def test_a_wildcard_does_not_clear_a_group_that_was_not_inspected(row):
    findings = read(f"member,group,age,result\n007,B,5,crack\n{row}\n*,,5,nil\n").valid_rows()
    assert {each.member for each in expand_wildcards(HULL, findings)} == {"007", "A-1", "A-2", "A-3", "A-4"}


def test_the_heading_of_a_group_leaves_none_of_it_out():
    findings = read("member,group,age,result\n,B,,\n*,,5,nil\n").valid_rows()
    assert len(expand_wildcards(HULL, findings)) == len(HULL.member_groups())


@pytest.mark.parametrize(("row", "message"), [("A-11,,,no access", "no member 'A-11'"), ("*,C,,n/a", "no group 'C'")])
def test_a_mistyped_name_that_was_not_inspected_is_not_left_to_the_wildcard(row, message):
    assert message in problems(f"member,group,age,result\n{row}\n*,,5,nil\n")[2]


@pytest.mark.parametrize("rest", [",,repaired,", ",,,cracked at the toe", "not inspected,12,,"])
def test_signs_of_a_finding_with_no_result_are_a_problem(rest):
    assert "no result" in problems(f"{HEADER}A-1,2021-03-04,visual,{rest}\n")[2]


def test_a_size_with_no_result_is_a_crack():
    assert values(HEADER + "A-1,2021-03-04,visual,,12,,\n", "result", "size_mm") == [["crack", 12]]


def test_a_sheet_with_sizes_alone_is_asked_about():
    data = "member,age,size_mm\nA-1,5,12\nA-2,5,NIL\nA-3,5,\n"
    assert asked(data) == {"columns.result": [""]}
    assert values(data, "member", "result", columns={"result": ""}) == [["A-1", "crack"], ["A-2", "no_crack"]]


@pytest.mark.parametrize("header", ["Crack free", "OK", "Acceptable"])
def test_yes_under_a_header_that_asks_the_opposite_is_no_crack_found(header):
    data, columns = f"member,age,{header}\nA-1,5,yes\n", {"result": header}
    assert list(asked(data, columns=columns)) == ["words.result.yes"]
    assert values(data, "result", columns=columns, words={"result": {"yes": "no_crack"}}) == ["no_crack"]


def test_failed_beside_passed_is_not_a_broken_member():
    assert set(asked("member,age,result\nA-1,5,passed\nA-2,5,failed\nA-3,5,fail\n")) == {
        "words.result.failed",
        "words.result.fail",
    }


def test_yes_is_an_action_only_under_its_name():
    rows = "\nA-1,5,crack,yes\nA-2,5,crack,no\n"
    assert values("member,age,result,Repaired (Y/N)" + rows, "action") == ["repaired", "none"]
    assert values("member,age,result,Replaced?" + rows, "action") == ["replaced", "none"]
    assert list(problems("member,age,result,action" + rows)) == [2]


def test_the_usual_method_stands_in_for_each_group():
    findings = expand_wildcards(HULL, read("member,age,result\nA-1,5,crack\nall others,5,nil\n").valid_rows())
    assert {each.member: each.method for each in findings} == {
        member: HULL.groups[group].method for member, group in HULL.member_groups().items()
    }


def test_blank_dates_and_methods_are_asked_about():
    data = HEADER + "A-1,2021-03-04,mpi,nil,,,\nA-2,,,nil,,,\n"
    assert asked(data) == {"blanks": ["above", "empty"]}
    assert values(data, "date", "method", blanks="above") == [[dt.date(2021, 3, 4), "mpi"]] * 2
    assert "neither a date nor an age" in problems(data, blanks="empty")[3]
    assert "blanks" in asked(data.replace("A-2,,", "A-2,2021-03-04,"))


def test_a_date_and_an_age_must_agree():
    data = "member,date,age,result\nA-1,2010-07-01,10.5,nil\nA-2,,11,nil\nA-3,2010-07-01,10,nil\n"
    assert values(data, "age_years") == [None, 11, None]
    assert "10.50 years old" in problems(data.replace("10.5", "12"))[2]


def test_a_date_in_the_title_is_offered():
    data = "Survey of 25 March 2021\n\nmember,result\nA-1,nil\n"
    assert asked(data) == {"fill.date": ["2021-03-25"]}
    assert values(data, "date", fill={"date": "2021-03-25"}) == [dt.date(2021, 3, 25)]
    assert "--fill date=" in problems("member,result\nA-1,nil\n")[None]


def test_a_member_named_like_a_total_is_read():
    assert values("member,age,result\nMean deck,5,crack\n", "member") == ["Mean deck"]


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("acton", "x", "action"),
        ("Maßnahme", "repaired", "action"),
        ("Extent (mm)", "12", "size_mm"),
        ("metod", "mpi", "method"),
    ],
)
def test_an_unknown_column_that_looks_like_a_missing_one_is_asked_about(header, cell, key):
    data = f"member,age,result,{header}\nA-1,5,crack,{cell}\n"
    assert asked(data) == {f"columns.{key}": [header, ""]}
    assert values(data, "member", columns={key: ""}) == ["A-1"]


def test_an_unknown_column_of_methods_or_of_sizes_is_asked_about():
    data = "Nr,member,age,result,Art,Riss\n1,A-1,5,crack,MPI,12\n2,A-2,5,nil,MPI,\n"
    assert asked(data) == {"columns.method": ["Art", ""], "columns.size_mm": ["Riss", ""]}


def test_a_first_finding_is_not_lost_as_a_header():
    options = {"member": "A-1", "age_years": "5", "result": "crack"}
    assert "Put a header" in problems("A-1,5,crack\nA-2,5,nil\n", columns=options)[None]


def test_a_mistyped_member_with_no_result_is_a_problem_but_a_heading_is_not():
    data = HEADER + "Upper deck\nA-11,,visual,,,,\n*,2021-03-04,visual,nil,,,\n"
    assert list(problems(data)) == [3]
    assert any("'Upper deck'" in note for note in read(data).notes)


def test_two_candidate_columns_are_asked_about():
    data = "member,age,result,Length (mm),Depth (mm)\nA-1,5,crack,40,3\n"
    assert asked(data) == {"columns.size_mm": ["Length (mm)", "Depth (mm)", ""]}
    assert values(data, "size_mm", columns={"size_mm": "depth"}) == [3]
    assert "columns.size_mm" in asked(data, columns={"size_mm": "width"})


def test_answers_lead_to_a_mapping_that_can_be_remembered():
    data = "Bauteil;Tag der Prüfung;Befund\nA-1;25.03.2021;crack\n"
    options = TableOptions()
    answers = {"columns.member": "Bauteil", "columns.date": "Tag der Prüfung", "columns.result": "Befund"}
    while questions := read(data, **options.model_dump()).questions:
        assert answers[questions[0].option] in [choice.value for choice in questions[0].choices]
        options = options.answered(questions[0].option, answers[questions[0].option])
    later = read("Title\nBEFUND,bauteil,Tag der Prüfung\nnil,A-2,2022-01-01\n", columns=options.columns)
    assert later.layout == read(data).layout
    assert [finding.member for finding in later.valid_rows()] == ["A-2"]


@pytest.mark.parametrize(
    ("option", "value"), [("date_order", "x"), ("encoding", "zlib"), ("colour", "red"), ("sheet.a", "b")]
)
def test_a_bad_answer_is_refused(option, value):
    with pytest.raises(InputError):
        TableOptions(sheet="Survey").answered(option, value)


def test_the_preview_shows_rows_with_problems_first_as_typed():
    data = "member,age,result\nA-1,5,nil\nA-2,5,nil\nA-3,5,NIL\nA-9,5,Hit\n"
    first, second = read(data).preview(limit=2)
    assert (first.number, first.problems) == (2, ())
    assert (second.number, second.cells) == (5, ("A-9", "5", "Hit"))
    assert "no member 'A-9'" in second.problems[0]
