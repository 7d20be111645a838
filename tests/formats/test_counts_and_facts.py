"""Findings as counts, ages in hours or cycles, facts above the header, and several files of one record."""

import datetime as dt
from collections import Counter
from functools import partial

import pytest

from beachmark.formats.findings.together import read_together
from beachmark.formats.findings_file import read_findings
from beachmark.formats.tables.options import TableOptions
from tests.formats.survey_sheets import asked, problems, read, values, xlsx
from tests.support.records import group, hull

TUBES = hull(groups={"North": group(20), "South": group(10)})


def counted(text, structure=TUBES, on_record=tuple, **options):
    options = TableOptions(**options)
    return read_findings(text.encode(), source="c", structure=structure, options=options, on_record=on_record)


def lives(findings):
    """How many members have each history, such as '1- 2x' for clear at age 1 and cracked at age 2."""
    by_member = {}
    for each in sorted(findings, key=lambda each: each.age_years):
        by_member.setdefault(each.member, []).append(f"{each.age_years:g}{'x' if each.result == 'crack' else '-'}")
    return Counter(" ".join(history) for history in by_member.values())


@pytest.mark.parametrize(
    "text",
    [
        "group,age,result\nNorth,1,2 of 15 cracked\n",
        "member,age,result\nnorth,1,2/15 tubes cracked\n",
        "Plant,age,inspected,cracked\nNorth,1,15,2\n",
        "member,group,age,result\n*,North,1,2 cracked out of 15\n",
    ],
)
def test_a_count_becomes_findings_of_members(text):
    assert lives(counted(text).valid_rows()) == {"1x": 2, "1-": 13}


def test_later_counts_are_new_cracks_or_totals_or_other_members_as_the_user_says():
    text = "group,age,inspected,cracked\nNorth,2,10,3\nNorth,1,10,2\n"
    assert [choice.value for choice in counted(text).questions[0].choices] == ["new", "total", "separate"]
    assert lives(counted(text, counts="new").valid_rows()) == {"1x": 2, "1- 2x": 3, "1- 2-": 5}
    assert lives(counted(text, counts="total").valid_rows()) == {"1x 2x": 2, "1- 2x": 1, "1- 2-": 7}
    assert lives(counted(text, counts="separate").valid_rows()) == {"1x": 2, "1-": 8, "2x": 3, "2-": 7}


def test_counts_that_can_be_read_in_one_way_only_are_not_asked_about():
    text = "group,age,inspected,cracked\nSouth,1,10,2\nSouth,2,8,1\nSouth,3,7,0\n"
    assert lives(counted(text).valid_rows()) == {"1x": 2, "1- 2x": 1, "1- 2- 3-": 7}


def test_a_count_goes_on_from_the_record_and_gives_the_same_when_read_again():
    first = counted("group,age,result\nSouth,1,2 of 10 cracked\n").valid_rows()
    text = "group,age,result\nSouth,2,1 of 8 cracked\n"
    second = counted(text, on_record=lambda: first).valid_rows()
    assert lives([*first, *second]) == {"1x": 2, "1- 2x": 1, "1- 2-": 7}
    assert counted(text, on_record=lambda: [*first, *second]).valid_rows() == second


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",South,1,2 of 11 cracked", "has only 10"),
        (",South,1,12 of 10 cracked", "no more than that"),
        (",,1,2 of 10 cracked", "needs its group"),
        (",East,1,2 of 10 cracked", "no group 'East'"),
        ("South-1,,1,2 of 10 cracked", "is of a group"),
    ],
)
def test_a_count_that_cannot_be_is_refused(row, message):
    assert message in str(counted(f"member,group,age,result\n{row}\n").problems)


def test_a_count_cannot_stand_for_members_that_differ_unless_all_are_clear():
    structure = hull(groups={"A": group(4)}, members={"A-2": {"location": "Hatch"}})
    assert "differ" in str(counted("age,result\n1,1 of 4 cracked\n", structure).problems)
    assert lives(counted("age,result\n1,none of 4 cracked\n", structure).valid_rows()) == {"1-": 4}


LIFE_TABLE = """lower,upper,event,count,plant
1,1,Left,1,North
1,2,Interval,2,North
2,3,Interval,3,North
3,3,Right,14,North
1,1,Left,2,South
1,1,Right,8,South
"""


@pytest.mark.parametrize("structure", [TUBES, hull(groups={"Tubes": group(30)})], ids=["groups", "batches of one"])
def test_a_life_table_of_yearly_inspections(structure):
    expected = {"1x": 3, "1- 2x": 2, "1- 2- 3x": 3, "1- 2- 3-": 14, "1-": 8}
    assert lives(counted(LIFE_TABLE, structure).valid_rows()) == expected


