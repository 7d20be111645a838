import json
import subprocess
import sys

import pytest

from beachmark.cli.assess import read_inputs
from beachmark.formats.tables.options import TableOptions
from tests.engine.builders import EXAMPLES
from tests.formats.survey_sheets import TOML

HULL = EXAMPLES / "ssc355-three-groups"


def run(*arguments):
    command = [sys.executable, "-m", "beachmark.cli", "assess", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_json_is_alone_on_standard_output_and_warnings_go_to_standard_error(tmp_path):
    findings = tmp_path / "findings.csv"
    findings.write_text("member,date,method,result\nA-1,2019-01-01,visual,crack\n*,2019-01-01,visual,no_crack\n")
    done = run(HULL / "structure.toml", findings, "--at", "2020-01-01", "--json")
    result = json.loads(done.stdout)
    assert result["at"][0]["age_years"] == 20
    assert result["members"]["A-1"]["state"] == "cracked"
    assert "Warning: A crack with no repair" in done.stderr


@pytest.mark.parametrize(("simulated", "warned"), [("false", True), ("true", False)])
def test_a_real_structures_finding_in_the_future_is_warned_of(tmp_path, capsys, simulated, warned):
    structure, findings = tmp_path / "structure.toml", tmp_path / "findings.csv"
    structure.write_text(f"simulated = {simulated}\n{TOML}", encoding="utf-8")
    findings.write_text("member,date,result\nA-1,2019-01-01,nil\nA-2,2190-01-01,nil\n")
    assert len(read_inputs(structure, findings, TableOptions())[1]) == 2
    assert ("row 3: dated in the future, up to 2190-01-01" in capsys.readouterr().err) == warned


def test_the_report_leads_with_the_date_and_leaves_names_as_text(tmp_path):
    structure = tmp_path / "structure.toml"
    structure.write_text((HULL / "structure.toml").read_text().replace("SSC-355 hull", "[red]Hull[/red] :ship:"))
    lines = run(structure, HULL / "findings.csv", "--as-of", "21.5").stdout.splitlines()
    assert lines[0].startswith("[red]Hull[/red] :ship:")
    assert lines[1].startswith("Next inspection: 2023-09-0")


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("A-99,5,visual,no_crack,", [], "findings.csv: row 2"),
        ("A-1,1,visual,crack,900", [], "row 2): it is too long for its age"),
        ("A-1,1,visual,no_crack,", ["--as-of", "soon"], "--as-of takes an age in years or a date"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(tmp_path, row, options, message):
    findings = tmp_path / "findings.csv"
    findings.write_text(f"member,age_years,method,result,size_mm\n{row}\n")
    done = run(HULL / "structure.toml", findings, *options, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_today_starts_the_schedule_and_without_it_passed_dates_are_warned_of():
    plain, dated = (run(HULL / "structure.toml", *more, "--json") for more in ([], ["--today", "2015-06-01"]))
    assert ("have passed" in plain.stderr, "passed" in dated.stderr) == (True, False)
    assert "have passed" not in plain.stdout
    assert json.loads(dated.stdout)["schedule"][0]["date"] == "2015-06-01"
