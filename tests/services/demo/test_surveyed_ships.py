import datetime as dt

import pytest

from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.demo import surveyed_ships
from beachmark.services.locations.drawings import list_drawings
from beachmark.services.locations.marks import marked_drawing
from beachmark.services.structures import structures
from tests.support.calendar import DAY, on


@pytest.mark.parametrize("today", [dt.date(2024, 2, 29), dt.date(2026, 1, 3)])
def test_the_ships_were_surveyed_within_days_on_whatever_day_they_are_loaded(site, today):
    ctx = on(site, today)
    surveyed_ships.load(ctx)
    cracks = {crack.member: crack for crack in open_cracks(ctx)}
    assert {name: crack.found_on for name, crack in cracks.items()} == {
        "HS-001": today - 7 * DAY,
        "SL-06": today - 9 * DAY,
    }
    tanker = structures.get_structure(ctx, cracks["HS-001"].structure_id).definition
    assert cracks["HS-001"].found_on - tanker.commissioned == dt.date(2026, 12, 14) - dt.date(2012, 11, 15)
    plan, *frames = (marked_drawing(ctx, each.id) for each in list_drawings(ctx, cracks["HS-001"].structure_id))
    assert [len(each.marks) for each in (plan, *frames)] == [40, 10, 10, 10, 10]
    assert [(each.member, each.by_hand) for each in frames[0].marks if each.level == "crack"] == [("HS-001", False)]
