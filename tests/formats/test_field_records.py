import pytest

from beachmark.formats.field_records import read_field_records


def reading_of(text):
    return read_field_records(text.encode(), source="records.csv", inspectors=3)


def rows_of(text):
    return [(row.result, row.size_mm, row.detectability, row.found_by) for row in reading_of(text).valid_rows()]


def test_records_as_swilem_tabulates_them():
    text = (
        "Location,k/n,True crack length (cm),Crack condition\n12,2/3,6.5,Class 3\n25,1 of 3,F.I.,2F\n27,3,7,class  3\n"
    )
    assert rows_of(text) == [("crack", 65, "Class 3", 2), ("false_call", None, "2F", 1), ("crack", 70, "Class 3", 3)]


def test_a_count_repeats_its_row_and_classes_are_optional():
    text = "result,size_mm,found_by,count\ncrack,5,1,2\nfalse call,,2,1\ncrack,9,3,0\n"
    assert rows_of(text) == [("crack", 5, "all", 1)] * 2 + [("false_call", None, "all", 2)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("crack,5,1,4,1", "1 to 3 inspectors found it, not 4"),
        ("crack,5,1,0,1", "not 0"),
        ("crack,5,1,2/4,1", "speaks of 4 inspectors"),
        ("crack,5,1,1.5,1", "no number of inspectors"),
        ("crack,,1,2,1", "needs its size"),
        ("crack,-5,1,2,1", "size_mm"),
        ("crack,5,,2,1", "has no class"),
        ("crack,F.I.,1,2,1", "false call"),
        ("crack,5,1,2,1.5", "whole number"),
        ("crack,5,1,2,1e9", "more than 100,000"),
    ],
)
def test_a_bad_row_is_named(row, message):
    (problem,) = reading_of(f"result,size_mm,class,found_by,count\ncrack,7,1,1,1\n{row}\n").problems
    assert problem.row == 3
    assert message in problem.message
