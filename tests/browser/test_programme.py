"""The tanker, from its findings to an approved programme and a printed report."""

import datetime as dt
import io
import re

import openpyxl
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.steps import choose_file, download, follow, press, says, settled, tanker_files

REASON = "Soft toes are ordered for the brackets that are not held."


def test_the_tanker_gets_an_approved_programme_and_a_printed_report(sign_in, embedded_site):
    page, today = sign_in(embedded_site, "engineer"), embedded_site.ctx("engineer").today
    structure, findings = tanker_files(today, "Tanker with surveys")
    page.goto("/fleet/new")
    choose_file(page, "Structure file", "structure.toml", structure)
    press(page, "Import")
    home = page.url
    follow(page, "Upload findings")
    choose_file(page, "File", "findings.csv", findings)
    says(page, "Ready to store 143 findings")
    press(page, "Confirm and store")
    says(page, "No programme yet")

    follow(page, "Model")
    follow(page, "Edit the surveys")
    page.get_by_role("button", name="Add a survey").click()
    entry = page.get_by_role("group", name="Survey", exact=True).last
    entry.get_by_label("Name").fill("Voyage survey")
    entry.get_by_label("First day").fill(str(today + dt.timedelta(days=730)))
    entry.get_by_label("Locations that it reaches").fill("WBT 2P\nWBT 2S")
    press(page, "Save and plan")
    to_do = page.locator("#verdict:not(.doubtful) #to-do li")
    expect(to_do.first).to_contain_text("Repair HS-001 by")
    expect(to_do.filter(has_text="Special survey 3")).to_contain_text("inspect")
    expect(to_do.filter(has_text="Modify")).to_contain_text("HS-003")
    for item in to_do.all():
        expect(item).to_be_in_viewport(ratio=1)
    expect(page.locator("#chart").get_by_role("row", name="WBT 3P").get_by_role("cell").nth(2)).to_contain_text(
        "No look"
    )

    page.get_by_label("Member or group").fill("HS-040")
    page.locator("#pins").get_by_label("At").select_option("Special survey 3")
    press(page, "Pin")
    expect(page.locator("#pins")).to_contain_text("Pinned: Any look on HS-040, Special survey 3")
    follow(page, "Special survey 3")
    expect(page.locator("#scope").get_by_role("row", name="HS-040")).to_contain_text("because it is pinned")

    page.get_by_label("Reason for approval").fill(REASON)
    press(page, "Approve as official")
    expect(page.locator("#approval")).to_contain_text("This is the official programme")
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Export xlsx")))
    lines = [(place, member) for survey, _, place, member, *_ in book["Scope"].values if survey == "Special survey 3"]
    follow(page, "Sheet: Special survey 3")
    rows = page.get_by_role("region", name="Members to inspect").get_by_role("rowheader").all_inner_texts()
    assert sorted(row.split("\n")[0] for row in rows) == sorted(member for _, member in lines)
    assert [row.split("\n")[1] for row in rows] == sorted(place for place, _ in lines)

    page.goto(home)
    follow(page, "Report")
    pages = [
        " ".join(each.extract_text().split())
        for each in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    ]
    for number, text in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in text
        assert re.search(r"Tanker with surveys · Survey programme \d+ · approved", text)
    for words in ("Overdue since", "Repair HS-001 by", "Approved by engineer"):
        assert words in pages[0]
    assert REASON in pages[-1]

    page.set_viewport_size({"width": 390, "height": 800})
    for path, words in (
        (home, "What to do next"),
        ("/work", "Tanker with surveys"),
        ("/fleet/programmes", "Voyage survey"),
    ):
        page.goto(path)
        settled(page)
        says(page, words)
