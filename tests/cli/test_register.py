"""`beachmark register`, in this process."""

import json

import pytest
from typer.testing import CliRunner

from beachmark.cli.main import build
from beachmark.engine.errors import InputError
from beachmark.formats.structure_file import read_structure

HEADER = "member,thickness,curve,stress,consequence,method\n"
NEW = ("--commissioned", "2020-01-01", "--design-life-years", "10", "--set", "calibration.stress_is=largest_range")


def run(*arguments):
    return CliRunner().invoke(build(("register", "assess")), list(map(str, arguments)), catch_exceptions=False)


def test_a_table_becomes_a_structure_file_that_can_be_assessed_and_revised(tmp_path):
    table, file = tmp_path / "jacket.csv", tmp_path / "structure.toml"
    table.write_text(HEADER + "N1,50,F air,150,large,MPI\n")
    report = run("register", table, "--out", file, *NEW, "--set", "class_targets.large.reliability_index=3").stdout
    assert "secondary sources" in report
    assert "calibration.miner_cov" in report
    assert "miner_cov = 0.3" in file.read_text()
    assert (
        "Member N1 reaches the target of its consequence class (large: reliability index 3)"
        in run("assess", file).stdout
    )

    table.write_text(HEADER + "N2,20,F air,150,minor,CVI\n")
    with pytest.raises(InputError, match="exists already"):
        run("register", table, "--out", file, *NEW)
    members = json.loads(run("register", table, "--out", file, "--into", file, "--json").stdout)["members"]
    assert [fit["thickness_factor"] for fit in members.values()] == pytest.approx([2**0.25, 1])
    assert read_structure(file.read_bytes(), source="x").name == "jacket"


def test_a_structure_has_a_target_of_its_own_only_while_it_is_given_one(tmp_path):
    table, file = tmp_path / "jacket.csv", tmp_path / "structure.toml"
    table.write_text(HEADER + "N1,50,F air,150,large,MPI\n")

    def target_after(*more):
        run("register", table, "--out", file, *more)
        return read_structure(file.read_bytes(), source="x").target

    assert target_after(*NEW) is None
    assert target_after("--into", file, "--set", "target.annual_failure_probability=0.05").limit == 0.05
    assert target_after("--into", file).limit == 0.05
    assert target_after("--into", file, "--set", "target=none") is None


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ((), "needs --commissioned"),
        ((*NEW, "--set", "calibration.shape=1"), "weibull_shape"),
        ((*NEW, "--set", "name.x=1"), "has no keys"),
    ],
)
def test_bad_settings_write_nothing(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        run("register", tmp_path / "r.csv", "--out", tmp_path / "s.toml", *more)
    assert list(tmp_path.iterdir()) == []
