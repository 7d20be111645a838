"""A register's weld gets a lay-up and a measured histogram in the editor, and its page draws the crack."""

from playwright.sync_api import expect

from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.browser.steps import assess, choose_file, plotted, press, says, settled
from tests.engine.calibration.builders import built, row


def test_a_weld_is_drawn_and_its_loads_are_edited(sign_in, embedded_site):
    ctx = embedded_site.ctx("engineer")
    year = ctx.today.year
    definition = built({"a": row(40)}, name="Welded", commissioned=f"{year - 10}-01-01", design_life_years=12)
    stored = structures.create_structure(ctx, definition)
    sheet = f"member,date,result,length\na,{year - 6}-01-01,no crack,\na,{year - 1}-01-01,crack,15\n"
    campaigns.upload(ctx, stored.id, sheet.encode(), "s.csv")
    assess(embedded_site, stored.id)
    page, base = sign_in(embedded_site, "engineer"), f"/structures/{stored.id}"
    page.goto(f"{base}/members/one?name=a")
    wide, median = plotted(page, "#plate")
    assert 20 >= max(wide["y"]) > max(median["y"]) > 2

    page.goto(f"{base}/model/edit/groups?name=Deck")
    expect(page.get_by_label("Growth law")).to_be_hidden()
    page.get_by_text("Take the stress from a histogram file").click()
    choose_file(page, "Histogram file", "h.csv", b"Stress range (MPa),Count\n10,4000000\n30,1000000\n")
    press(page, "Read the file")
    page.get_by_text("More options").click()
    for _ in range(2):
        page.get_by_role("button", name="Add to Load periods").click()
    page.get_by_label("Load periods: From age").last.fill("4")
    page.get_by_label("Load periods: Cycles factor").last.fill("0")
    page.get_by_role("button", name="Remove").first.click()
    page.set_viewport_size({"width": 390, "height": 800})
    settled(page)
    press(page, "Save")
    says(page, "Saved.")

    page.goto(f"{base}/model/edit/general")
    page.get_by_role("button", name="Add to Common causes").click()
    added = page.get_by_role("group", name="Common causes").last
    added.get_by_label("name").fill("route")
    added.get_by_label("kind").select_option("Uniform")
    added.get_by_role("textbox", name="Low").fill("0.9")
    added.get_by_role("textbox", name="High").fill("1.2")
    press(page, "Save")
    saved = structures.get_structure(ctx, stored.id).definition
    group = saved.groups["Deck"]
    assert (group.loads, group.stress_histogram.ranges_mpa) == (((4, 1, 0),), (10, 30))
    assert (list(saved.common), group.common) == (["global stress", "route"], "global stress")
