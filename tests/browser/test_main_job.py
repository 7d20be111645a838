"""Findings in, next inspection out, on Postgres and Redis with a Celery worker."""

import psutil
from playwright.sync_api import expect

from beachmark.services.assessments import assessments
from beachmark.services.structures import structures
from beachmark.web.common import wording
from tests.browser.steps import assess, choose_file, follow, plotted, press, says, shown_date
from tests.support import records

SURVEY = b"""member,date,method,result,size_mm,action
A-1,2016-03-01,visual,crack,45,repaired
A-2,2016-03-01,visual,crack,22,repaired
*,2016-03-01,visual,no_crack,,
"""


def test_an_upload_changes_the_date_and_both_plots(sign_in, team_site):
    group = records.group(20, growth_rate_per_year={"dist": "uniform", "low": 0.4, "high": 0.8})
    hull = records.hull("Main job", groups={"A": group}, design_life_years=12)
    structure_id = structures.create_structure(team_site.ctx("engineer"), hull).id
    first = assess(team_site, structure_id)
    page = sign_in(team_site, "engineer")
    follow(page, "Main job")
    before = shown_date(page), plotted(page, "#reliability"), plotted(page, "#posterior")[0]["z"]
    assert before[0] == wording.day(first.next_date)

    follow(page, "Upload findings")
    choose_file(page, "File", "survey.csv", SURVEY)
    says(page, "Ready to store 20 findings")
    press(page, "Confirm and store")
    says(page, "No reliable date")
    page.get_by_role("button", name="Update assessment").click()

    after = shown_date(page), plotted(page, "#reliability"), plotted(page, "#posterior")[0]["z"]
    latest = assessments.list_assessments(team_site.ctx("engineer"), structure_id).items[0]
    assert (latest.findings_used, after[0]) == (20, wording.day(latest.next_date))
    assert [old != new for old, new in zip(before, after, strict=True)] == [True, True, True]
    says(page, "2 crack, 18 no crack")

    follow(page, "All parameters")
    assert plotted(page, "#heat-map")[0]["z"] == after[2]
    page.get_by_role("slider", name="Past inspections").press("Home")
    says(page, "Prior, at commissioning")
    assert plotted(page, "#heat-map")[0]["z"] != after[2]


def test_an_update_can_be_cancelled_and_requested_again_for_the_whole_fleet(sign_in, team_site):
    structure_id = records.surveyed(team_site, "Barge")
    page = sign_in(team_site, "engineer")
    follow(page, "Barge")
    worker = psutil.Process(team_site.worker.popen.pid)
    worker.suspend()  # So that the job is still waiting when it is cancelled.
    try:
        press(page, "Update assessment")
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("progressbar")).to_have_count(0)
    finally:
        worker.resume()
    says(page, "Not assessed yet")

    page.goto("/fleet?search=Barge")
    press(page, "Update all stale")
    expect(page.get_by_role("row", name="Barge")).to_contain_text("Not approved")
    assert assessments.list_assessments(team_site.ctx("engineer"), structure_id).total == 1
