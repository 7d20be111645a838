"""From a register workbook of 200 rows and an untidy survey sheet to a due list."""

import csv
import io

import openpyxl
from playwright.sync_api import expect

from tests.browser.steps import choose_file, download, follow, plotted, press, says, settled, shown_date
from tests.engine.builders import EXAMPLES

EXAMPLE = EXAMPLES / "fpso-register"


def workbook():
    """With a title, other headers, numbers as numbers, and a life that is only a bound."""
    _, _, *rows = csv.reader((EXAMPLE / "register.csv").read_text().splitlines())
    book = openpyxl.Workbook()
    book.active.append(["Simulated fatigue screening"])
    book.active.append([])
    book.active.append(
        ["Hot spot", "Area", "Location", "Thk (mm)", "S-N class", "Env.", "Life (yrs)", "Consequence", "NDT"]
    )
    rows[-1][6] = ">500"
    for row in rows:
        book.active.append([int(cell) if cell.isdecimal() else cell for cell in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_register_and_a_survey_give_a_due_list(sign_in, embedded_site):
    page = sign_in(embedded_site, "engineer")
    page.goto("/fleet/new")
    follow(page, "Import a register")
    page.get_by_label("Name", exact=True).fill("Production ship")
    page.get_by_label("Commissioned").fill("2018-06-01")
    page.get_by_label("Design life").fill("15")
    choose_file(page, "File", "register.xlsx", workbook())
    page.get_by_role("button", name="The lower end").click()
    says(page, "Ready to import 200 members")
    page.get_by_text("S-N curves", exact=True).click()
    page.get_by_role("button", name="Add a curve").click()
    page.get_by_label("Curve's name").fill("F2")
    says(page, "The preview needs these fields first.")
    page.get_by_label("Slope", exact=True).fill("3")
    page.get_by_label("log a", exact=True).fill("11.63")
    says(page, "Ready to import 200 members")  # The answer about the lower end still holds.
    press(page, "Confirm and import")
    says(page, "The two models agree.")
    _, sn_model, crack_model = plotted(page, "#calibration")
    assert max(abs(one - other) for one, other in zip(sn_model["y"], crack_model["y"], strict=True) if one < 6) < 0.1

    follow(page, "Upload findings")
    choose_file(page, "File", "survey.csv", (EXAMPLE / "survey.csv").read_text().encode("utf-16"))
    says(page, "Ready to store 62 findings")
    press(page, "Confirm and store")
    page.get_by_role("button", name="Update assessment").click()
    date = shown_date(page)
    says(page, "Member SL-06, which has a known crack, has been past the target of its consequence class")
    page.get_by_label("Reason for approval").fill("The catch-up is booked.")
    press(page, "Approve as official")

    follow(page, "Due list")
    first = page.locator("#members tbody tr").first
    for fact in ("SL-06", "Side shell, frame 54, stiffener 2", "moderate", f"Repair by {date}"):
        expect(first).to_contain_text(fact)
    rows = list(csv.DictReader(download(page, "Export CSV").decode("utf-8-sig").splitlines()))
    due = [row for row in rows if row["due_date"]]
    assert len(rows) == 200 > len(due) > 20
    today = str(embedded_site.ctx("engineer").today)
    assert all(today <= row["campaign_date"] <= max(row["due_date"], today) for row in due)
    page.set_viewport_size({"width": 390, "height": 800})
    settled(page)
    page.goto("/work")
    cracks = page.locator("main .card").first.get_by_role("row", name="SL-06")
    expect(cracks.filter(has_text="Production ship")).to_contain_text("Side shell, frame 54, stiffener 2")
    says(page, "SL-21: Side shell, frame 62, stiffener 1; class moderate")
