"""What users do and see, in a few words each."""

from pathlib import Path

from playwright.sync_api import expect

from beachmark.formats.structure_file import read_structure, write_structure
from beachmark.services.assessments import assessments
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.demo.surveyed_ships import made_recent, moved
from tests.engine.builders import EXAMPLES


def press(page, name):
    """Use the button that posts a form, and wait for the page that follows."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def says(page, text):
    expect(page.locator("main")).to_contain_text(text)


def choose_file(page, label, name, content):
    page.get_by_label(label).first.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    return Path(started.value.path()).read_bytes()


def plotted(page, within):
    """The traces that Plotly has drawn in a part of the page."""
    return page.locator(f"{within} .plot[data-drawn] .canvas").first.evaluate("canvas => canvas.data")


def settled(page):
    """Wait for every plot, and check that the page does not run over the side of the window."""
    expect(page.locator(".plot:not([data-drawn])")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


def shown_date(page):
    """The next inspection, passed or not, once there is a result that can be relied on."""
    return page.locator("#verdict:not(.doubtful) .date").inner_text().removeprefix("Overdue since ")


def assess(site, structure_id, *, approve=False):
    ctx = site.ctx("engineer")
    job = site.finished(assessments.request_assessment(ctx, structure_id).id)
    assert job.state == "done", job.error
    if approve:
        approve_assessment(ctx, job.result_id)
    return assessments.get_assessment(ctx, job.result_id)


def tanker_files(today, name, *, surveys=True):
    """The example's structure and findings, moved in time so that a walk is the same on every day."""
    findings, shift = made_recent((EXAMPLES / "tanker" / "findings.csv").read_text(), today)
    structure = read_structure(moved((EXAMPLES / "tanker" / "structure.toml").read_text(), shift).encode(), source="")
    members = {key: member.model_copy(update={"least_scope": None}) for key, member in structure.members.items()}
    changes = {"name": name} if surveys else {"name": name, "surveys": None, "members": members}
    return write_structure(structure.model_copy(update=changes)).encode(), findings.encode()
