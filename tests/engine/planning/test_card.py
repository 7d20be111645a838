import datetime as dt

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.planning.card import plan_card
from beachmark.engine.planning.requests import CardRequest
from tests.engine.builders import hull, seen
from tests.engine.planning import plain_lives as plain

ON = dt.date(2006, 1, 1)


def test_a_row_matches_the_plain_lives_that_show_its_size():
    structure = plain.stiffeners(costs=None)
    card = plan_card(structure, [], CardRequest(member="A-1", on=ON, sizes_mm=(1.2,)))
    lives, age = plain.StiffenerLives(300_000, []), structure.age_on(ON)
    size, alive = lives.size(age), lives.ends > age
    assert card.predicted_size_mm.value == pytest.approx(size[alive].mean(), rel=0.02)
    assert card.find_probability == pytest.approx((alive * lives.pod(size)).mean(), rel=0.01)
    clear = alive * (1 - lives.pod(size))
    found = alive[:, 0] * lives.pod(size)[:, 0] * np.exp(-(((1.2 - size[:, 0]) / 0.4) ** 2) / 2)
    for row, own in zip(card.rows, (clear[:, 0], found), strict=True):
        weights = own * clear[:, 1] * clear[:, 2]
        expected = np.quantile(lives.ends[:, 0] - age, [0.05, 0.5], weights=weights, method="inverted_cdf")
        assert (row.remaining_life_years.p05, row.remaining_life_years.median) == pytest.approx(expected, rel=0.02)
        first = np.quantile(lives.ends.min(axis=1), 0.2, weights=weights, method="inverted_cdf")
        assert row.next_inspection.age_years == pytest.approx(first, rel=0.01)
        assert row.cheapest_inspection is None


def test_actions_follow_the_thresholds_and_a_crack_that_cannot_wait_is_repaired():
    costs = {"failure": 1000}
    asked = {"on": "2012-01-01", "sizes_mm": [15, 40, 300, 900, 1e5], "reassess_below_mm": 20, "repair_from_mm": 800}
    card = plan_card(hull(members=1, target={"reliability": 0.95}), [], CardRequest.parse(asked | {"costs": costs}))
    assert [row.action for row in card.rows] == ["carry_on", "reassess", "carry_on", "repair", "repair", "repair"]
    assert "within a year" in card.rows[3].reason
    assert card.rows[-1].remaining_life_years is None
    small, larger = (row.cheapest_inspection.age_years for row in card.rows[1:3])
    assert 13 <= larger < small


def test_default_thresholds_are_half_and_one_and_a_half_of_the_predicted_size():
    card = plan_card(hull(), [], CardRequest())
    assert card.inspections[0].age_years == pytest.approx(3.98, abs=0.01)
    assert len(card.inspections[0].members) == 100
    predicted = card.predicted_size_mm.value
    assert (card.reassess_below_mm, card.repair_from_mm) == pytest.approx((predicted / 2, 1.5 * predicted), rel=0.05)
    with pytest.raises(InputError, match="cannot be above"):
        plan_card(hull(), [], CardRequest(reassess_below_mm=9, repair_from_mm=5))


def test_a_reason_agrees_with_its_action_and_warns_if_even_no_find_cannot_wait():
    request = CardRequest(on=ON, sizes_mm=(40, 1e5), repair_from_mm=1e6, gap_years=5)
    clear, crack, unexplained = plan_card(hull(), [], request).rows
    assert "the target is reached within 5 years" in clear.reason
    assert crack.action == unexplained.action == "repair"
    assert "A smaller crack is to be repaired" in unexplained.reason


def test_a_card_whose_every_size_is_ruled_out_says_why():
    card = plan_card(hull(members=2), [seen("A-1", 5, "crack", 30)], CardRequest(on=ON, sizes_mm=(50, 90)))
    (message,) = (warning.message for warning in card.warnings if warning.code == "rows_unexplained")
    assert "sizing_sd_mm" in message
