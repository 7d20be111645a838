"""Text files give the same findings however they were saved or laid out."""

import random

import pytest

from beachmark.engine.errors import InputError
from tests.formats.survey_sheets import asked, problems, read, values

CLEAN = """member,date,method,result,size_mm,action,note
A-1,2021-03-25,visual,crack,12.7,repaired,Schweißnaht
A-2,2021-03-25,visual,no_crack,,,
A-3,2022-04-05,mpi,crack,76.2,,
"""
HEADER, *LINES = CLEAN.splitlines(keepends=True)
BODY = "".join(LINES)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVINGS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "spaces": CLEAN.replace(",", "\xa0, "),
    "title": "Hull survey, 2021\nDate:,2021-03-25,Inspector:,deck,Method:,visual\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line.strip()},,\n,,,,,,,,,\n" for line in CLEAN.splitlines()),
    "ragged rows": CLEAN.replace(",,,\n", "\n").replace(",,\n", "\n"),
    "synonyms": "Hot Spot,Survey date,NDT-Method,FINDING,Crack length [mm],Action taken,Remarks\n" + BODY,
    "inches": CLEAN.replace("size_mm", "Length (in)").replace("12.7", "1/2").replace("76.2", "3"),
    "units in cells": CLEAN.replace("size_mm", "size").replace("12.7", "1.27 cm").replace("76.2", '3"'),
    "row of units": HEADER.replace("size_mm", "size")
    + ",yyyy-mm-dd,,,cm,,\n"
    + BODY.replace("12.7", "1.27").replace("76.2", "7.62"),
    "unit above": ",,,,Crack (cm),,\n"
    + CLEAN.replace("size_mm", "size").replace("12.7", "1.27").replace("76.2", "7.62"),
    "no unit in a title": "Hull,,,,Deck M,,\n" + CLEAN.replace("size_mm", "size"),
    "words": CLEAN.replace("no_crack,,", "No indication.,-,n/a")
    .replace(",crack", ",HIT")
    .replace("repaired", "Rewelded"),
    "nil": CLEAN.replace("no_crack,", "NIL,0"),
    "yes and no": CLEAN.replace("result", "Crack found?").replace("no_crack", "N").replace(",crack", ",yes"),
    "names": CLEAN.replace("A-1", "a–1").replace("A-2", "A 2").replace("mpi", "MPI"),
    "ditto": CLEAN.replace("A-2,2021-03-25,visual", 'A-2,"""",ditto'),
    "day first": CLEAN.replace("2021-03-25", "25/03/2021").replace("2022-04-05", "5/4/2022"),
    "month first": CLEAN.replace("2021-03-25", "03/25/21").replace("2022-04-05", "4/5/22"),
    "totals and footers": CLEAN + "Total,,,3,88.9,,\n\nSigned by the surveyor\nPage 1 of 1\n",
    "repeated header": HEADER + LINES[0] + HEADER + LINES[1] + LINES[2],
    "section heading": HEADER + "Upper deck\n" + BODY,
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_gives_the_findings_of_the_clean_file(saving):
    assert values(SAVINGS[saving]) == values(CLEAN)


def test_the_clean_file_needs_no_note():
    assert values(CLEAN, "member", "size_mm", "action") == [
        ["A-1", 12.7, "repaired"],
        ["A-2", None, "none"],
        ["A-3", 76.2, "none"],
    ]
    assert read(CLEAN).notes == ()


def test_notes_tell_what_was_converted_and_ignored():
    notes = "\n".join(read("member,age,Finding,Length (in),Weather\nA-1,5,hit,2,fog\n").notes)
    for fact in ("from in to mm", "Ignored column: 'Weather'", "'hit' as crack", "the member's usual one"):
        assert fact in notes


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    assert values("Survey\n\n" + CLEAN.replace("Schweißnaht", '"two\nlines"\n'), "row") == [4, 6, 7]


@pytest.mark.parametrize(
    ("note", "encoding"), [("трещина", "cp1251"), ("pęknięcie złącza", "cp1250"), ("亀裂", "cp932"), ("轿粗假", "gbk")]
)
def test_a_code_page_that_cannot_be_told_is_asked(note, encoding):
    data = CLEAN.replace("Schweißnaht", note).encode(encoding)
    assert encoding in asked(data)["encoding"]
    assert values(data, "note", encoding=encoding)[0] == note


def test_a_remembered_code_page_does_not_garble_unicode():
    assert values(CLEAN, encoding="cp1251") == values(CLEAN)


def test_utf8_with_a_letter_from_windows():
    assert values(CLEAN.encode() + b"A-4,2022-04-05,mpi,nil,,,fa\xe7ade", "note")[::3] == ["Schweißnaht", "façade"]


@pytest.mark.parametrize(
    "stray", [CLEAN.replace("Schw", '"Schw'), CLEAN.replace("Schw", '"Schw').rstrip() + 'about 3"\n']
)
def test_a_stray_quote_does_not_swallow_rows(stray):
    with pytest.raises(InputError, match="survey: row 2: a quotation mark"):
        read(stray)


@pytest.mark.parametrize("row", ["A-1,5,crack,2,5,", "A-1,5,crack,2,5,at the toe"])
def test_a_decimal_comma_that_splits_a_cell_is_a_problem(row):
    assert "has 6 cells" in problems(f"member,age,result,size_mm,note\n{row}\nA-2,5,nil,,\n")[2]


def test_a_row_with_other_separators_is_not_skipped():
    assert "all in one cell" in problems(CLEAN + "A-4;2022-04-05;mpi;crack;3;;\n")[5]


@pytest.mark.parametrize(
    ("data", "cause"), [(b"", "empty"), (b"%PDF-1.7", "not a table"), (b"<html><table>", "not a table")]
)
def test_what_is_no_table_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_a_header_alone_is_a_problem():
    assert "no rows" in problems(HEADER)[None]


def test_damaged_text_never_crashes_and_never_loses_a_row_unsaid():
    rng = random.Random(1)
    pieces = [*',;"\t\n\r\x00-/.*=#²½', "\xff", "9" * 400, "1e999", "about ", " in", "ditto", "(", "2021"]
    accepted = 0
    for _ in range(450):
        text = CLEAN
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 3) :]
        try:
            reading = read(text)
            reading.preview()
            findings = reading.valid_rows()
        except InputError:
            continue
        accepted += 1
        assert len(findings) == 3 or reading.notes or text.count("\n") < 4, text
    assert accepted > 20
