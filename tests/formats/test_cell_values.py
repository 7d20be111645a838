"""Numbers and dates, and the questions that the reader asks where they have two meanings."""

import datetime as dt

import pytest

from beachmark.formats.exports import write_csv
from beachmark.formats.tables.columns import YES_NO, Column
from beachmark.formats.tables.reader import read_table
from tests.formats.survey_sheets import asked, problems, read, values


def sizes(*cells, header="size_mm"):
    rows = [["A-1", 5 + index, "crack", cell] for index, cell in enumerate(cells)]
    return write_csv(["member", "age_years", "result", header], rows).replace(b"'-", b"-")


def dates(*cells, header="date"):
    return write_csv(["member", header, "result"], [[f"A-{n}", cell, "nil"] for n, cell in enumerate(cells, start=1)])


@pytest.mark.parametrize(
    ("cell", "size_mm"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1.125", 1.125),
        (".5", 0.5),
        ("1.2E+01", 12),
        ("１２", 12),
        ("12mm", 12),
        ("1 250", 1250),
        ("1,250.5", 1250.5),
        ("1.250,5", 1250.5),
        ("1'250", 1250),
        ("1 1/2 in", 38.1),
        ('1½"', 38.1),
        ("40 mils", 1.016),
        ("500 µm", 0.5),
        ("0.3 m", 300),
        ("not measured", None),
    ],
)
def test_spellings_of_a_size(cell, size_mm):
    assert values(sizes(cell), "size_mm") == [size_mm]


@pytest.mark.parametrize(
    "cell",
    [
        "NaN",
        "inf",
        "1e999",
        "20x3",
        "20/4",
        "3/4",
        "12 5",
        "1.2.3",
        "10²",
        "55-45",
        "5 years",
        "5 px",
        "#REF!",
        "#N/A",
        "-3",
        "0",
    ],
)
def test_what_is_no_size_is_a_problem(cell):
    assert list(problems(sizes("7", cell))) == [3]


def test_a_comma_before_three_digits_is_asked():
    for data in (sizes("1,250"), sizes("1,250", "2.5")):
        assert asked(data) == {"decimal_mark": ["point", "comma"]}
    assert values(sizes("1,250"), "size_mm", decimal_mark="point") == [1250]
    assert values(sizes("1,250"), "size_mm", decimal_mark="comma") == [1.25]


def test_a_point_before_three_digits_is_asked_where_commas_are_decimal():
    assert "decimal_mark" in asked(sizes("1.250", "2,5"))
    assert "decimal_mark" in asked(sizes("1.250").replace(b",", b";"))


def test_other_cells_can_settle_the_decimal_mark():
    assert values(sizes("1,250", "2,5"), "size_mm") == [1.25, 2.5]
    assert values(sizes("1,250", "1,300.5"), "size_mm") == [1250, 1300.5]


@pytest.mark.parametrize(
    ("ranges", "expected"),
    [("low", [45, 50, 8]), ("middle", [50, 50, 10]), ("high", [55, 50, 12]), ("blank", [None] * 3)],
)
def test_ranges_and_estimates_are_asked(ranges, expected):
    data = sizes("45-55", "about 50", "10 ± 2 mm")
    assert ranges in asked(data)["ranges"]
    assert values(data, "size_mm", ranges=ranges) == expected


def test_a_bound_has_no_middle():
    assert "only a bound" in problems(sizes("<5"), ranges="middle")[2]


@pytest.mark.parametrize(
    "data",
    [
        sizes("2", "0.4 in", header="size"),
        sizes("2", header="Size (px)"),
        sizes("0.25", "0.5", header="size"),
        b"All sizes in inches\n" + sizes("2", header="size")[3:],
        sizes("2", header="size") + b"Note: sizes in inches\n",
    ],
)
def test_a_doubtful_unit_is_asked(data):
    assert list(asked(data)) == ["size_unit"]
    assert values(data, "size_mm", size_unit="in")[0] in (50.8, 6.35)


def test_a_size_with_no_unit_is_in_mm_and_says_so():
    assert values(sizes("25", header="Length"), "size_mm") == [25]
    assert any("states no unit" in note for note in read(sizes("25", header="Length")).notes)


def test_the_unit_in_the_file_overrules_a_remembered_one():
    assert values(sizes("25"), "size_mm", size_unit="in") == [25]


def test_a_scaled_unit_is_refused():
    assert "no known unit" in problems(sizes("3", header="Size (1/16 in)"), size_unit="in")[2]


def test_a_column_of_units():
    assert values("member,age,result,size,unit\nA-1,5,crack,2,in\nA-2,5,crack,2,mm\n", "size_mm") == [50.8, 2]


def test_ages_are_converted_or_refused():
    assert values("member,Age (months),result\nA-1,18,nil\n", "age_years") == [1.5]
    assert "no known unit" in problems("member,Age (voyages),result\nA-1,18,nil\n")[2]


@pytest.mark.parametrize(
    "cell",
    [
        "2021-03-04",
        "2021/3/4",
        "20210304",
        "2021-03-04T10:30:00Z",
        "2021-03-04 9:15 PM",
        "4 Mar 2021",
        "04-Mar-21",
        "March 4th, 2021",
        "Thursday, 4 March 2021",
        "4. März 2021",
        "04.03.2021",
        "2021年3月4日",
        "44259",
        "44259.4",
    ],
)
def test_spellings_of_a_date(cell):
    assert values(dates(cell), "date") == [dt.date(2021, 3, 4)]


@pytest.mark.parametrize("cell", ["2021", "March 2021", "31/02/2021", "2021-13-01", "4 Ju 2021", "spring", "5.5"])
def test_what_is_no_date_is_a_problem(cell):
    assert list(problems(dates(cell))) == [2]


def test_the_order_of_day_and_month_is_asked():
    data = dates("03/04/2021", "05/06/2021")
    assert asked(data) == {"date_order": ["dmy", "mdy"]}
    assert values(data, "date", date_order="dmy")[0] == dt.date(2021, 4, 3)
    assert values(data, "date", date_order="mdy")[0] == dt.date(2021, 3, 4)


def test_the_header_can_state_the_order():
    assert values(dates("03/04/2021", header="Date (mm/dd/yyyy)"), "date") == [dt.date(2021, 3, 4)]


def test_a_two_digit_year_may_come_first():
    assert asked(dates("21/03/04")) == {"date_order": ["dmy", "ymd"]}


def test_dates_in_both_orders_are_never_accepted():
    data = dates("25/03/2021", "03/25/2021", "03/04/2021")
    assert "date_order" in asked(data)
    assert list(problems(data, date_order="dmy")) == [3]


def test_one_way_of_writing_does_not_settle_another():
    assert values(dates("04/25/2021", "03.04.2021"), "date") == [dt.date(2021, 4, 25), dt.date(2021, 4, 3)]


def test_further_columns_repeated_headers_and_the_unit_of_the_file():
    size = Column("size", "Size", "number", synonyms=("length",), unit="mm", keep_unit=True, repeats=True)

    def hits(unused, mapping):
        assert mapping == {"size": "Length (in)"}
        return {each.label: Column(each.label, "Hit", "word", words=YES_NO) for each in unused if each.text == "Seen"}

    data = b"Length (in),Seen,Length (in),Seen\n0.2,1,0.3,miss\n25.4 mm,NA,1,Y\n"
    reading = read_table(data, source="trial", columns=[size], further=hits)
    assert [row.values for row in reading.valid_rows()] == [
        {"size": 0.2, "Seen": True, "Seen #2": False},
        {"size": 1, "Seen": None, "Seen #2": True},
    ]
    assert reading.units == {"size": "in"}
