"""Registers as engineers type them, and survey sheets for the structures that they make."""

import datetime as dt

import pytest

from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError
from beachmark.formats.findings_file import read_findings, write_work_sheet
from beachmark.formats.register_file import MOST_REGISTER_ROWS, offered_settings, read_register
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
    assert "Words under 'Criticality' were read thus: 'HIGH' as large, 'Low' as minor." in reading.notes


def test_all_problems_are_reported_at_their_rows():
    faults = {
        "h-1,Deck,,20,F,air,50,,minor,MPI": "in row 2 already",
        "a1,Deck,,20,F1+,air,50,,minor,MPI": "no S-N curve 'F1+' for air",
        "a4,Deck,,20,F CP,air,50,,minor,MPI": "not for the environment",
        "a5,Deck,,0.02,F,air,50,,minor,MPI": "thickness must be",
        "a6,Deck,,20,F,air,-5,,minor,MPI": "fatigue life must be",
        "a7,Deck,,20,F,air,,,minor,MPI": "a fatigue life or a stress",
        "a8,Deck,,20,F,air,,180,minor,MPI": "“Kind of stress” (stress_is)",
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


def asked(reading):
    return {each.option: [choice.value for choice in each.choices] for each in reading.questions}


def table(columns, *rows, title=""):
    lines = "".join(f"H-{n},20,minor,MPI,{cells}\n" for n, cells in enumerate(rows))
    return f"{title}\nmember,thickness,consequence,method,{columns}\n{lines}"


def details(text, *keys, **more):
    return [tuple(getattr(each.member.detail, key) for key in keys) for each in read(text, **more).valid_rows()]


def test_unknown_environments_classes_and_methods_are_asked_once_each():
    text = HEADER + "".join(f"{name},Deck,,20,F,seawater,50,,2,GVI\n" for name in "abcde")
    words = {"environment": {"seawater": "cathodic_protection"}}
    assert list(asked(read(text))) == ["words.environment.seawater"]
    assert list(asked(read(text, options={"words": words}))) == ["words.consequence.2", "words.method.GVI"]
    words |= {"consequence": {"2": "large"}, "method": {"gvi": "CVI"}}
    member = read(text, options={"words": words}).valid_rows()[4].member
    assert (member.detail.environment, member.consequence, member.method) == ("cathodic_protection", "large", "CVI")


def test_a_missing_environment_is_one_question():
    text = table("curve,fatigue life", *["F,50"] * 40, "D air,50")
    assert (asked(read(text)), read(text).problems) == (
        {"fill.environment": ["air", "cathodic_protection", "free_corrosion"]},
        (),
    )
    assert details(text, "environment", options={"fill": {"environment": "CP"}})[-2:] == [
        ("cathodic_protection",),
        ("air",),
    ]
    assert details("Environment: free corrosion" + text, "environment")[0] == ("free_corrosion",)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("DNVGL-RP-C203 C1", ("C1", None)),
        ("T", ("T", None)),
        ("AASHTO Category E′", ("E'", "AASHTO")),
        ("aashto c prime", ("C'", "AASHTO")),
        ("B’ (AASHTO)", ("B'", "AASHTO")),
        ("BS 7608 class F2", ("F2", "BS 7608")),
        ("FAT 90", ("90", "IIW")),
        ("EC3 71", ("71", "Eurocode")),
        ("CSR D", ("D", "IACS")),
    ],
)
def test_a_curve_may_name_its_standard(cell, expected):
    assert details(table("curve,environment,fatigue life", f"{cell},air,50"), "curve", "standard") == [expected]


@pytest.mark.parametrize(
    ("curves", "title", "offered"),
    [
        (["D", "F2"], "", ["BS 7608"]),
        (["E", "E′"], "", ["AASHTO"]),
        (["C", "D"], "", ["DNV", "BS 7608", "IACS", "AASHTO"]),
        (["71"], "", ["Eurocode", "IIW"]),
        (["F1", "F2"], "", ["DNV", "BS 7608"]),
        (["E", "AASHTO E'"], "", ["DNV", "BS 7608", "AASHTO"]),
        (["F"], "Fatigue lives to BS 7608", ["DNV", "BS 7608"]),
    ],
)
def test_names_that_point_to_another_standard_are_asked_about(curves, title, offered):
    text = table("curve,environment,fatigue life", *(f"{name},air,50" for name in curves), title=title)
    assert asked(read(text)) == {"fill.standard": offered}


def test_the_standard_can_be_stated_and_else_the_usual_names_are_dnvs():
    text = table("curve,environment,fatigue life", "D,air,50", "F2,air,50")
    stated = [("BS 7608",)] * 2
    assert details("Standard: BS 7608:1993" + text, "standard") == stated
    assert details(text.replace("curve", "S-N class (BS 7608)"), "standard") == stated
    assert details(table("curve,standard,environment,life", "D,BS7608,air,50", "D,DNV,air,50"), "standard") == [
        ("BS 7608",),
        (None,),
    ]
    assert details(text, "standard", calibration={"standard": "bs7608"}) == [(None,)] * 2
    own = read(text, calibration={"curves": [{"name": "F2", "slope": 3, "log_a": 11.6}]})
    assert len(own.valid_rows()) == 2
    assert "The register states no standard, so its S-N curves were read as DNV's." in own.notes


def test_a_revision_stays_with_the_standard_of_its_structure():
    into = built({"H-0": row(curve="F2", standard="BS 7608")})
    assert details(table("curve,environment,life", "D,air,50", "F,air,50"), "standard", into=into) == [("BS 7608",)] * 2


