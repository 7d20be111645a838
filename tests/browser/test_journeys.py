"""Each role's whole journey."""

import csv
import io
import re

from playwright.sync_api import expect

from beachmark.formats.structure_file import read_structure
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.browser.steps import assess, choose_file, download, follow, plotted, press, says, settled, shown_date
from tests.support import records

UNTIDY = """Survey of the deck;;;;;
Member;Date;Method;Result;Reading B7;Action
A-1;03/04/2021;visual;crack;25;repaired
{member};03/04/2021;visual;NIL;;
"""


def test_inspector_on_a_phone(sign_in, embedded_site):
    assess(embedded_site, records.surveyed(embedded_site, "Coaster"), approve=True)
    page = sign_in(embedded_site, "inspector", width=390)
    work = page.locator("section", has_text="Coaster")
    expect(work).to_contain_text("A-1 to A-4")
    settled(page)
    work.get_by_role("link", name="Sheet to take along").click()
    assert b"B-2" in download(page, "Download to fill in and upload")

    follow(page, "Findings")
    expect(page.get_by_role("button", name="Update assessment")).to_have_count(0)
    follow(page, "Upload findings")
    choose_file(page, "File", "deck.csv", UNTIDY.format(member="A-22").encode())
    page.locator("[name='answer:date_order'][value=dmy]").click()
    expect(page.locator("tr.remark")).to_contain_text("Row 4: there is no member 'A-22'. Did you mean 'A-2'?")
    expect(page.get_by_role("button", name="Confirm and store")).to_have_count(0)
    settled(page)
    choose_file(page, "File", "deck.csv", UNTIDY.format(member="A-2").encode())
    page.locator("[name='answer:date_order'][value=dmy]").click()
    expect(page.locator("[name='answer:date_order']")).to_have_count(0)
    page.get_by_text("Columns and reading options").click()
    page.locator("[name='option:columns.size_mm']").select_option(label="Reading B7")
    expect(page.get_by_role("region", name="As understood")).to_contain_text(
        re.compile(r"3\sApr\s2021.*Crack\s+25", re.S)
    )
    press(page, "Confirm and store")
    says(page, "Stored 2 findings")
    follow(page, "Upload findings")
    choose_file(page, "File", "deck.csv", UNTIDY.format(member="A-2").encode())
    page.locator("[name='answer:date_order'][value=dmy]").click()
    says(page, "Already on record")

    follow(page, "Type them instead")
    page.get_by_role("button", name="Crack: B-1").click()
    page.get_by_label("Size").fill("31")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Clear: B-2").click()
    expect(page.get_by_role("article", name="B-2")).to_contain_text("Sent")
    settled(page)
    follow(page, "Findings on record")

    page.get_by_role("link", name="Open the finding on B-1").first.click()
    choose_file(page, "Take or choose photos", "weld.png", records.photo())
    press(page, "Add photos")
    page.get_by_text("Correct this finding").click()
    page.get_by_label("Size").fill("13")
    page.get_by_label("Reason for the correction").fill("Digits swapped")
    press(page, "Store the correction")
    says(page, "13 mm")
    photo = page.get_by_role("img", name="weld.png")
    photo.scroll_into_view_if_needed()
    expect(photo).to_have_js_property("naturalWidth", 8)
    page.get_by_text("Void this finding").click()
    page.get_by_label("Reason for voiding").fill("Wrong ship")
    press(page, "Void")
    says(page, re.compile(r"By inspector on .* Reason: Wrong ship"))
    follow(page, "This member's history")
    says(page, "Digits swapped")
    settled(page)


