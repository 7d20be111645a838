"""The checklist on a phone: with no signal, after a restart, with two inspectors, and with two users of one device."""

import datetime as dt
import re
from collections import Counter

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from sqlalchemy import update

from beachmark.engine.inputs.structure import Structure
from beachmark.formats.structure_file import read_structure
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.checklists import entries
from beachmark.services.demo import drawings
from beachmark.services.findings import campaigns, findings, photos
from beachmark.services.plans import approvals, programmes
from beachmark.services.structures import structures
from beachmark.store.tables.accounts import CredentialRow
from beachmark.store.tables.base import now
from tests.browser.conftest import PATIENCE_MS
from tests.browser.steps import follow, press, says, settled, tanker_files
from tests.formats.test_pictures import HEIC, from_a_phone, red_corners
from tests.support import records
from tests.support.sites import PASSWORD

PHONE = {"viewport": {"width": 390, "height": 780}, "is_mobile": True, "has_touch": True}
DAY = dt.timedelta(days=1)


class Phone:
    """A browser with a profile on disk, which can be closed and started again."""

    def __init__(self, launch, folder, url, faults, options):
        self._launch, self._faults = lambda: launch(folder, base_url=url, **PHONE, **options), faults
        self.start()

    def start(self):
        self.context = self._launch()
        self.page = self.context.pages[0]
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self._faults.append(error.stack))
        self.page.on("dialog", self._answer)
        self.questions, self.agree = [], True

    def _answer(self, dialog):
        self.questions.append(dialog.message)
        dialog.accept() if self.agree else dialog.dismiss()

    def restart(self):
        self.context.close()
        self.start()

    def sign_in(self, name, then=None):
        if then:
            self.page.goto(f"/sign-in?next={then}")
        self.page.get_by_label("Name").fill(name)
        self.page.get_by_label("Password").fill(PASSWORD)
        press(self.page, "Sign in")

    def tap(self, name):
        self.page.get_by_role("button", name=name, exact=True).tap()

    def card(self, member):
        return self.page.get_by_role("article", name=member, exact=True)

    def clear(self, member):
        self.page.locator(f"[aria-label='Clear: {member}']").tap()

    def add_photo(self, name, content):
        self.page.get_by_label("Choose photos").set_input_files({"name": name, "mimeType": "", "buffer": content})
        expect(self.page.get_by_role("button", name=f"Remove {name}")).to_be_visible()

    def save(self):
        self.tap("Save")
        expect(self.page.locator("#entry")).to_be_hidden()

    def stands(self, text):
        expect(self.page.locator(".standing")).to_contain_text(text)

    def accessible(self):
        settled(self.page)
        found = Axe().run(self.page)
        assert found.violations_count == 0, found.generate_report()


@pytest.fixture
def phone(browser, chromium_path, embedded_site, tmp_path):
    """`phone()` is a new one. Any error in a script fails the test."""
    phones, faults = [], []

    def launch(folder, **options):
        return browser.browser_type.launch_persistent_context(folder, executable_path=chromium_path, **options)

    def new(url=embedded_site.url, **options):
        phones.append(Phone(launch, tmp_path / str(len(phones)), url, faults, options))
        return phones[-1]

    yield new
    for each in phones:
        each.context.close()
    assert faults == []


@pytest.fixture
def server(embedded_site):
    """To stop and start. Playwright's offline mode does not cut off a service worker, so it would prove nothing."""
    yield embedded_site.server
    if embedded_site.server.popen.poll() is not None:
        embedded_site.server.start()


def todays(site, structure_id):
    """With the voided ones, so that none can hide."""
    ctx, query = site.ctx("manager"), findings.FindingQuery(include_voided=True, per_page=1000)
    return [each for each in findings.list_findings(ctx, structure_id, query).items if each.date == ctx.today]


def expire_sessions(site):
    with site.backend.database.writer.begin() as db:
        db.execute(update(CredentialRow).filter_by(kind="session").values(expires_at=now() - DAY))


