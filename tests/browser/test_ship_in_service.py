"""A tanker with an open crack and no surveys, from its files to an approved schedule and the work list."""

import re

import pytest
from playwright.sync_api import expect

from beachmark.services.assessments import assessments
from beachmark.web.common import wording
from tests.browser.steps import choose_file, follow, press, says, settled, tanker_files

REASON = "HS-001 is welded in February; soft toes are ordered for the brackets that are not held."


@pytest.mark.parametrize("installation", ["embedded_site", "team_site"])
def test_a_ship_in_service_gets_advice_that_can_be_acted_on(sign_in, request, installation):
    site = request.getfixturevalue(installation)
    ctx, page = site.ctx("engineer"), sign_in(site, "engineer", refusals=[422])
    structure, findings = tanker_files(ctx.today, "Tanker with free dates", surveys=False)
    page.goto("/fleet/new")
    choose_file(page, "Structure file", "structure.toml", structure)
    press(page, "Import")
    structure_id = int(re.search(r"/structures/(\d+)", page.url)[1])
    follow(page, "Upload findings")
    choose_file(page, "File", "findings.csv", findings)
    says(page, "Ready to store 143 findings")
    press(page, "Confirm and store")
    page.goto(f"/structures/{structure_id}")
    expect(page.locator("#open-cracks")).to_contain_text("HS-001")
    page.get_by_role("button", name="Update assessment").click()
    expect(page.locator("#verdict:not(.doubtful)")).to_contain_text("What to do now")

    stored = assessments.list_assessments(ctx, structure_id).items[0]
    result = assessments.get_result(ctx, stored.id)
    repair_by = result.members["HS-001"].repair_by.date
    proposed = [entry.date for entry in result.schedule]
    proposed += [date for member in result.not_held for remedy in member.remedies for date in remedy.dates]
    assert min(proposed) >= ctx.today
    assert (result.members["HS-001"].rank, result.schedule[0].repairs) == (1, ["HS-001"])
    assert ctx.today < result.schedule[0].date <= repair_by

    to_do = page.locator("#to-do li")
    expect(to_do.first).to_contain_text(f"Repair HS-001 by {wording.day(repair_by)}")
    expect(to_do.filter(has_text="HS-003")).to_have_count(1)
    for item in to_do.all():
        expect(item).to_be_in_viewport(ratio=1)

    page.get_by_label("Reason for approval").fill(" ")
    press(page, "Approve as official")
    says(page, "Not approved.")
    page.get_by_label("Reason for approval").fill(REASON)
    press(page, "Approve as official")
    expect(page.locator("#schedule")).to_contain_text(REASON)

    for tab, rows in (("Members", "main tbody tr"), ("Due list", "#members tbody tr")):
        follow(page, tab)
        expect(page.locator(rows).first).to_contain_text(re.compile(f"HS-001.*{wording.day(repair_by)}", re.DOTALL))
    page.goto(f"/structures/{structure_id}/assessments/{stored.id}")
    expect(page.locator("#approval")).to_contain_text(REASON)
    expect(page.locator("#open-cracks")).to_contain_text(wording.day(repair_by))
    expect(page.locator("#not-held tbody tr").first).to_contain_text("Overdue")

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/work")
    settled(page)
    cracks = page.locator("main .card").first.get_by_role("row", name="HS-001")
    expect(cracks.filter(has_text="Tanker with free dates")).to_contain_text(wording.day(repair_by))
    expect(page.locator("#not-held")).to_contain_text("HS-003")
    says(page, f"Repair HS-001 by {wording.day(result.schedule[0].date)}")