def test_engineer(sign_in, embedded_site):
    page = sign_in(embedded_site, "engineer", refusals=[422])
    follow(page, "New structure")
    page.get_by_label("Name", exact=True).fill("Tanker")
    page.get_by_label("Commissioned").fill("2022-01-01")
    page.get_by_label("SSC-355 hull, known parameters").check()
    press(page, "Create")

    page.locator("#general").get_by_role("link", name="Edit").click()
    page.get_by_label("Design life").fill("8")
    press(page, "Save")
    follow(page, "Add a method")
    follow(page, "Visual inspection")
    page.get_by_label("Name", exact=True).fill("close-up")
    assert plotted(page, "main")[0]["name"] == "Mean POD"
    press(page, "Save")
    says(page, "read in secondary sources")

    follow(page, "Edit A")
    page.get_by_label("Usual method").select_option("close-up")
    page.get_by_label("Initiation scale (years): kind").select_option("Normal")
    expect(page.get_by_role("textbox", name="Initiation scale (years): Mean")).to_have_value("30")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Initiation scale: give mean with either")
    page.get_by_role("textbox", name="Initiation scale (years): Standard deviation").fill("5")
    expect(page.locator(".preview")).to_contain_text("Median 30.0; 90 % from 21.8 to 38.2")
    press(page, "Save")
    exported = download(page, "Export")
    assert read_structure(exported, source="export").groups["A"].initiation_scale_years.sd == 5
    page.get_by_text("Replace the model from a file").click()
    choose_file(page, "Structure file", "tanker.toml", exported.replace(b"members = 100", b"members = 60"))
    press(page, "Replace")
    says(page, "60 members")

    page.get_by_role("button", name="Update assessment").click()
    date = shown_date(page)
    page.get_by_label("Note (optional)").fill("Checked against the drawings")
    press(page, "Approve as official")
    says(page, "This is the official schedule")
    follow(page, "Groups")
    assert [trace["name"] for trace in plotted(page, "main")] == ["Prior", "Posterior"]
    follow(page, "Members")
    follow(page, "A-1")
    assert plotted(page, "#life")[0]["y"][-1] > 0.9
    follow(page, "Reports")
    page.get_by_role("link", name=re.compile("^Assessment")).click()
    for text in (date, "Approved by engineer", "Checked against the drawings", "mean 30, standard deviation 5"):
        says(page, text)
    settled(page)

    follow(page, "Overview")
    page.get_by_role("button", name="Get a second opinion").click()
    expect(page.get_by_role("region", name="Second opinion")).to_contain_text("Agree")


def test_manager(sign_in, embedded_site):
    late, stale = (records.surveyed(embedded_site, f"Ferry {name}") for name in ("late", "stale"))
    structures.create_structure(embedded_site.ctx("engineer"), records.hull("Ferry new"))
    catch_up = embedded_site.ctx("engineer").today
    assert assess(embedded_site, late, approve=True).next_date < catch_up
    assess(embedded_site, stale)
    campaigns.record_findings(embedded_site.ctx("inspector"), stale, [records.finding("A-2", "2016-01-01")])

    page = sign_in(embedded_site, "manager")
    assert "Overdue" in [trace["name"] for trace in plotted(page, "#timeline")]
    assert sum(plotted(page, "#cracks")[0]["y"]) >= 2
    page.get_by_label("Name contains").fill("ferry")
    press(page, "Search")
    follow(page, "Structure")
    follow(page, "Structure")
    names = page.get_by_role("rowheader")
    expect(names).to_have_text(["Ferry stale", "Ferry new", "Ferry late"])
    rows = list(csv.DictReader(io.StringIO(download(page, "Export CSV").decode("utf-8-sig"))))
    assert [row["structure"] for row in rows] == ["Ferry stale", "Ferry new", "Ferry late"]
    assert f"DTSTART;VALUE=DATE:{catch_up:%Y%m%d}".encode() in download(page, "Calendar file")

    page.get_by_role("navigation", name="Filter by state").get_by_text("Stale").click()
    expect(names).to_have_text(["Ferry stale"])
    follow(page, "Ferry stale")
    says(page, "No reliable date")
    expect(page.locator("main form[method=post]")).to_have_count(0)


def test_admin_adds_a_user_who_minds_their_own_account(sign_in, embedded_site):
    admin = sign_in(embedded_site, "admin")
    follow(admin, "Users")
    admin.get_by_label("Name").fill("surveyor")
    admin.get_by_label("First password").fill("the first password")
    press(admin, "Add user")

    page = sign_in(embedded_site, "surveyor", password="the first password")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    follow(page, "Account of surveyor")
    page.get_by_label("Present password").fill("the first password")
    for label in ("New password At least", "New password again"):
        page.get_by_role("textbox", name=label).fill("the second password")
    press(page, "Change password")
    page.get_by_label("Purpose").fill("Scripts")
    press(page, "Create token")
    api, token = embedded_site.client(), {"Authorization": f"Bearer {page.locator('#token').inner_text()}"}
    assert api.get("/api/v1/me", headers=token).json()["role"] == "inspector"
    press(page, "Revoke")
    assert api.get("/api/v1/me", headers=token).status_code == 401

    follow(admin, "surveyor")
    admin.get_by_label("Can sign in").uncheck()
    press(admin, "Save")
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")
    press(admin, "Sign out")
    says(admin, "You have signed out")
