"""Plans are read for the day of reading, against the target that governs."""

import datetime as dt

import pytest
from sqlalchemy import update

from beachmark.store.tables.plans import PlanRow
from tests.support.calendar import DAY
from tests.support.classed import SURVEYED, surveyed_classed
from tests.support.plans import planned
from tests.support.records import surveyed
from tests.web.reading import submit, words


def test_a_plan_whose_first_day_has_passed_is_overdue_and_no_longer_keeps_the_target(site, read):
    plan = planned(site, surveyed(site))
    path = f"/structures/{plan.structure_id}/plans"
    on_time, late = (read(f"{path}/{plan.id}", plan.first_date + days * DAY).text for days in (0, 1))
    assert ("Keeps the target" in on_time, "Overdue" in on_time) == (True, False)
    assert "What the plan buys" in on_time
    assert ("Keeps the target" in late, f"Overdue since {words(plan.first_date)}" in late) == (False, True)
    assert f"{words(plan.first_date)} Overdue" in late.partition("Schedule")[2]
    assert f"Was kept {words(plan.first_date)} Overdue" in read(path, plan.first_date + DAY).text


def test_a_plan_under_outdated_rules_is_marked(site, read):
    plan = planned(site, surveyed(site))
    with site.backend.database.writer.begin() as db:
        db.execute(update(PlanRow).values(rules=1))
    for ending in ("", f"/{plan.id}"):
        text = read(f"/structures/{plan.structure_id}/plans{ending}", plan.today).text
        assert ("Outdated rules" in text, "Up to date" in text, "Keeps the target" in text) == (True, False, False)


@pytest.mark.parametrize("question", [{"objective": "interval", "interval_years": 2}, {"objective": "threshold"}])
def test_with_classes_a_plan_quotes_and_draws_the_target_that_governs(site, read, question):
    plan = planned(site, surveyed_classed(site), **question)
    page = read(f"/structures/{plan.structure_id}/plans/{plan.id}", SURVEYED)
    assert "Target of A-1 Annual failure probability at most 0.001" in page.text
    risk, target = page.figures[0]["data"]
    assert max(risk["y"]) > target["y"][0] == 1


def test_the_form_plans_from_today_and_refuses_after_the_design_life(site, read):
    path, today = f"/structures/{surveyed(site)}/plans", dt.date(2024, 3, 1)
    submit(read.client, read(f"{path}/new/threshold", today).forms[-1])
    site.run_jobs()
    assert f"Sets in turn {words(today)} Inspect" in read(f"{path}/1", today).text
    refused = submit(read.client, read(f"{path}/new/threshold", dt.date(2036, 1, 1)).forms[-1])
    assert (refused.status_code, "design life ended" in refused.text) == (422, True)
