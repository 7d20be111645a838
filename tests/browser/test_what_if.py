"""An engineer tries changes on the tanker, and adopts those that need no work on record."""

from playwright.sync_api import expect

from tests.browser.steps import choose_file, follow, press, says, settled, tanker_files


def test_changes_are_stacked_compared_and_adopted(sign_in, embedded_site):
    page = sign_in(embedded_site, "engineer")
    structure, findings = tanker_files(embedded_site.ctx("engineer").today, "Tanker to try")
    page.goto("/fleet/new")
    choose_file(page, "Structure file", "structure.toml", structure)
    press(page, "Import")
    follow(page, "Upload findings")
    choose_file(page, "File", "findings.csv", findings)
    press(page, "Confirm and store")

    follow(page, "What if")
    follow(page, "Try a change")
    modified = page.locator("#member_modified")
    modified.get_by_label("Member").fill("HS-003")
    modified.get_by_label("Cut in stress").fill("50")
    modified.get_by_role("button", name="Compare").click()
    cells = page.locator("#members").get_by_role("row", name="HS-003").get_by_role("cell")
    expect(cells.first).to_contain_text("Due")
    expect(cells.last).not_to_contain_text("now")
    says(page, "holds only once the work is done")

    follow(page, "Add a change")
    page.locator("#survey_put_off").get_by_role("button", name="Compare").click()
    expect(page.locator("#members")).to_be_visible()
    page.locator("#changes").get_by_role("button", name="Take out").first.click()
    expect(page.locator("#adoption").get_by_role("button", name="Adopt")).to_be_visible()
    expect(page.locator("#changes li")).to_have_text(["Special survey 3 put off by 6 months"])
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    settled(page)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Adopt")
    says(page, "Adopted: the model has changed")
