"""An engineer uploads a page of a PDF and pins members on it by clicking."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from beachmark.services.locations import drawings, marks
from tests.browser.steps import choose_file, follow, press, says, settled
from tests.support.programmes import docked
from tests.web.locations.test_pages import MEMBERS, PDF


def test_pins_are_set_where_the_click_was_at_any_zoom(sign_in, embedded_site):
    ship = docked(embedded_site, "Drawn", members=MEMBERS)
    page = sign_in(embedded_site, "engineer", refusals=[422])
    page.goto(f"/structures/{ship}/model")
    follow(page, "Locations")
    choose_file(page, "Image or PDF", "book.pdf", PDF)
    page.get_by_label("Name").fill("H-21")
    page.get_by_label("Pages").fill("1")
    assert Axe().run(page).violations_count == 0
    press(page, "Upload the drawing")
    image = page.get_by_role("img", name="Drawing H-21")

    def click(x, y):
        box = image.bounding_box()
        image.click(position={"x": x * box["width"], "y": y * box["height"]})
        return box["width"]

    says(page, "Click where A-2 is")
    whole = click(0.6, 0.2)
    says(page, "Pinned A-2.")
    page.get_by_role("button", name="Zoom in").click()
    page.get_by_label("Member to pin").fill("B-9")
    click(0.9, 0.9)
    says(page, "There is no member 'B-9'")
    page.get_by_label("Member to pin").fill("B-1")
    assert click(0.9, 0.8) == pytest.approx(2 * whole, rel=0.03)
    says(page, "Pinned B-1.")

    ctx = embedded_site.ctx("engineer")
    found = marks.marked_drawing(ctx, drawings.list_drawings(ctx, ship)[0].id).marks
    places = {"A-1": (0.25, 0.5), "A-2": (0.6, 0.2), "B-1": (0.9, 0.8)}
    assert {each.member: (each.x, each.y) for each in found} == {
        name: pytest.approx(place, abs=0.003) for name, place in places.items()
    }
    sheet, mark = image.bounding_box(), page.get_by_role("link", name="A-1: not assessed").bounding_box()
    middle = [(mark[at] + mark[size] / 2 - sheet[at]) / sheet[size] for at, size in (("x", "width"), ("y", "height"))]
    assert middle == pytest.approx(places["A-1"], abs=0.003)
    settled(page)
    assert Axe().run(page).violations_count == 0
    press(page, "Remove the pin of B-1")
    expect(page.locator(".mark")).to_have_count(2)
