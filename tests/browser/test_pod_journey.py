"""From an inspector's trial to a changed inspection date."""

from playwright.sync_api import expect

from beachmark.services.assessments import assessments
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from beachmark.web.common import wording
from tests.browser.steps import assess, choose_file, follow, plotted, press, says, settled, shown_date
from tests.support import records
from tests.support.studies import example

TRIAL = example("simulated-visual").replace(b"length_mm", b"length")


def test_an_adopted_trial_changes_the_date(sign_in, embedded_site):
    site = embedded_site
    hull = records.hull("Ferry with a trial", groups={"A": records.group(20)}, design_life_years=12)
    structure_id = structures.create_structure(site.ctx("engineer"), hull).id
    campaigns.record_findings(site.ctx("inspector"), structure_id, [records.finding("*")])
    first = assess(site, structure_id)

    page = sign_in(site, "inspector", width=390)
    follow(page, "POD studies")
    follow(page, "Upload a trial")
    choose_file(page, "File", "visual.csv", TRIAL)
    page.get_by_role("button", name="All of them").click()
    page.get_by_role("button", name="Millimetres").click()
    says(page, "3.00 to 200 mm")
    page.get_by_label("Name of the new study").fill("Visual in ballast tanks")
    says(page, "It starts the study “Visual in ballast tanks”")
    says(page, "Ready to store 240 readings")
    press(page, "Confirm and store")
    says(page, "An engineer can fit a curve")
    settled(page)

    page = sign_in(site, "engineer")
    follow(page, "POD studies")
    follow(page, "Visual in ballast tanks")
    page.get_by_role("button", name="Fit the curve").click()
    expect(page.locator("#sizes")).to_contain_text("a90/95 (mm)")
    assert "Lower bound" in [trace["name"] for trace in plotted(page, "#curve")]
    follow(page, "Adopt as a method")
    page.get_by_label(hull.name).select_option(label="Replace the curve of visual")
    press(page, "Compare old and new")
    assert len(plotted(page, "main")) == 3
    press(page, "Confirm and adopt")
    says(page, "No reliable date")
    page.get_by_role("button", name="Update assessment").click()

    shown = shown_date(page)
    latest = assessments.list_assessments(site.ctx("engineer"), structure_id).items[0]
    assert wording.day(first.next_date) != shown == wording.day(latest.next_date)
    says(page, "POD location μ of visual")
    follow(page, "Model")
    page.get_by_role("link", name="of Visual in ballast tanks").click()
    expect(page.locator("#uses")).to_contain_text(hull.name)
