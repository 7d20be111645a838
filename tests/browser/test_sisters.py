"""The demo's sister ships, and a third that an engineer adds."""

from playwright.sync_api import expect

from beachmark.services.demo import sister_ships
from tests.browser.steps import follow, press, says, settled


def test_cracks_on_one_ship_move_the_date_of_its_sister(sign_in, embedded_site):
    sister_ships.load(embedded_site.ctx("engineer"))
    page = sign_in(embedded_site, "engineer")
    page.goto("/fleet/new")
    page.get_by_label("Sister of").select_option(label=sister_ships.ELDER)
    page.get_by_label("The sister is called").fill("Campion")
    page.get_by_label("In service since").fill("2024-03-01")
    press(page, "Add the sister")
    says(page, "Created, with its sister's model")

    page.goto(page.url.replace("/model", "/sisters"))
    follow(page, sister_ships.YOUNGER)
    says(page, "On sister Aster (first of class): a crack of 3.5 mm at Bracket-1")
    press(page, "Update assessment")
    expect(page.locator("#common")).to_contain_text("and of Aster")
    expect(page.locator("#changes")).to_contain_text("a crack of 2.2 mm at Bracket-3")
    expect(page.locator("#changes")).to_contain_text("earlier")

    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#common").get_by_role("link", name="Sisters").click()
    settled(page)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Take it out of the class")
    says(page, "It has no sisters now.")
    page.get_by_label("Make it a sister of").select_option(label="Campion")
    press(page, "Make them sisters")
    expect(page.locator("#sisters")).to_contain_text(sister_ships.ELDER)
