"""xlsx, xls and ods files, and the limits on all files."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import expand_wildcards
from beachmark.formats.exports import write_csv
from beachmark.formats.tables import limits
from tests.formats.survey_sheets import HEADER, HULL, ROWS, asked, ods, problems, read, saved, values, xls, xlsx

EXPECTED = values(write_csv(HEADER, ROWS))
each_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


@each_format
def test_a_cover_sheet_a_title_an_offset_and_a_merged_date(write):
    rows = [["Hull survey"], [], *([None, *row] for row in (HEADER, *ROWS)), [None, "Total", None, None, None, 88.9]]
    rows[4][2] = None
    data = write({"Cover": [["Ship", "Hull"], ["Date", dt.date(2021, 3, 25)]], "Survey": rows}, merges=[(3, 4, 2)])
    assert values(data, *HEADER, "row") == [[*row, number] for row, number in zip(EXPECTED, (4, 5, 6), strict=True)]


@each_format
def test_an_error_cell_is_not_a_blank(write):
    data = write({"Survey": [HEADER[:5], ROWS[0][:5], [*ROWS[2][:4], "#DIV/0!"]]})
    assert problems(data) == {3: "'#DIV/0!' under 'size_mm' is a spreadsheet error\n"}


def test_a_formula_with_no_value_is_not_a_blank():
    assert "formula under 'size_mm' has no value" in problems(xlsx({"S": [HEADER, [*ROWS[0][:4], "=2*6"]]}))[2]


@pytest.mark.parametrize("number_format", ['0.0" in"', r"0.0\""])
def test_a_unit_that_only_the_number_format_shows_is_asked(number_format):
    workbook = openpyxl.load_workbook(
        io.BytesIO(xlsx({"S": [["member", "age", "result", "size"], ["A-1", 5, "hit", 2]]}))
    )
    workbook.active["D2"].number_format = number_format
    assert list(asked(saved(workbook))) == ["size_unit"]


def test_a_header_over_two_rows():
    rows = [["Member", "Age", "Result", "Crack"], [None, None, None, "length (in)"], ["A-1", 5, "crack", 2]]
    assert values(xlsx({"S": rows}, merges=[(0, 1, column) for column in range(3)]), "size_mm") == [50.8]


def test_names_that_a_spreadsheet_made_numbers():
    reading = read(xlsx({"S": [["member", "age", "result"], [7, 5, False], [1.1, 5, True], ["1.10", 5, True]]}))
    assert [(each.member, each.result) for each in reading.rows] == [("007", "no_crack"), ("1.10", "crack")]
    assert "could be '1.1' or '1.10'" in reading.problems[0].message


def test_dates_that_a_spreadsheet_half_converted_and_a_range_that_it_made_a_date():
    rows = [
        HEADER[:5],
        ["A-1", dt.date(2021, 3, 4), "mpi", "crack", dt.date(2021, 5, 3)],
        ["A-2", "25/04/2021", "mpi", "nil"],
    ]
    found = problems(xlsx({"S": rows}))
    assert "is a date, not a number" in found[2]
    assert "swapped day and month" in found[3]


def test_a_sheet_for_each_survey():
    later = [["Bauteil", *HEADER[1:]], ROWS[2]]
    data = xlsx({"2021": [HEADER, *ROWS[:2]], "2022": later, "Draft": [HEADER, ROWS[0]]}, hidden=["Draft"])
    assert asked(data) == {"sheet": ["2021", "2022", "*"]}
    assert values(data, sheet="*", columns={"member": "Bauteil"}) == EXPECTED
    assert values(data, sheet="draft") == EXPECTED[:1]


def test_a_wildcard_does_not_clear_a_member_that_another_sheet_lists_as_not_inspected():
    header = ["member", "age", "result"]
    port = [header, ["*", 5, "nil"], ["*", 9, "nil"]]
    starboard = [header, ["A-1", 5, "no access"], ["A-2", 5, "crack"]]
    findings = expand_wildcards(HULL, read(xlsx({"Port": port, "Starboard": starboard}), sheet="*").valid_rows())
    assert sorted((each.member, each.age_years, each.result) for each in findings if each.member in ("A-1", "A-2")) == [
        ("A-1", 9, "no_crack"),
        ("A-2", 5, "crack"),
        ("A-2", 9, "no_crack"),
    ]


def test_problems_between_sheets_name_both():
    reading = read(xlsx({"Port": [HEADER, *ROWS], "Starboard": [HEADER, ROWS[1]]}), sheet="*")
    (problem,) = reading.problems
    assert (problem.key, problem.row) == ("Starboard", 2)
    assert problem.message.startswith("repeats row 3 of sheet 'Port'")


def test_a_hidden_sheet_is_not_read_unasked():
    assert "sheet" in asked(xlsx({"New": [["x", "y"], [1, 2]], "Old": [HEADER, *ROWS]}, hidden=["Old"]))


@each_format
def test_a_workbook_that_was_cut_short_is_refused(write):
    data = write({"Survey": [HEADER, *ROWS]})
    with pytest.raises(InputError, match="survey: the workbook is damaged"):
        read(data[: len(data) // 5])


@pytest.mark.parametrize("place", ["XFD1048576", "CA1000000"])
def test_one_far_cell_is_refused(place):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active[place] = "x"
    with pytest.raises(InputError, match="stray cells"):
        read(saved(workbook))


def test_rows_and_columns_that_ods_repeats_are_counted():
    with pytest.raises(InputError, match="limit"):
        read(ods({"S": [["x"]]}, repeat=16_000))


def test_the_unpacked_size_is_checked_before_unpacking():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.getinfo("xl/workbook.xml").file_size = limits.MOST_UNPACKED_BYTES + 1
    with pytest.raises(InputError, match="unpacks to more"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("piece", "count", "limit"),
    [(b"x", limits.MOST_BYTES + 1, "20 MB"), (b"x,", 2000, "1,000 columns"), (b",", 13_000_000, "1,000 columns")],
)
def test_limits_on_text(piece, count, limit):
    with pytest.raises(InputError, match=limit):
        read(b"member,age\n" + piece * count)


def test_one_wide_row_makes_all_rows_count_as_wide():
    with pytest.raises(InputError, match="6,000,000 cells"):
        read(b"x," * 999 + b"\n" + b"x,x\n" * 6000)


def test_a_very_long_number_is_a_problem():
    assert list(problems(f"member,age,result,size_mm\nA-1,5,crack,1.250\nA-2,5,crack,{'1' * 100_000}\n")) == [3]


def test_the_limit_on_rows_counts_data_rows(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 3)
    assert len(read(b"Title\n" + write_csv(HEADER, ROWS)).valid_rows()) == 3
    with pytest.raises(InputError, match="limit of 3 rows"):
        read(write_csv(HEADER, [*ROWS, ROWS[0]]))
