import unicodedata
from pathlib import Path

import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.structure_file import read_structure, write_structure
from tests.formats.survey_sheets import HULL, TOML

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*/structure.toml"))


def again(structure):
    return read_structure(write_structure(structure).encode(), source="again.toml")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_examples_survive_a_round_trip(path):
    structure = read_structure(path.read_bytes(), source=path.name)
    assert again(structure) == structure


def test_the_written_file_has_the_lines_that_a_person_wrote_and_no_others():
    assert sorted(write_structure(HULL).splitlines()) == sorted(TOML.splitlines())


@pytest.mark.parametrize("name", ['a "b" \\ c.d', "[x] # y = 1", "甲板 🚢", unicodedata.normalize("NFD", "Süd")])
def test_awkward_names_long_lists_and_exact_numbers_survive(name):
    given = HULL.model_dump()
    group = given["groups"]["A"] | {"members": [f"{name} {n}" for n in range(40)], "growth_rate_per_year": 0.1 + 0.2}
    structure = Structure.parse(given | {"name": name, "simulated": True, "groups": {name: group}})
    assert again(structure) == structure


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(encoding):
    assert read_structure(TOML.replace("\n", "\r\n").encode(encoding), source="hull.toml") == HULL


def test_pasted_text_with_other_spaces_and_accents():
    pasted = unicodedata.normalize("NFD", TOML.replace(" = ", "\xa0=\xa0"))
    assert read_structure(pasted.encode(), source="hull.toml") == HULL


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reliability = 0.8", "reliability = 1.8", r"target\.reliability: must be less than 1.*\(line 7\)"),
        (
            "design_life_years",
            "design_life",
            r"unknown key 'design_life'. Did you mean 'design_life_years'\? \(line 4\)",
        ),
        ("low = 20", "low = 50", r"groups\.A\.initiation_scale_years: low .*\(line 20\)"),
        ('method = "mpi"', 'method = "mp"', r"groups\.B\.method: there is no method 'mp'.*\(line 28\)"),
        ("2000-01-01", "0", r"commissioned: must be a date such as 2021-03-04, not '0' \(line 3\)"),
        ("2000-01-01", '"1 Jan 2000"', "commissioned: must be a date such as 2021-03-04"),
        ("0.8", "0,8", r"not valid TOML.*line 7.*decimal point"),
        ('"Hull"', "“Hull”", r"not valid TOML.*line 2.*straight quotes"),
        ('"Hull"', "[" * 5000, "not valid TOML"),
        (TOML, " ", "the file is empty"),
    ],
    ids=range(10),
)
def test_an_error_names_the_file_the_key_and_the_line(old, new, message):
    with pytest.raises(InputError, match=f"hull.toml: {message}"):
        read_structure(TOML.replace(old, new).encode(), source="hull.toml")
