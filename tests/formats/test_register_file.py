"""Registers as engineers type them, and survey sheets for the structures that they make."""

import pytest

from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError
from beachmark.formats.findings_file import read_findings, write_work_sheet
from beachmark.formats.register_file import MOST_REGISTER_ROWS, read_register
from beachmark.formats.tables.options import TableOptions
from tests.engine.calibration.builders import GENERAL, built, row

HEADER = "member,group,location,thickness,curve,environment,fatigue life,stress,consequence,method\n"
CLEAN = HEADER + "H-1,Deck,Frame 3,12.7,F1,air,45.5,,large,MPI\nH-2,Deck,,25.4,D,cp,1000,,minor,MPI\n"


def read(text, into=None, options=None, **settings):
    chosen = Settings.parse(GENERAL | settings)
    return read_register(text.encode(), source="r", settings=chosen, into=into, options=TableOptions(**options or {}))


def test_an_untidy_register_reads_as_the_clean_one():
    untidy = (
        "Fatigue screening, rev. B\n\n"
        "Hot spot ID;Area;Description;Thk (in);S-N class;Calc. life [yrs];Criticality;NDT\n"
        "Upper deck\nH-1;Deck;Frame  3;0,5;DNV F1 (air);45,5;HIGH;MPI\nH-2;;;1;d-CP;>1000;Low;mpi\n"
    )
    assert {question.option for question in read(untidy).questions} == {"ranges"}
    assert {question.option for question in read(untidy, options={"ranges": "low"}).questions} == {"blanks"}
    reading = read(untidy, options={"ranges": "low", "blanks": "above"})
    assert reading.valid_rows() == read(CLEAN).valid_rows()
    assert "The class 'HIGH' was read as large: row 5." in reading.notes


def test_all_problems_are_reported_at_their_rows():
    faults = {
        "h-1,Deck,,20,F,air,50,,minor,MPI": "in row 2 already",
        "a1,Deck,,20,C1,air,50,,minor,MPI": "no S-N curve 'C1' for air",
        "a2,Deck,,20,F,free corrosion,50,,minor,MPI": "for free corrosion",
        "a3,Deck,,20,F,seawater,50,,minor,MPI": "not a known word",
        "a4,Deck,,20,F CP,air,50,,minor,MPI": "not for the environment",
        "a5,Deck,,0.02,F,air,50,,minor,MPI": "thickness must be",
        "a6,Deck,,20,F,air,-5,,minor,MPI": "fatigue life must be",
        "a7,Deck,,20,F,air,,,minor,MPI": "a fatigue life or a stress",
        "a8,Deck,,20,F,air,,180,minor,MPI": "“Kind of stress” (stress_is)",
        "a9,Deck,,20,F,air,50,,2,MPI": "class '2' has no target",
        "b1,Deck,,20,F,air,50,,minor,GVI": "method 'GVI' has no POD curve",
        "b2,Deck,,,F,air,50,,minor,MPI": "no thickness",
        "*,Deck,,20,F,air,50,,minor,MPI": "can be named '*'",
    }
    problems = read(CLEAN + "\n".join(faults)).problems
    assert [problem.row for problem in problems] == list(range(4, 4 + len(faults)))
    for problem, expected in zip(problems, faults.values(), strict=True):
        assert expected in problem.message


def test_settings_answer_for_stresses_curves_classes_and_methods():
    curves = [{"name": "C1", "environment": "free_corrosion", "slope": 3, "log_a": 11.972}]
    reading = read(
        HEADER + "a,Deck,,20,c1,free corrosion,,180,2,UT\n",
        calibration={"stress_is": "largest_range", "curves": curves},
        class_targets={"2": {"reliability_index": 3.1}},
        method_presets={"ut": "electromagnetic-poor"},
    )
    member = reading.valid_rows()[0].member
    assert (member.consequence, member.method, member.detail.curve, member.detail.stress_mpa) == ("2", "UT", "C1", 180)


def test_a_revision_takes_the_structures_spellings():
    into = built({"H-1": row()})
    (found,) = read(HEADER + "h 1,deck,,20,F,air,50,,minor,mpi\n", into).valid_rows()
    assert (found.name, found.member.detail.group, found.member.method) == ("H-1", "Deck", "MPI")


def test_a_groups_heading_and_respelt_names_make_no_new_groups_or_methods():
    rows = (
        "a,Deck,,20,F,air,50,,minor,MPI\n,Side shell\nb,,,20,F,air,50,,minor,mpi.\nc,side-shell,,20,F,air,50,,minor,\n"
    )
    members = [each.member for each in read(HEADER + rows, options={"blanks": "above"}).valid_rows()]
    assert [(each.detail.group, each.method) for each in members] == [("Deck", "MPI"), *[("Side shell", "MPI")] * 2]


