import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beachmark.web.common import wording

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)


def plain(text):
    return text.replace("\u00a0", " ")


def value_of(text):
    """Reads a printed number back."""
    text = text.replace("−", "-").replace(",", "")
    return float(text)


def complement_of(text):
    return value_of(text[4:]) if plain(text).startswith("1 − ") else 1 - value_of(text)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.99999, "0.999990"),
        (0.9996, "0.99960"),
        (0.95, "0.950"),
        (0.8, "0.800"),
        (0.00245, "0.00245"),
        (3e-7, "3.00e−7"),
        (1 - 3e-9, "1 − 3.0e−9"),
        (0, "0"),
        (1, "1"),
    ],
)
def test_probabilities(value, text):
    assert plain(wording.probability(value)) == text


@seeded
@given(st.floats(-300, -0.001))
def test_a_reliability_keeps_two_figures_of_its_distance_from_one(exponent):
    failure = 10**exponent
    assert complement_of(wording.reliability(failure)) == pytest.approx(failure, rel=0.051, abs=0)


@seeded
@given(st.floats(-300, 300), st.sampled_from([-1, 1]))
def test_numbers_read_back(exponent, sign):
    value = sign * 10**exponent
    assert value_of(wording.number(value)) == pytest.approx(value, rel=0.0051, abs=0)
    assert value_of(wording.exact(value)) == pytest.approx(value, rel=1e-11, abs=0)


def test_a_count_is_written_out_however_large():
    assert (wording.exact(1_500_000), wording.exact(1.5e6)) == ("1,500,000", "1.5e6")


def test_a_narrow_interval_has_two_different_ends():
    assert wording.interval(30.001, 30.004) == "30.0010 to 30.0040"


def test_a_value_is_given_to_the_figure_that_its_error_reaches():
    assert wording.with_error(12.34567, 0.25) == "12.35 ± 0.25"
    assert wording.with_error(0.9999991, 0.01).startswith("0.99999910 ")


def test_the_time_left_is_rounded_down():
    today = dt.date(2026, 1, 1)
    said = [wording.relative_to(today + dt.timedelta(days), today) for days in (0, 1, -45, 364, 1090)]
    assert said == ["today", "in 1 day", "45 days ago", "in 11 months", "in 2.9 years"]


def test_a_range_of_names_never_spans_a_gap():
    names = ["A-1", "A-2", "A-3", "A-5", "A-6", "B-08", "B-09", "B-10", "Keel"]
    assert wording.name_ranges(names, 9) == "A-1 to A-3, A-5, A-6, B-08 to B-10, Keel"
    assert wording.name_ranges(names, 1) == "A-1 to A-3 and 6 more"
