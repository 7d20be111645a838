import io

import openpyxl
import pytest

from beachmark.engine.errors import InputError
from beachmark.formats.noise_file import read_noise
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
    assert [problem.row for problem in reading.problems] == [2, 3, 5]
    assert len(reading.questions) == 1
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


def with_a_further_column(header, cells):
    rows = [f"{cell},{n + 1},{10 * n + 17 * (n % 3)},{11 * n + 19 * (n % 2)}" for n, cell in enumerate(cells)]
    return "\n".join([f"{header},size,probe A,probe B", *rows])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lfd.", range(1, 21)),
        ("", range(20)),
        ("Zeile", range(10, 210, 10)),
        ("Stück", [(7 * n) % 20 for n in range(20)]),
        ("k", [*range(1, 11), *range(1, 11)]),
        ("Mean", [n * 1.5 + n % 2 for n in range(20)]),
        ("Thickness (mm)", [10, 12.5] * 10),
        ("Flag", [0, 1] * 10),
        ("dB", [40] * 20),
    ],
)
def test_a_star_takes_in_no_column_that_is_no_reading(header, cells):
    assert set(trial_of(with_a_further_column(header, cells), signal="*").inspections) == {"probe A", "probe B"}


@pytest.mark.parametrize(
    "cells",
    [
        [20 + (7 * n) % 5 / 2 for n in range(20)],
        [0.4 * n + 0.1 for n in range(20)],
        [1001 + 3 * (n // 2) for n in range(20)],
    ],
)
def test_a_column_that_does_not_behave_as_a_signal_is_asked_about(cells):
    text = with_a_further_column("Wert", cells)
    (question,) = reading_of(text, signal="*").questions
    without, with_it = (set(trial_of(text, signal=choice.value).inspections) for choice in question.choices)
    assert (without, with_it - without) == ({"probe A", "probe B"}, {"Wert"})


def test_headers_that_differ_in_a_mark_are_different_columns():
    assert trial_of("size,probe +45,probe -45\n1,10,20\n", signal="probe -45").signals == (20,)
    trial = trial_of("a,â\n1,10\n")
    assert (trial.sizes, trial.signals) == ((1,), (10,))


@pytest.mark.parametrize(
    "text",
    [
        "size,signal\n1,<30\n2,55\n3,≥ 700\n",
        "size,signal,censored\n1,30,left\n2,55,\n3,700,Right\n",
        "size,signal,left censored,saturated\n1,30,1,0\n2,55,0,0\n3,700,no,yes\n",
    ],
)
def test_censoring_is_marked_row_by_row(text):
    trial = trial_of(text)
    assert (trial.signals, trial.censored) == ((30, 55, 700), ("low", None, "high"))


def test_a_mark_that_does_not_say_on_which_side_is_asked_about():
    assert [each.option for each in reading_of("size,signal,censored\n1,30,1\n2,55,0\n").questions] == [
        "words.censored.1"
    ]
    assert "disagree" in reading_of("size,signal,censored\n1,<30,right\n").problems[0].message


def test_an_unknown_word_for_a_hit_is_asked_about():
    data = b"size,hit\n1,x\n2,0\n"
    assert [each.option for each in reading_of(data).questions] == ["words.hit.x"]
    (trial,) = read_trial(data, source="t", options=TableOptions(words={"hit": {"X": "hit"}})).valid_rows()
    assert trial.hits == (1, 0)


def test_levels_with_the_same_sizes_are_looks_at_the_same_flaws():
    text = "size,hit,Operator\n1,0,Ann\n2,1,ann\n1,1,Bo\n{},1,Bo\n"
    same, other = (trial_of(text.format(size), factor="operator") for size in (2, 3))
    assert (same.factor, same.levels) == ("Operator", ("Ann", "Ann", "Bo", "Bo"))
    assert (same.inspections, other.inspections) == (same.levels, ())


def test_a_file_of_noise():
    def noise(text, **columns):
        return read_noise(text.encode(), source="n", options=TableOptions(columns=columns))

    (alone,) = noise("amplitude\n12\n<5\n14.5\n").valid_rows()
    assert (alone.noise, alone.noise_censored, alone.sizes) == ((12, 5, 14.5), (None, "low", None), ())
    wide = "Pos,A,B\n1,12,19\n2,17,\n3,11,10\n"
    assert [choice.value for choice in noise(wide).questions[0].choices] == ["*", "A", "B"]
    assert noise(wide, noise="*").valid_rows()[0].noise == (12, 19, 17, 11, 10)
    assert "where there is no flaw" in noise("size,signal\n0,12\n2,90\n").problems[0].message


def test_a_column_of_yes_and_no_that_has_nothing_to_do_with_the_size_is_asked_about():
    text = "size,A,B,Painted\n" + "".join(f"{n + 1},{int(n > 8)},{int(n > 6)},{1 - n % 2}\n" for n in range(20))
    (question,) = reading_of(text, hit="*").questions
    assert set(trial_of(text, hit=question.choices[0].value).inspections) == {"A", "B"}
