import io

import openpyxl
import pytest

from beachmark.engine.errors import InputError
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.trials import read_trial


def reading_of(text, **columns):
    data = text if isinstance(text, bytes) else text.encode()
    return read_trial(data, source="folder/trial.csv", options=TableOptions(columns=columns))


def trial_of(text, **columns):
    (trial,) = reading_of(text, **columns).valid_rows()
    return trial


def test_columns_are_found_by_name_and_sizes_keep_their_unit():
    trial = trial_of("ID;Crack length (in);Hit/Miss\n1;0,25;hit\n2;0,1;Miss\n3;0,5;1\n")
    assert (trial.name, trial.size_name, trial.unit) == ("trial.csv", "Crack length (in)", "in")
    assert (trial.sizes, trial.hits, trial.misses) == ((0.25, 0.1, 0.5), (1, 0, 1), (0, 1, 0))


@pytest.mark.parametrize(("header", "unit", "size"), [("size", None, 2), ("size_mils", "mil", 2), ("a (cm)", "mm", 20)])
def test_units(header, unit, size):
    trial = trial_of(f"{header},hit\n2,1\n")
    assert (trial.unit, trial.sizes) == (unit, (size,))


def test_rows_are_independent_unless_a_column_is_named():
    text = "flaw,size,hit,inspection\n7,2,1,Day\n7,2,0,night \n"
    assert (trial_of(text).inspections, trial_of(text).flaws) == ((), ())
    assert trial_of(text, inspection="inspection").inspections == ("day", "night")
    assert trial_of(text, flaw="flaw").flaws == ("7", "7")


@pytest.mark.parametrize("pattern", ["*", "test*", "TEST A|test b", "t*t *"])
def test_a_column_for_each_inspection(pattern):
    reading = reading_of(
        "specimen,size,depth,Test A,Test B,Remarks\n1,2,1,1,0,wet\n2,3,1,,1,\n", size="size", hit=pattern
    )
    (trial,) = reading.valid_rows()
    assert (trial.sizes, trial.hits, trial.inspections) == ((2, 2, 3), (1, 0, 1), ("Test A", "Test B", "Test B"))
    assert trial.flaws[0] == trial.flaws[1] != trial.flaws[2]
    assert any("Left out for want of a result: row 3" in note for note in reading.notes)


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_side_by_side_blocks_each_have_their_own_sizes(order):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["LGTH", "OK", "LGTH", "OK"], [1, 0, 5, 1], [5, 1, 1, 0]):
        workbook.active.append(row[order])
    workbook.save(file)
    trial = trial_of(file.getvalue(), hit="OK")
    assert sorted(zip(trial.sizes, trial.hits, strict=True)) == [(1, 0), (1, 0), (5, 1), (5, 1)]
    assert set(trial.inspections) == {"OK", "OK #2"}


@pytest.mark.parametrize("text", ["size,hits,misses\n1,2,4\n", "size,found,trials\n1,2,6\n"])
def test_grouped_counts(text):
    assert (trial_of(text).hits, trial_of(text).misses) == ((2,), (4,))


def test_noise_has_its_own_column_or_stands_among_the_signals_with_no_size():
    apart = trial_of("size,ahat,noise\n1,50,7\n,,8\n")
    among = trial_of("size,ahat\n1,50\n0,7\n,8\n", signal="ahat", noise="ahat")
    for trial in (apart, among):
        assert (trial.sizes, trial.signals, trial.noise) == ((1,), (50,), (7, 8))


@pytest.mark.parametrize(
    ("text", "option", "choices"),
    [
        ("length,depth,hit\n1,2,1\n", "columns.size", ["length", "depth"]),
        ("id,size,ET\n1,2,1\n", "columns.hit", ["ET"]),
        ("id,size,A,B\n1,2,30,40\n", "columns.signal", ["*", "A", "B"]),
        ("size,hit,signal\n2,1,40\n", "columns.hit", ["hit", ""]),
    ],
)
def test_what_is_ambiguous_is_asked_and_each_answer_settles_it(text, option, choices):
    (question,) = reading_of(text).questions
    assert (question.option, [choice.value for choice in question.choices]) == (option, choices)
    for choice in choices:
        assert trial_of(text, **{option.removeprefix("columns."): choice}).sizes


def test_all_problems_are_reported_by_row():
    reading = reading_of("size,hit\n1,2\n-1,1\n3,perhaps\nlong,1\n4,1\n")
    assert [problem.row for problem in reading.problems] == [2, 3, 4, 5]
    assert reading.rows == []


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("size,signal\n1,5\n2,\n", {}, "row 3: the flaw has no signal"),
        ("size,hits,attempts\n1,7,6\n", {}, "row 2: the hits .7. and the misses do not add up"),
        ("size,hits,misses\n1,0.5,6\n", {}, "row 2: the number of hits must be a whole number"),
        ("size,A,B\n1,1,0\n", {"hit": "A|C"}, "no column of results is named 'C'"),
        ("size,hit,id\n1,1,x\n2,0,x\n", {"flaw": "id"}, "flaw 'x' has two sizes"),
        ("size,hit,team\n1,1,\n", {"inspection": "team"}, "row 2: the inspection is blank"),
        ("id,size\n1,1\n", {}, "no column holds hits or signals"),
        ("size,hit\n1,\n", {}, "no row has both"),
        ("size,A,B\n1,1,0\n", {"hit": "A", "signal": "B"}, "not both"),
    ],
)
def test_refusals_name_their_cause(text, columns, message):
    with pytest.raises(InputError, match=message):
        trial_of(text, **columns)