def tanker_in_dock(site):
    """It is the last day of its special survey, which takes all 40 hot spots."""
    ctx = site.ctx("engineer")
    file, sheet = tanker_files(ctx.today - 120 * DAY, "Tanker in dock")
    whole = drawings.with_pins(read_structure(file, source="")).model_dump(mode="json")
    whole["surveys"]["named"][0] |= {"opens": ctx.today - 3 * DAY, "closes": ctx.today}
    for member in whole["members"].values():
        member["least_scope"] = {"method": "CVI", "surveys": ["special"]}
    stored = structures.create_structure(ctx, Structure.parse(whole))
    drawings.add_drawings(ctx, stored.id, stored.definition)
    campaigns.upload(ctx, stored.id, sheet, "findings.csv")
    crack = findings.list_findings(ctx, stored.id, findings.FindingQuery(member="HS-001")).items[0]
    photos.add_photo(ctx, crack.id, records.photo(size=(12, 8)), "earlier.png")
    assert site.finished(programmes.keep_up(ctx, stored.id).id).state == "done"
    approvals.approve_plan(ctx, structure_status(ctx, stored.id).programme_id, "In dock")
    return stored.id


def test_a_survey_with_no_signal_is_stored_exactly_once(phone, embedded_site, server):
    structure_id, inspector = tanker_in_dock(embedded_site), phone()
    path = f"/structures/{structure_id}/checklist"
    inspector.sign_in("inspector", path)
    says(inspector.page, "Ready for no signal")
    says(inspector.page, "Special survey 3")
    inspector.stands("0 of 40 answered")
    installing = inspector.context.new_cdp_session(inspector.page).send("Page.getInstallabilityErrors")
    assert installing["installabilityErrors"] == []
    inspector.accessible()
    walk = inspector.page.get_by_role("article").evaluate_all("cards => cards.map(card => card.ariaLabel)")
    assert walk[:6] == ["HS-001", "HS-009", "HS-017", "HS-025", "HS-033", "HS-002"]
    heights = "buttons => buttons.map(button => button.offsetHeight)"
    assert min(inspector.page.locator("article button").evaluate_all(heights)) >= 56

    server.stop()
    inspector.tap("Repaired: HS-001")
    inspector.page.get_by_label("Size").fill("48,5")
    inspector.add_photo("IMG_0001.HEIC", HEIC)
    inspector.accessible()
    inspector.save()
    for member in walk[1:20]:
        inspector.clear(member)
    inspector.tap("Undo: HS-009")
    inspector.tap("Crack: HS-009")
    inspector.page.get_by_label("Size").fill("17")
    inspector.page.get_by_label("Note").fill("<b>Toe</b> of the weld")
    inspector.add_photo("toe.jpg", from_a_phone("JPEG"))

    # The browser is closed in the middle of that entry, and opened with still no signal.
    inspector.restart()
    page = inspector.page
    page.goto("/checklists")
    says(page, "Not sent: 19 entries, 1 photo, 1 unfinished entry.")
    inspector.accessible()
    follow(page, "Open Tanker in dock")
    expect(page.get_by_label("Size")).to_have_value("17")
    inspector.save()
    for name, width in (("HS-001 on drawing Web frame 66", 1800), ("Last photo of HS-001", 12)):
        inspector.tap(name)
        expect(page.locator("#picture img")).to_have_js_property("naturalWidth", width)
        inspector.tap("Close")
    for member in walk[20:]:
        inspector.clear(member)
    inspector.stands("40 of 40 answered, 2 cracked")
    inspector.stands("Not sent: 40 entries, 2 photos. No connection.")
    inspector.accessible()

    expire_sessions(embedded_site)
    inspector.context.close()
    server.start()
    inspector.start()
    inspector.page.goto(path)
    assert todays(embedded_site, structure_id) == []
    inspector.sign_in("inspector")
    inspector.stands("Everything is sent.")
    inspector.page.reload()
    inspector.stands("40 of 40 answered, 2 cracked")

    stored = todays(embedded_site, structure_id)
    assert Counter(each.member for each in stored) == dict.fromkeys(walk, 1)
    assert {(each.voided_at, each.recorded_by) for each in stored} == {(None, "inspector")}
    cracks = {each.member: each for each in stored if each.result != "no_crack"}
    assert {name: (each.size_mm, each.action, each.note) for name, each in cracks.items()} == {
        "HS-001": (48.5, "repaired", ""),
        "HS-009": (17, "none", "<b>Toe</b> of the weld"),
    }
    for crack in cracks.values():
        (photo,) = crack.photos
        assert red_corners(photos.get_photo(embedded_site.ctx("manager"), photo.id).content) == ["top right"]
    status = structure_status(embedded_site.ctx("manager"), structure_id)
    assert status.official_date > embedded_site.ctx("manager").today