def test_a_register_that_is_too_long_is_refused():
    with pytest.raises(InputError, match="5,000 rows"):
        read(HEADER + "a,Deck,,20,F,air,50,,minor,MPI\n" * (MOST_REGISTER_ROWS + 1))


@pytest.fixture(scope="module")
def survey():
    structure = built({"a": row(), "b": row(), "c": row(method="CVI"), "d": row(thickness_mm=30)})
    return lambda text: read_findings(text.encode(), source="s", structure=structure)


def test_a_survey_sheet_may_use_the_registers_groups_and_leave_out_methods(survey):
    rows = survey("member,group,age,result\nc,deck,5,nil\nd,Deck,5,nil\n").valid_rows()
    assert [(each.method, each.group) for each in rows] == [
        ("CVI", "Deck (F, air, 20 mm)"),
        ("MPI", "Deck (F, air, 30 mm)"),
    ]
    assert len(survey("member,group,age,method,result\n*,Deck,5,MPI,nil\n").valid_rows()) == 2
    assert "must name the method" in survey("member,age,result\n*,5,nil\n").problems[0].message


def test_a_depth_is_not_taken_for_a_length(survey):
    assert survey("member,age,result,length\na,5,crack,12\n").valid_rows()[0].size_mm == 12
    assert "holds depths, but method 'MPI' measures the crack's length" in str(
        survey("member,age,result,depth\na,5,crack,3\n").problems[0]
    )


def test_a_work_sheet_with_locations_can_be_filled_in(survey):
    sheet = write_work_sheet([("a", "MPI")], {"a": "Frame 3"}, "length").decode()
    (found,) = survey(sheet.replace("Frame 3,,MPI,,", "Frame 3,2005-01-01,MPI,crack,12")).valid_rows()
    assert (found.member, found.size_mm, "length_mm" in sheet) == ("a", 12, True)


def places(columns, *rows, **options):
    text = f"member,{columns},thickness,curve,environment,fatigue life,consequence,method\n"
    text += "".join(f"H-{n},{cells},20,F,air,50,minor,MPI\n" for n, cells in enumerate(rows))
    return read(text, options=options)


def test_a_location_is_built_from_its_levels_whatever_their_order():
    reading = places(
        "Side,Frame No.,Tank,Structural detail,Location",
        "P,66,WBT 2P,Bracket toe,SL30",
        "P/S,Fr.-5,wbt 2p,,",
        ",Fr.5,WBT 3,,",
    )
    assert [(each.member.location, each.member.description) for each in reading.valid_rows()] == [
        ("WBT 2P / Frame 66 / P / SL30", "Bracket toe"),
        ("WBT 2P / Fr.-5 / P-S", ""),
        ("WBT 3 / Fr.5", ""),
    ]


def test_only_the_outer_levels_can_repeat_the_row_above():
    rows = ("Tank,Frame,Side", "WBT 2,Fr.66,P", ",,S", ",Fr.70,", ",,")
    assert [question.option for question in places(*rows).questions] == ["blanks"]
    assert [each.member.location for each in places(*rows, blanks="above").valid_rows()][1:] == [
        "WBT 2 / Fr.66 / S",
        "WBT 2 / Fr.70",
        "WBT 2 / Fr.70",
    ]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [("Pin x,Pin y", "0.25,0.5"), ("X,Y", "0.25,0.5"), ("X (%),Y (%)", "25,50"), ("pin_x,pin_y", "25%,50 %")],
)
def test_a_pin_is_read_as_shares_of_its_drawing(columns, cells):
    pinned, plain = (each.member for each in places(f"Dwg,{columns}", f"H-2100,{cells}", "2110,,").valid_rows())
    assert (pinned.drawing, pinned.pin.x, pinned.pin.y) == ("H-2100", 0.25, 0.5)
    assert (plain.drawing, plain.pin) == ("2110", None)


def test_the_ships_own_coordinates_are_no_pin_and_half_a_pin_is_refused():
    assert places("Drawing,X,Y", "H-2100,182.5,21.4").valid_rows()[0].member.pin is None
    problems = places("Drawing,Pin x,Pin y", "H-1,0.2,", ",0.2,0.3", "H-1,250,300").problems
    assert [("needs a drawing" in each.message, "shares" in each.message) for each in problems] == [
        (True, False),
        (True, False),
        (False, True),
    ]
