"""From an engineer's question to the inspector's work list."""

import datetime as dt
import re

from playwright.sync_api import expect

from beachmark.services.plans import plans
from beachmark.services.structures import structures
from beachmark.web.common import wording
from tests.browser.steps import assess, follow, plotted, press, says, settled
from tests.support import records


def test_the_fewest_members_reach_the_work_list(sign_in, embedded_site):
    site, ctx = embedded_site, embedded_site.ctx("engineer")
    hull = records.hull("Barge with a plan", commissioned=ctx.today, groups={"A": records.group(12)})
    structure_id = structures.create_structure(ctx, hull).id
    until = assess(site, structure_id).next_date + dt.timedelta(days=150)

    page = sign_in(site, "engineer")
    page.goto(f"/structures/{structure_id}")
    follow(page, "Plans")
    follow(page, "Which members are enough to last until a date?")
    page.get_by_label("Hold the target until").fill(until.isoformat())
    page.get_by_role("button", name="Work it out").click()
    expect(page.locator("#verdict")).to_contain_text("Keeps the target")
    expect(page).to_have_url(re.compile(r"/plans/\d+$"))
    expect(page).to_have_title(re.compile(r"^Plan \d+: Fewest members"))
    assert [trace["name"] for trace in plotted(page, "#reliability")] == ["If nothing is found", "Inspection", "Target"]
    press(page, "Approve as official")
    says(page, "This is the official schedule.")

    (inspection,) = plans.get_result(ctx, plans.list_plans(ctx, structure_id).items[0].id).inspections
    assert 0 < len(inspection.members) < 12
    page = sign_in(site, "inspector", width=390)
    page.goto("/work")
    item = page.locator(".card", has_text=hull.name)
    expect(item).to_contain_text(wording.day(inspection.date))
    expect(item).to_contain_text(f"{wording.name_ranges(inspection.members, 12)} ({len(inspection.members)})")
    settled(page)
