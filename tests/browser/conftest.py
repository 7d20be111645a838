"""Chromium, and signed-in pages that fail their test on any console error or any request to another host."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.sites import PASSWORD

PATIENCE_MS = 90_000
_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(scope="session")
def chromium_path():
    path = next(filter(None, map(shutil.which, _COMMANDS)), None)
    if path is None:
        advice = "Chromium is not on PATH. Install it with your package manager, such as `apt-get install chromium`."
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(advice)
    return path


@pytest.fixture(scope="package")
def browser(chromium_path):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path)


@pytest.fixture
def sign_in(browser):
    """`sign_in(site, name)` is a page of that user's own browser. `refusals` are the HTTP statuses that it may meet."""
    contexts, faults = [], []

    def open_page(site, name, *, password=PASSWORD, width=1400, refusals=()):
        def heard(message):
            expected = any(f"status of {status} " in message.text for status in refusals)
            if message.type in ("error", "warning") and not expected:
                faults.append(f"{page.url}: {message.text}")

        def asked(request):
            if not request.url.startswith((f"{site.url}/", "data:", "blob:")):
                faults.append(f"a request to {request.url}")

        contexts.append(browser.new_context(base_url=site.url, viewport={"width": width, "height": 900}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", heard)
        page.on("request", asked)
        page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
        page.goto("/")
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