def test_an_answer_that_is_lost_or_a_sign_in_that_expires_loses_and_doubles_nothing(phone, embedded_site):
    structure_id, inspector = records.surveyed(embedded_site, "Poor link"), phone(service_workers="block")
    inspector.sign_in("inspector", f"/structures/{structure_id}/checklist")
    page, lost = inspector.page, []

    def lose_the_first_answer(route):
        if route.request.url in lost:
            return route.continue_()
        lost.append(route.request.url)
        route.fetch()
        return route.abort()

    page.route(re.compile(r"/entries$"), lose_the_first_answer)
    inspector.clear("A-1")
    inspector.stands("Not sent: 1 entry. No connection.")
    assert len(todays(embedded_site, structure_id)) == 1
    inspector.tap("Change: A-1")
    page.get_by_label("Crack", exact=True).check()
    inspector.save()
    inspector.stands("Everything is sent.")
    found = [(each.result, bool(each.voided_at)) for each in todays(embedded_site, structure_id)]
    assert found == [("no_crack", True), ("crack", False)]

    expire_sessions(embedded_site)
    inspector.tap("Could not reach: A-2")
    inspector.tap("Save")
    says(page, "Choose or type the reason.")
    inspector.tap("Not cleaned")
    inspector.accessible()
    inspector.save()
    says(page, "Your sign-in has expired.")
    inspector.tap("All 4 remaining were clear")
    inspector.stands("6 of 6 answered, 1 cracked, 1 not reached")
    follow(page, "Sign in again")
    inspector.sign_in("inspector")
    inspector.stands("Everything is sent.")
    follow(page, "Findings on record")
    expect(page.locator("#not-reached")).to_contain_text(re.compile("A-2.*Not cleaned", re.S))
    assert [each.member for each in todays(embedded_site, structure_id)][2:] == ["A-3", "A-4", "B-1", "B-2"]


def test_two_inspectors_both_keep_their_work(phone, embedded_site):
    structure_id, first, second = records.surveyed(embedded_site, "Two aboard"), phone(), phone()
    for each, name in ((first, "inspector"), (second, "engineer")):
        each.sign_in(name, f"/structures/{structure_id}/checklist")
        says(each.page, "Ready for no signal")
    second.context.set_offline(True)
    for member in ("A-1", "A-2"):
        first.clear(member)
    first.stands("2 of 6 answered")
    first.stands("Everything is sent.")
    for member in ("A-1", "A-3"):
        second.clear(member)
    second.tap("Crack: A-2")
    second.page.get_by_label("Size").fill("30")
    second.add_photo("crack.png", records.photo())
    second.save()
    second.tap("Crack: B-1")
    second.add_photo("torn.jpg", b"not a photo")
    second.page.get_by_label("Date", exact=True).fill("2999-01-01")
    second.save()

    second.context.set_offline(False)
    expect(second.card("A-2")).to_contain_text(
        re.compile("engineer entered: crack, 30.mm.*inspector had recorded: clear")
    )
    expect(second.card("B-1")).to_contain_text("2999-01-01 is in the future")
    second.accessible()
    second.tap("Mend it")
    second.page.get_by_label("Date", exact=True).fill(str(embedded_site.ctx("manager").today))
    second.save()
    expect(second.card("B-1")).to_contain_text("torn.jpg: this is not a whole JPEG")
    second.tap("Discard it")
    second.stands("Everything is sent.")

    first.page.reload()
    follow(first.page, "See and settle")
    first.accessible()
    first.page.get_by_label("Reason for the choice").fill("Seen on the photo")
    press(first.page, "Use the entry")
    found = [
        (each.member, each.result, len(each.photos))
        for each in todays(embedded_site, structure_id)
        if not each.voided_at
    ]
    assert sorted(found) == [("A-1", "no_crack", 0), ("A-2", "crack", 1), ("A-3", "no_crack", 0), ("B-1", "crack", 0)]


