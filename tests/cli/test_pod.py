import json
import subprocess
import sys
import tomllib

import pytest
from typer.testing import CliRunner

from beachmark.cli.main import build
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.method import Method
from tests.engine.builders import EXAMPLES

MISREAD = EXAMPLES.parent / "tests" / "formats" / "inputs" / "misread"
TRIALS = EXAMPLES / "trials"
MPI, RECORDS = TRIALS / "underwater-mpi.csv", TRIALS / "simulated-field-records.csv"


def run(*arguments):
    return CliRunner().invoke(build(("pod",)), ["pod", *map(str, arguments)], catch_exceptions=False)


def test_json_is_alone_on_standard_output():
    done = run("fit", MPI, "--link", "cloglog", "--json")
    result = json.loads(done.stdout)
    assert (result["a50"], result["a90"]) == pytest.approx((1.2878, 3.3494), rel=1e-4)
    assert "Warning: With fewer than about 60 flaws" in done.stderr


def test_repeating_an_option_names_a_column_for_each_inspection():
    done = run("fit", TRIALS / "simulated-visual.csv", "--hit", "inspector A", "--hit", "inspector C")
    assert "160 readings" in done.stdout
    assert "2 inspections of each flaw" in done.stdout


def test_a_signal_report_shows_the_trade_off():
    limits = ("--decision", 100, "--censor-low", 30, "--censor-high", 700)
    report = run("fit", TRIALS / "simulated-eddy-current.csv", *limits).stdout
    assert "False-call probability" in report
    assert "log signal on log size (chosen)" in report


def test_a_fictive_trial_has_its_own_columns(tmp_path):
    (path := tmp_path / "new.csv").write_text("L (mm),seen\n1,0\n3,1\n")
    result = json.loads(run("fit", path, "--size", "L", "--hit", "seen", "--fictive", MPI, "--json").stdout)
    assert (result["readings"], result["fictive_readings"]) == (31, 29)


@pytest.mark.parametrize("command", [("fit", MPI), ("field", RECORDS, "--inspectors", 3, "--class", 1)])
def test_an_adopted_curve_is_printed_for_a_structure_file(command):
    content = tomllib.loads(run(*command, "--adopt", "[red] diver").stdout)
    method = Method.parse(content["methods"]["[red] diver"])
    assert method == Method.model_validate_json(run(*command, "--adopt", "diver", "--json").stdout)
    assert set(method.priors()) == {"mu", "sigma"}


def test_field_records_are_reported():
    report = run("field", RECORDS, "--inspectors", 3, "--alpha-range=-12,-1", "--beta-range=1,4").stdout
    assert report.startswith("320 cracks were found. About 97 more were missed")


def test_a_demonstration_is_judged():
    assert json.loads(run("demonstration", "--misses", 1, "--json").stdout)["specimens_needed"] == 46
    assert "does not pass" in run("demonstration", "--specimens", 28).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit", MPI, "--fictive", MPI), "given twice"),
        (("field", RECORDS, "--inspectors", 3, "--beta-range", "1"), "two numbers"),
        (("field", RECORDS, "--inspectors", 3, "--adopt", "visual"), "Known: 1, 2, 3"),
        (("demonstration", "--misses", 5, "--specimens", 4), "more misses"),
    ],
)
def test_bad_options_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments)


def test_data_that_give_no_curve_exit_with_2(tmp_path):
    (path := tmp_path / "trial.csv").write_text("size_mm,hit\n1,1\n2,1\n")
    command = [sys.executable, "-m", "beachmark.cli", "pod", "fit", str(path), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Add flaws smaller than 1" in done.stderr


def test_a_row_counter_is_no_probe_and_no_inspector():
    result = json.loads(run("fit", MISREAD / "trial-signals.csv", "--signal", "*", "--decision", 3, "--json").stdout)
    assert (result["a50"], result["a90_95"]) == pytest.approx((2.114, 3.326), abs=5e-4)
    result = json.loads(run("fit", MISREAD / "trial-hits.csv", "--hit", "*", "--json").stdout)
    assert (result["inspections_per_flaw"], result["readings"]) == (2, 48)


def test_a_noise_file_a_box_cox_scale_and_the_probes_as_a_factor(tmp_path):
    (noise := tmp_path / "noise.csv").write_text("reading\n0.2\n0.31\n0.25\n0.4\n0.28\n0.35\n")
    more = ("--noise-file", noise, "--noise", "reading", "--signal-scale", "box-cox", "--factor", "*")
    report = run("fit", MISREAD / "trial-signals.csv", "--signal", "*", "--decision", 3, *more).stdout
    for expected in ("of 6 noise readings", "The Box-Cox power λ is", "Each level of 'inspection' alone", "probe B"):
        assert expected in report