@pytest.mark.parametrize(
    "header",
    ["Kt", "K_g", "Stress concentration", "Hot spot factor", "SCF axial", "S.C.F.", "Stress conc. factor", "km"],
)
def test_a_stress_concentration_under_any_name_is_asked_about(header):
    text = table(f"curve,stress,{header}", "F air,100,1.5")
    settings = {"calibration": {"stress_is": "largest_range"}}
    assert list(asked(read(text, **settings))) == [f"factors.{header}"]
    assert details(text, "stress_mpa", options={"factors": {header: "stress"}}, **settings) == [(150,)]


def test_factors_that_go_without_saying():
    settings = {"calibration": {"stress_is": "largest_range"}}
    assert details(table("curve,Nominal stress,SCF", "F air,100,1.5"), "stress_mpa", **settings) == [(150,)]
    assert details(table("curve,stress,SCF,DFF", "F air,100,1,1"), "stress_mpa", **settings) == [(100,)]
    assert details(table("curve,life,SCF", "F air,50,2"), "fatigue_life_years") == [(50,)]
    amplitudes = {"columns": {"stress_mpa": "Stress amplitude"}}
    assert details(table("curve,Stress amplitude", "F air,100"), "stress_mpa", options=amplitudes, **settings) == [
        (200,)
    ]


@pytest.mark.parametrize(
    "text", [table("curve,life,DFF", "F air,60,3"), table("curve,life", "F air,60", title="DFF = 3")]
)
def test_a_design_fatigue_factor_is_asked_about(text):
    assert asked(read(text)) == {"factors.DFF": ["none", "life", "life_divisor"]}
    lives = [
        details(text, "fatigue_life_years", options={"factors": {"dff": use}})
        for use in ("none", "life", "life_divisor")
    ]
    assert lives == [[(60,)], [(180,)], [(20,)]]


def test_a_design_fatigue_factor_divides_the_life_that_a_stress_gives():
    text = table("curve,stress,DFF", "AASHTO E,20,4")
    found = details(
        text,
        "fatigue_life_years",
        options={"factors": {"DFF": "life_divisor"}},
        calibration={"stress_is": "equivalent_range"},
    )
    assert found == [(pytest.approx(3.61e11 / 20**3 / 5e6 / 4, rel=2e-3),)]


def test_a_spectrum_in_the_file_must_be_that_of_the_assumptions():
    text = table("curve,life,Weibull shape", "F air,60,0.8")
    assert "calibration.weibull_shape" in read(text).questions[0].text
    assert len(read(text, calibration={"weibull_shape": 0.8}).valid_rows()) == 1
    factored = table("curve,Life incl. DFF", "F air,60")
    assert "Give it in a column DFF" in str(
        read(factored, options={"columns": {"fatigue_life_years": "Life incl. DFF"}}).problems
    )


def test_facts_above_the_header_are_offered_and_a_setting_that_differs_is_pointed_out():
    text = table(
        "curve,life", "F air,60", title="NORTH STAR - Hot spot list\nDelivered 15 Nov 2012,Design life: 25 years"
    )
    offered = {"name": "NORTH STAR", "commissioned": dt.date(2012, 11, 15), "design_life_years": 25}
    assert offered_settings(text.encode(), source="r") == offered
    assert "Design life: 20, although 'Design life: 25 years' stands above the header." in read(text).notes


def test_a_factor_in_a_footer_or_a_remark_is_asked_about_and_damage_is_no_life():
    plain = table("curve,life", "F air,60")
    assert list(asked(read(plain + "Note: all lives include a DFF of 3\n"))) == ["factors.DFF"]
    assert asked(read(table("curve,life,Remarks", "F air,60,SCF 2 still to be applied"))) == {
        "factors.Remarks": ["none"]
    }
    as_life = {"columns": {"fatigue_life_years": "Damage"}}
    assert "holds damage" in str(read(plain.replace("life", "Damage"), options=as_life).problems)


@pytest.mark.parametrize("cell", ["E'air", "E′-air", "F¹ air", "F(1) air", "E* air", "E- air", "E+ air"])
def test_no_mark_on_a_curve_is_dropped(cell):
    reading = read(table("curve,life", f"{cell},60"))
    assert reading.rows == []
    assert list(asked(reading)) in (["fill.standard"], ["fill.environment"])


def test_an_answer_that_would_have_no_effect_is_refused():
    text = table("curve,life,Ratio", "F air,60,2")
    assert details(text, "fatigue_life_years", options={"factors": {"ratio": "life"}}) == [(120,)]
    assert "no factor 'Ration'" in str(read(text, options={"factors": {"Ration": "life"}}).problems)
    with pytest.raises(InputError, match="cannot be explained under 'curve'"):
        read(text, options={"words": {"curve": {"F": "E"}}})


def test_an_own_curve_is_not_mixed_with_a_new_preset_of_its_name():
    own = {"curves": [{"name": "C", "slope": 3.5, "log_a": 13.6}]}
    reading = read(table("curve,life", "C air,60", "C CP,60"), calibration=own)
    assert [(each.row, "not for this environment" in each.message) for each in reading.problems] == [(4, True)]


def test_a_revision_that_points_to_another_standard_asks_about_all_its_curves():
    reading = read(table("curve,life", "E air,60", "E' air,60"), built({"H-0": row(curve="E")}))
    assert "curves E, E'" in reading.questions[0].text
