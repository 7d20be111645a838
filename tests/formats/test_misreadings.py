"""No reading changes a meaning: marks, units, factors and suggestions."""

import math
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, table
from scipy import stats

from beachmark.engine.calibration.settings import Settings
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings_file import read_findings
from beachmark.formats.names import Names
from beachmark.formats.register_file import read_register
from beachmark.formats.structure_file import read_structure, write_structure
from beachmark.formats.tables.options import TableOptions
from tests.engine.calibration.builders import GENERAL, built, row
from tests.formats.survey_sheets import asked, problems, read, saved, values

FILES = Path(__file__).parent / "inputs" / "misread"
WELDS = read_structure((FILES / "structure.toml").read_bytes(), source="")
SETTINGS = Settings.parse(GENERAL | {"calibration": {"stress_is": "largest_range"}})


def findings(name, **options):
    return read_findings((FILES / name).read_bytes(), source=name, structure=WELDS, options=TableOptions(**options))


def register(name, **options):
    return read_register((FILES / name).read_bytes(), source=name, settings=SETTINGS, options=TableOptions(**options))


def choices(reading):
    return {each.option: [choice.value for choice in each.choices] for each in reading.questions}


def test_a_curve_with_a_prime_is_a_curve_of_its_own():
    assert choices(register("register-prime.csv")) == {"fill.standard": ["AASHTO"]}
    rows = register("register-prime.csv", fill={"standard": "AASHTO"}).valid_rows()
    curves = [each.member.detail.curve_in(SETTINGS.calibration) for each in rows]
    assert [10**curve.log_a for curve in curves] == pytest.approx([1.28e11, 3.61e11], rel=2e-3)


def test_a_stress_concentration_factor_is_asked_about_and_applied():
    assert choices(register("register-scf.csv")) == {"factors.SCF": ["stress", "none"]}
    for use, expected in (("stress", [150, 300]), ("none", [150, 150])):
        rows = register("register-scf.csv", factors={"SCF": use}).valid_rows()
        assert [each.member.detail.stress_mpa for each in rows] == expected


def test_a_location_is_offered_as_the_member():
    assert choices(register("register-location.csv")) == {"columns.member": ["Location", "Description"]}
    (found,) = register("register-location.csv", columns={"member": "Location"}).valid_rows()
    detail = found.member.detail
    assert (found.name, found.member.location, detail.curve, detail.environment) == ("01", "Bracket toe", "E", "air")


def test_a_percentage_is_refused_where_there_is_no_thickness():
    for options in ({}, {"size_unit": "mm"}):
        (problem,) = findings("findings-percent.csv", **options).problems
        assert "share of the thickness" in problem.message


def test_a_percentage_is_a_share_of_the_members_thickness():
    plain = built({"a": row(thickness_mm=20)}).model_dump()
    plain["methods"]["MPI"]["measures"] = None
    sheet = b"member,age,result,Depth (% t)\na,5,crack,15\n"
    (found,) = read_findings(sheet, source="", structure=Structure.parse(plain)).valid_rows()
    assert found.size_mm == 3
    assert "measures the crack's length" in str(read_findings(sheet, source="", structure=built({"a": row()})).problems)


def test_a_note_that_tells_of_a_crack_is_asked_about():
    note = "4 mm crack left in place"
    assert choices(findings("findings-note.csv")) == {f"words.note.{note}": ["holds", "ignored"]}
    for answer, expected in (("holds", ("crack", 4)), ("ignored", ("no_crack", None))):
        (found,) = findings("findings-note.csv", words={"note": {note: answer}}).valid_rows()
        assert (found.result, found.size_mm) == expected


def test_a_sign_makes_another_member():
    (problem,) = findings("findings-sign.csv").problems
    assert problem.message.startswith("there is no member 'Fr -5'. Known:")


def test_a_repair_that_is_put_off_leaves_its_crack_open():
    assert choices(findings("findings-words.csv")) == {
        "words.result.no new cracks": ["as_on_record", "crack", "not inspected"]
    }
    rows = findings("findings-words.csv", words={"result": {"no new cracks": "as_on_record"}}).valid_rows()
    assert [(each.result, each.action) for each in rows] == [*[("crack", "none")] * 3, ("no_crack", "none")]


def test_a_weibull_prior_by_shape_and_scale():
    structure = read_structure((FILES / "weibull.toml").read_bytes(), source="")
    size = structure.groups["G"].initial_size_mm
    assert size.value(stats.norm.ppf([0.01, 0.5, 0.999])) == pytest.approx(
        stats.weibull_min.ppf([0.01, 0.5, 0.999], 0.6, scale=0.005)
    )
    assert read_structure(write_structure(structure).encode(), source="") == structure
    assert type(size)(mean=0.005 * math.gamma(1 + 1 / 0.6), cov=1.758).shape_and_scale == pytest.approx(
        (0.6, 0.005), rel=1e-3
    )
    with pytest.raises(ValueError, match="or else shape and scale"):
        type(size)(mean=1, shape=2)