def test_another_user_of_the_device_can_neither_read_nor_send_unsent_work(phone, embedded_site, server):
    structure_id, device = records.surveyed(embedded_site, "Shared phone"), phone()
    page, path = device.page, f"/structures/{structure_id}/checklist"
    device.sign_in("inspector", path)
    says(page, "Ready for no signal")
    server.stop()
    device.tap("Crack: A-2")
    page.get_by_label("Note").fill("Not for others")
    device.save()
    device.agree = False
    with page.expect_event("dialog"):
        device.tap("Sign out")
    assert "Not sent yet: 1 entry." in device.questions[0]
    device.agree = True
    press(page, "Sign out")
    page.goto(path)
    says(page, "Nobody is signed in on this device.")

    # The session could not be ended with no connection, so that is done as soon as there is one.
    server.start()
    page.goto(path)
    expect(page.get_by_label("Password")).to_be_visible()
    assert page.request.get("/api/v1/me").status == 401
    device.sign_in("engineer", path)
    says(page, "Ready for no signal")
    for change in (server.stop, server.start):
        change()
        page.reload()
        device.stands("0 of 6 answered")
        device.stands("Everything is sent.")
        expect(page.locator("body")).not_to_contain_text("Not for others")
    press(page, "Sign out")
    assert entries.list_entries(embedded_site.ctx("manager"), structure_id, entries.EntryQuery()).total == 0

    device.sign_in("inspector")
    expect(page.get_by_label("Work on this device")).to_contain_text("Sent: 1 entry")
    device.accessible()
    assert [(each.note, each.recorded_by) for each in todays(embedded_site, structure_id)] == [
        ("Not for others", "inspector")
    ]


def test_over_plain_http_the_page_says_what_is_missing_and_keeps_the_work(phone, embedded_site):
    """Browsers trust 127.0.0.1 as they do HTTPS, so the test's server gets another name."""
    structure_id = records.surveyed(embedded_site, "Plain HTTP")
    url, rule = embedded_site.url.replace("127.0.0.1", "ship.test"), "MAP ship.test 127.0.0.1"
    inspector = phone(url, args=[f"--host-resolver-rules={rule}", "--no-proxy-server"])
    inspector.sign_in("inspector", path := f"/structures/{structure_id}/checklist")
    says(inspector.page, "This page will not open with no connection. Browsers allow that only over HTTPS")
    inspector.stands("0 of 6 answered")
    inspector.context.set_offline(True)
    inspector.clear("A-1")
    inspector.tap("Crack: A-2")
    inspector.add_photo("crack.png", records.photo())
    inspector.restart()
    inspector.page.goto("/")
    if "sign-in" in inspector.page.url:  # The browser writes its cookies to disk when it likes.
        inspector.sign_in("inspector")
    inspector.page.goto(path)
    inspector.save()
    inspector.stands("Everything is sent.")
    assert [(each.member, len(each.photos)) for each in todays(embedded_site, structure_id)] == [("A-1", 0), ("A-2", 1)]


def test_a_clock_that_would_misdate_the_entries_is_pointed_out(phone, embedded_site):
    structure_id, inspector = records.surveyed(embedded_site, "Slow clock"), phone()
    inspector.sign_in("inspector", f"/structures/{structure_id}/checklist")
    inspector.stands("0 of 6 answered")
    expect(inspector.page.locator("main")).not_to_contain_text("clock.")
    inspector.page.clock.set_system_time(now() - 3 * DAY)
    inspector.page.reload()
    says(inspector.page, "Check this device's clock.")