def test_a_life_table_whose_members_were_seen_at_different_ages_adds_no_looks():
    text = "From (months),To (months),Number,Group\n0,24,1,South\n24,,4,South\n0,36,2,South\n36,inf,3,South\n"
    assert lives(counted(text).valid_rows()) == {"2x": 1, "2-": 4, "3x": 2, "3-": 3}


def test_a_life_table_is_the_whole_record_of_its_members():
    same = counted(LIFE_TABLE).valid_rows()
    assert counted(LIFE_TABLE, on_record=lambda: same).valid_rows() == same
    other = counted("member,age,result\nNorth-9,1.5,crack\n").valid_rows()
    assert "'North-9' has a finding" in str(counted(LIFE_TABLE, on_record=lambda: other).problems)
    assert "add up to 11" in str(counted(LIFE_TABLE.replace("Right,8", "Right,9")).problems)


@pytest.mark.parametrize(
    ("header", "cell", "counted_in"),
    [
        ("Running hours", 12000, "hours"),
        ("Age (h)", 12000, "hours"),
        ("age_100h", 120, "hours"),
        ("Age", "12000 h", "hours"),
        ("Cycles", 12000, "cycles"),
        ("Age (10³ cycles)", 12, "cycles"),
        ("kcycles", 12, "cycles"),
    ],
)
def test_hours_and_cycles_need_their_rate(header, cell, counted_in):
    data = f"member,{header},result\nA-1,{cell},nil\n"
    assert list(asked(data)) == [f"{counted_in}_per_year"]
    assert values(data, "age_years", **{f"{counted_in}_per_year": 4800}) == [2.5]
    assert values(f"{counted_in.title()} per year: 4800\n\n{data}", "age_years") == [2.5]


def test_hours_beside_a_date_are_no_age():
    assert values("member,date,Hours,result\nA-1,2021-03-04,3,nil\n", "date") == [dt.date(2021, 3, 4)]


@pytest.mark.parametrize(
    "title",
    [
        "Vessel:,Hull,Date of survey:,25/03/2021\nMethod:,MT,Surveyor,K. N.",
        "Vessel: Hull; Survey date: 25 March 2021\nInspection method: Magnetic particle\nInspected by: K. N.",
    ],
)
def test_labelled_facts_above_the_header_hold_for_every_row(title):
    data = f"{title}\n\nmember,result,size_mm,action\nA-1,nil,,\n"
    assert values(data, "date", "method", "inspector") == [[dt.date(2021, 3, 25), "mpi", "K. N."]]
    assert values(data, "date", fill={"date": "2020-01-01"}) == [dt.date(2020, 1, 1)]
    assert not any("right one" in note for note in read(data).notes)


def test_a_fact_that_is_in_doubt_is_asked_about_and_another_vessel_is_pointed_out():
    table = "\n\nmember,result\nA-1,nil\n"
    assert list(asked("Date of survey: 08/11/2017" + table)) == ["date_order"]
    assert list(asked("Date: 25/03/2021" + table)) == ["fill.date"]
    assert "'Ship: Other', but this structure is 'Hull'" in read("Ship: Other" + table).notes[0]


def test_each_sheet_of_a_workbook_has_its_own_date():
    sheets = {
        str(year): [["Date of survey:", dt.date(year, 3, 25)], [], ["member", "result"], ["A-1", "nil"]]
        for year in (2020, 2022)
    }
    assert [date.year for date in values(xlsx(sheets), "date", sheet="*")] == [2020, 2022]


def test_many_rows_with_one_fault_are_one_problem():
    found = problems("member,date,result\n" + "".join(f"A-{n},1999-01-01,nil\n" for n in (1, 2, 3, 4)))
    assert list(found) == [2]
    assert found[2].endswith("The same in rows 3, 4, 5\n")


def together(*texts, **options):
    return read_together(
        TUBES, [partial(lambda text, others: counted(text, TUBES, others, **options), t) for t in texts]
    )


def test_files_that_are_read_together_know_each_other_in_any_order():
    texts = [f"group,age,result\nSouth,{age},1 of {11 - age} cracked\n" for age in (3, 1, 2)]
    findings = [each for reading in together(*texts, counts="new") for each in reading.valid_rows()]
    assert lives(findings) == {"1x": 1, "1- 2x": 1, "1- 2- 3x": 1, "1- 2- 3-": 7}


def test_a_finding_in_two_files_counts_once_or_is_a_problem():
    header = "member,age,result\n"
    _, second, third = together(*(header + rows for rows in ("South-1,1,nil\n", "South-1,1,ok\n", "South-1,1,crack\n")))
    assert second.valid_rows() == []
    assert "row 2 of c has another finding of 'South-1'" in third.problems[0].message


def test_a_date_above_the_header_comes_before_a_column_that_may_be_an_age():
    assert values("Survey date: 2021-03-04\n\nmember,Hours,Load,result\nA-1,3,5,nil\n", "date") == [dt.date(2021, 3, 4)]
    assert "No column is named 'date'" in problems("member,Load,result\nA-1,5,nil\n")[None]