@pytest.mark.parametrize(
    ("typed", "known", "meant"),
    [
        ("hs 9", ["HS-009", "HS-039"], "HS-009"),
        ("HS9", ["HS-009"], "HS-009"),
        ("Fr 66", ["Fr.66"], "Fr.66"),
        ("Fr −5", ["Fr 5", "Fr -5"], "Fr -5"),
        ("b’ 2", ["B 2", "B' 2"], "B' 2"),
        ("Fr−5", ["Fr 5"], None),
        ("Fr +5", ["Fr 5"], None),
        ("Fr 5′", ["Fr 5"], None),
        ("Fr 5.5", ["Fr 55", "Fr 5-5", "Fr 5.05"], None),
        ("A1-1", ["A11"], None),
        ("1.10", ["1.1"], None),
    ],
)
def test_names_match_only_if_their_marks_and_numbers_do(typed, known, meant):
    assert Names(known).meant(typed) == (meant or typed)


def test_a_dash_that_may_be_a_sign_is_not_guessed():
    with pytest.raises(ValueError, match="could be 'Fr 5' or 'Fr -5'"):
        Names(["Fr 5", "Fr -5"]).meant("Fr-5")


@pytest.mark.parametrize(
    ("typed", "known", "meant"),
    [
        ("hs 9", ["HS-039", "HS-009"], "HS-009"),
        ("Brackte 7", ["Bracket 6", "Bracket 7"], "Bracket 7"),
        ("A-44", ["A-4"], "A-4"),
        ("hs 9", ["HS-039", "HS-019"], None),
        ("HS-044", ["HS-004", "HS-040"], None),
        ("WBT 2P", ["WBT 2S"], None),
        ("Upper knuckle", ["Lower knuckle"], None),
        ("GVI", ["CVI"], None),
        ("E'", ["E"], None),
        ("shape", ["shared"], None),
        ("median", ["mean"], None),
        ("unrepaired", ["repaired"], None),
        ("crack", ["no_crack"], None),
        ("paris_n", ["paris_m", "paris_c"], None),
    ],
)
def test_a_suggestion_never_has_another_meaning(typed, known, meant):
    assert suggestion(typed, known).startswith(f"Did you mean '{meant}'?" if meant else "Known:")


@pytest.mark.parametrize(
    "header",
    [
        "Length (‰)",
        "Length (°)",
        "Length (dm)",
        "Length dm",
        "Length_px",
        "Depth/t",
        "Length'",
        "Size (mm²)",
        "a ratio",
    ],
)
def test_a_unit_that_is_not_understood_is_never_mm(header):
    reading = read(f"member,age,result,{header}\nA-1,5,crack,15\n", columns={"size_mm": header})
    assert not reading.rows
    assert reading.problems or [question.option for question in reading.questions] == ["size_unit"]


def test_an_unknown_unit_beside_the_number_or_in_the_title_is_never_mm():
    assert "unknown unit 'px'" in problems("member,age,result,size,unit\nA-1,5,crack,15,px\n")[2]
    assert list(problems("member,age,result,size,unit\nA-1,5,crack,15,mm\nA-2,5,crack,15,dm\n")) == [3]
    table = "\n\nmember,age,result,size\nA-1,5,crack,15\n"
    for title in ("Sizes in % of wall", "All lengths are in dm", "Units: 1/16 in"):
        assert "size_unit" in asked(title + table)
    assert values("Dimensions in mm" + table, "size_mm") == [15]


def _percent_workbooks():
    rows = [["member", "age", "result", "depth (mm)"], ["A-1", 5, "crack", 12], ["A-2", 5, "crack"]]
    new = openpyxl.Workbook()
    old = xlwt.Workbook()
    sheet, document, grid = old.add_sheet("a"), opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    for index, cells in enumerate(rows):
        new.active.append(cells)
        grid.addElement(line := table.TableRow())
        for column, cell in enumerate(cells):
            sheet.write(index, column, cell)
            line.addElement(table.TableCell(valuetype="string", stringvalue=str(cell)))
    new.active.cell(3, 4, 0.15).number_format = "0%"
    sheet.write(2, 3, 0.15, xlwt.easyxf(num_format_str="0.0%"))
    line.addElement(table.TableCell(valuetype="percentage", value=0.15))
    document.spreadsheet.addElement(grid)
    return [saved(each) for each in (new, old, document)]


@pytest.mark.parametrize("kind", range(3), ids=["xlsx", "xls", "ods"])
def test_a_cell_that_a_spreadsheet_shows_as_a_percentage_is_one(kind):
    reading = read(_percent_workbooks()[kind])
    assert reading.preview()[1].cells[3] == "15%"
    assert [(each.row, "share of the thickness" in each.message) for each in reading.problems] == [(3, True)]
