"""Survey words for a crack through the wall, and the methods that find only those."""

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.formats.findings_columns import RESULT
from beachmark.formats.findings_file import read_findings
from beachmark.formats.tables.options import TableOptions
from tests.engine.calibration.builders import built, row
from tests.engine.calibration.test_calibration import edited

PLAIN = built({"a": row(25), "b": row(method="FMD"), "c": row(method="UT"), "d": row(method="Leak test")})
GROWING_ON = edited(PLAIN, "Deck", critical_length_mm=900)


def read(structure, cells, **options):
    text = f"member,age,method,result,length (mm),note\na,12,{cells}\n"
    return read_findings(text.encode(), source="s", structure=structure, options=TableOptions(**options))


@pytest.mark.parametrize(
    "text",
    [
        "Through-thickness crack",
        "Cracked through",
        "Through crack at bracket toe",
        "through-wall fatigue crack, 80 mm",
        "Web cracked right through the plate; rewelded",
        "Crack, through thickness",
        "120 mm thru crack",
        "Leaking crack",
    ],
)
def test_words_for_a_crack_through_the_wall(text):
    assert str(RESULT.meaning(text)) == "through_wall"


@pytest.mark.parametrize("text", ["No through-thickness crack", "Crack, not through", "Crack through the coating"])
def test_words_that_only_resemble_them_are_asked_about(text):
    assert RESULT.meaning(text) is None


@pytest.mark.parametrize(
    ("structure", "cells", "result", "said"),
    [
        (PLAIN, "MPI,Cracked through,80,", "failed", "read as failed"),
        (PLAIN, "FMD,crack,,", "failed", "read as failed"),
        (GROWING_ON, "MPI,Cracked through,300,", "crack", "has a critical length"),
        (GROWING_ON, "FMD,Cracked through,,", "crack", "has a critical length"),
        (GROWING_ON, "MPI,Cracked through,,", "failed", "take it for a surface crack"),
        (GROWING_ON, "MPI,Cracked through,30,", "failed", "take it for a surface crack"),
    ],
)
def test_it_is_a_failure_unless_the_model_can_grow_it_on(structure, cells, result, said):
    reading = read(structure, cells)
    (finding,) = reading.valid_rows()
    assert (finding.result, any(said in note for note in reading.notes)) == (result, True)


def test_a_note_that_says_through_is_asked_about():
    (question,) = read(PLAIN, "MPI,crack,30,Through thickness").questions
    assert "the crack is through the wall" in question.choices[0].label
    answered = read(PLAIN, "MPI,crack,30,Through thickness", words={"note": {"Through thickness": "holds"}})
    assert answered.valid_rows()[0].result == "failed"
    assert not read(PLAIN, "MPI,crack,30,Not through thickness").questions


def test_a_flooded_member_with_a_critical_length_gets_a_date_for_its_repair():
    curves = {name: method.pod.curve for name, method in PLAIN.methods.items() if name != "MPI"}
    assert curves == {"FMD": "through_wall", "UT": "log_logistic", "Leak test": "through_wall"}
    structure = edited(built({"a": row(25, method="FMD")}), "Deck", critical_length_mm=900)
    (crack,) = assess(structure, read(structure, "FMD,Cracked through,,").valid_rows()).open_cracks
    assert (crack.failed, 12 <= crack.repair_by.age_years < 13) == (False, True)
