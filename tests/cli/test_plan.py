import json

import pytest
from typer.testing import CliRunner

from beachmark.cli.main import build
from beachmark.engine.errors import InputError
from beachmark.engine.planning.cost import policy_search
from beachmark.formats.structure_file import write_structure
from tests.engine.builders import EXAMPLES
from tests.support.programmes import docked_hull

KNOWN = EXAMPLES / "ssc355-known" / "structure.toml"
BRACES = EXAMPLES / "braces" / "structure.toml"
JOINT = EXAMPLES / "jacket-joint" / "structure.toml"


@pytest.fixture(autouse=True)
def _few_histories(monkeypatch):
    monkeypatch.setattr(policy_search, "_WORK", 8000)


def run(command, path, options, *more):
    arguments = [*command.split(), str(path), *options.split(), *map(str, more)]
    return CliRunner().invoke(build((arguments[0],)), arguments, catch_exceptions=False, env={"COLUMNS": "120"})


def test_sets_take_turns_in_json():
    done = run("plan", BRACES, "--objective threshold --set B-1,B-2 --set B-3,B-4 --step-years 1 --json")
    first, second, *_ = json.loads(done.stdout)["inspections"]
    assert (first["age_years"], first["members"], second["members"]) == (9, ["B-1", "B-2"], ["B-3", "B-4"])


@pytest.mark.parametrize(("command", "options"), [("plan", "--objective threshold"), ("simulate", "--lives 2")])
def test_passed_dates_are_warned_of_unless_today_is_given(command, options):
    assert "passed, as all counts from the latest finding" in run(command, KNOWN, options).stderr
    done = run(command, KNOWN, options, "--today", "2022-03-01", "--json")
    result = json.loads(done.stdout)
    assert result["today"] == result["inspections"][0]["date"] == "2022-03-01"
    assert "as all counts from" not in done.stderr


def test_costs_come_from_options_and_a_breach_is_a_warning():
    options = "--objective life-cycle --inspections 1 --window 2015-06-01..2015-06-03 --window 2 --failure-cost 100"
    done = run("plan", KNOWN, options, "--weld-cost", 2)
    assert "2015-06-0" in done.stdout
    assert "Repair rule: weld from" in done.stdout
    assert "Welding costs 2 " in done.stdout
    assert "Target NOT met" in done.stdout
    assert "Warning: This plan breaches" in done.stderr


def test_the_card_is_a_table_and_the_fewest_members_go_on_a_work_list(tmp_path):
    assert "reassess" in run("plan", KNOWN, "--objective card --on 10 --sizes-mm 15,400").stdout
    sheet = tmp_path / "sheet.csv"
    done = run("plan", KNOWN, "--objective fewest --until 4.1 --json --work-list", sheet)
    members = json.loads(done.stdout)["inspections"][0]["members"]
    assert [line.split(",")[0] for line in sheet.read_text().splitlines()[1:]] == members
    with pytest.raises(InputError, match="exists already"):
        run("plan", KNOWN, "--objective fewest --until 4.1 --work-list", sheet)


def test_the_work_list_of_a_card_holds_every_member_though_one_has_another_method(tmp_path):
    structure, sheet = tmp_path / "hull.toml", tmp_path / "sheet.csv"
    structure.write_text(KNOWN.read_text() + '\n[methods.close]\npod = { curve = "step", threshold_mm = 12 }\n')
    run("plan", structure, "--objective card --member A-7 --method close --sizes-mm 15 --work-list", sheet)
    rows = sheet.read_text().splitlines()[1:]
    assert len(rows) == 100
    assert [row.split(",")[0] for row in rows if "close" in row] == ["A-7"]


def test_a_simulated_life_can_be_assessed(tmp_path):
    findings = tmp_path / "findings.csv"
    assert "2 simulated lives" in run("simulate", KNOWN, "--lives 2 --export", findings).stdout
    done = run("plan", KNOWN, "--objective threshold --as-of 12 --json", findings)
    assert 9 < json.loads(done.stdout)["start_years"] <= 12


def test_trials_are_ranked_for_several_structures():
    options = "--method mpi --trial 1x1.3 --trial 1x0.3,1x3 --specimen-cost 500 --inspections 1 --step-years 9"
    report = run("pod experiment", JOINT, options, JOINT).stdout
    assert "Trials of mpi for Jacket joint, Jacket joint" in report
    assert "1 × 0.3 mm + 1 × 3 mm" in report
    assert "1,000" in report


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("plan", "--objective threshold --inspections 2", "--objective threshold takes no --inspections"),
        ("plan", "--objective interval", "--objective interval needs --interval-years"),
        ("plan", "--objective card --method a --method b", "takes one --method"),
        ("plan", "--objective threshold --set A-1,Z", "no member or group 'Z'"),
        ("plan", "--objective threshold --step-years 0", "step_years: must be greater"),
        ("plan", "--objective detection --window 9..3", "before it starts"),
        ("plan", "--objective detection --months June", "months.0"),
        ("plan", "--objective detection --discount-rate 0.1", "costs.failure: is missing"),
        ("simulate", "--programme", "a programme needs surveys"),
        ("simulate", "--programme --gap-years 1", "with --programme takes no --gap-years"),
        ("simulate", "--pin A@First", "without --programme takes no --pin"),
        ("simulate", "--truth 30", "takes OWNER.KEY=VALUE"),
        ("simulate", "--lives 100000", "lives: must be less"),
        ("pod experiment", "--method visual --trial four", "specimens times size"),
    ],
)
def test_bad_options_are_named(command, options, message):
    with pytest.raises(InputError, match=message):
        run(command, KNOWN, options)


@pytest.fixture
def docked(tmp_path):
    (path := tmp_path / "structure.toml").write_text(write_structure(docked_hull()))
    return path


def test_the_programme_is_the_default_and_takes_pins(docked):
    done = run("plan", docked, "--today 2014-01-01 --pin B-1@Second=eddy --forbid A@Third --json")
    _, second, third = json.loads(done.stdout)["surveys"]
    assert ("B-1", "eddy", "pinned") in [(line["member"], line["method"], line["cause"]) for line in second["lines"]]
    assert third["lines"] == []


def test_a_simulation_follows_the_programme(docked):
    options = "--programme --lives 5 --today 2014-01-01"
    assert "5 simulated lives under its programme" in run("simulate", docked, options).stdout
    free, pinned = (
        json.loads(run("simulate", docked, f"{options} --json{pin}").stdout) for pin in ("", " --pin B@Second")
    )
    assert sum(each["looks"] for each in pinned["surveys"]) == sum(each["looks"] for each in free["surveys"]) + 1


def test_the_programmes_report_gives_the_saving_and_the_reasons(docked):
    text = " ".join(run("plan", docked, "--objective programme --today 2014-01-01").stdout.split())
    assert "against 660 for the best method on every member at every survey" in text
    assert "B-1 (=Deck <b>): visual at First, because its least scope requires it." in text
    with pytest.raises(InputError, match=r"no survey ahead named 'Secnd'\. Did you mean 'Second'"):
        run("plan", docked, "--today 2014-01-01 --pin B-1@Secnd")
