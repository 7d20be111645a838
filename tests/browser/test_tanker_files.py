"""A tanker's register and three survey sheets, as its owner holds them, go in with few actions."""

import csv
from pathlib import Path

from playwright.sync_api import expect

from beachmark.services.structures.structures import create_structure
from tests.browser.steps import press, says, settled
from tests.support.records import hull

TANKER = Path(__file__).parents[1] / "formats" / "inputs" / "tanker"
MOST_ACTIONS = 15

# The page counts by itself, so that no step of the test can go uncounted. Choosing files in one dialogue is one action.
COUNTER = """
const count = () => sessionStorage.setItem("actions", Number(sessionStorage.getItem("actions")) + 1);
const typedIn = new WeakSet();
addEventListener("click", count, true);
addEventListener("input", ({ target }) => {
  if (target.type !== "file" && typedIn.has(target)) return;
  typedIn.add(target);
  count();
}, true);
"""


def said(text):
    keys = ("member", "date", "method", "result", "size_mm", "action")
    return sorted(tuple(row[key] for key in keys) for row in csv.DictReader(text.splitlines()) if row["date"] < "2023")


def test_the_tankers_four_workbooks_go_in_unedited(sign_in, embedded_site):
    page = sign_in(embedded_site, "engineer")
    page.add_init_script(COUNTER)
    page.goto("/")

    def answer(question, choice):
        group = page.get_by_role("group", name=question)
        group.get_by_role("button", name=choice).click()
        expect(group).to_have_count(0)

    page.get_by_role("link", name="New structure").first.click()
    page.get_by_role("link", name="Import a register").click()
    page.get_by_label("Design life").fill("25")
    page.get_by_label("File", exact=False).first.set_input_files(TANKER / "register.xlsx")
    answer("'>200'", "The lower end")
    answer("gives no environment", "Cathodic protection")
    answer("states no standard", "BS 7608")
    says(page, "Commissioned: 2012-11-15, as in 'Delivered: 15 Nov 2012'")
    page.get_by_role("button", name="Confirm and import").click()
    says(page, "WBT 2P / Fr.66 / P")

    page.get_by_role("link", name="Upload findings").first.click()
    page.get_by_label("File").first.set_input_files([TANKER / f"survey-{year}.xlsx" for year in (2017, 2020, 2022)])
    answer("'08/11/2017'", "2017-11-08")
    answer("'approx. 80'", "The middle")
    says(page, "Ready to store 103 findings")
    page.set_viewport_size({"width": 390, "height": 800})
    settled(page)
    with page.expect_navigation():
        page.get_by_role("button", name="Confirm and store").click()
    says(page, "Stored 103 findings from 3 files.")

    assert 10 < int(page.evaluate("sessionStorage.getItem('actions')")) <= MOST_ACTIONS
    exported = page.request.get(f"/api/v1{page.url.removeprefix(embedded_site.url).partition('?')[0]}/findings.csv")
    assert said(exported.body().decode("utf-8-sig")) == said((TANKER / "findings.csv").read_text("utf-8-sig"))


def test_an_unknown_word_is_asked_once_for_all_files_and_then_remembered(sign_in, embedded_site):
    structure_id = create_structure(embedded_site.ctx("engineer"), hull("With odd words")).id
    page = sign_in(embedded_site, "inspector", width=390)

    def choose(*years):
        sheet = 'member,Running hours,result,action\nA-1,{}000,"Weeping ""2"" <b>",Ground out\n'
        files = [{"name": f"{n}.csv", "mimeType": "text/csv", "buffer": sheet.format(n).encode()} for n in years]
        page.goto(f"/structures/{structure_id}/findings/upload")
        page.get_by_label("File").first.set_input_files(files)

    def give_the_rate(count):
        for left in range(count, 0, -1):
            expect(page.get_by_label("Another number")).to_have_count(left)
            page.get_by_label("Another number").first.fill("4000")
            page.get_by_role("button", name="Use this number").first.click()

    choose(4, 8)
    expect(page.get_by_role("group", name="Weeping")).to_have_count(1)
    give_the_rate(2)
    expect(page.get_by_label("Another number")).to_have_count(0)
    page.get_by_role("button", name="Crack", exact=True).click()
    says(page, "Ready to store 2 findings")
    press(page, "Confirm and store")

    choose(12)
    give_the_rate(1)
    says(page, """Remembered from earlier files: 'Weeping "2" <b>' is crack (inspector).""")
    expect(page.get_by_role("row", name="A-1").first).to_contain_text("Repaired")
    page.get_by_text("Columns and reading options").click()
    page.get_by_label("Action “Ground out”").select_option("none")
    says(page, "Left in place")
    settled(page)

    page.goto("/words")
    with page.expect_navigation():
        page.get_by_role("row", name="Weeping").get_by_role("button", name="Forget").click()
    expect(page.get_by_role("row", name="Weeping")).to_have_count(0)
