"""From the click on "Update assessment" to the plotted result, in Chromium, with the embedded runner."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from benchmarks.common import example
from benchmarks.peers import Row
from tests.support.sites import PASSWORD, live_site, prepare_database

_CLICKS = 5
_PLOTTED = """() => document.querySelector("#reliability .plot[data-drawn]")
    && document.querySelector("#posterior .plot[data-drawn]")"""


def measure() -> Iterator[Row]:
    structure, findings = example("ssc355-case4")
    times = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        url = f"sqlite:///{folder}/beachmark.db"
        prepare_database(url)
        with live_site(Path(folder), url, celery=False) as site:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(base_url=site.url)
            page.goto("/")
            page.get_by_label("Name").fill("engineer")
            page.get_by_label("Password").fill(PASSWORD)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            for number in range(_CLICKS + 1):
                ctx = site.ctx("engineer")
                stored = structures.create_structure(ctx, structure.model_copy(update={"name": f"Hull {number}"}))
                campaigns.record_findings(ctx, stored.id, findings)
                page.goto(f"/structures/{stored.id}", wait_until="networkidle")
                start = time.perf_counter()
                page.get_by_role("button", name="Update assessment").first.click()
                page.wait_for_function(_PLOTTED, polling=10)
                times.append(time.perf_counter() - start)
    ours = statistics.median(times[1:])
    yield Row(
        "Click to plotted result, ssc355-case4",
        f"{ours:.2f} s (the first, with a cold browser: {times[0]:.2f} s)",
        "",
        "under 1 s",
        ours < 1,
    )
