"""A whole installation under a sub-path: behind the example's nginx, with an OpenID provider and a mail server."""

import ssl
from contextlib import ExitStack

import httpx
from playwright.sync_api import expect

from beachmark.services.notifications import watching
from beachmark.services.structures import structures
from tests.browser.steps import choose_file, follow, press, says, settled
from tests.support.mail import MailServer
from tests.support.processes import Nginx, OpenIdProvider, free_port, wait_for
from tests.support.records import SURVEY, hull
from tests.support.sites import live_site


def test_an_engineer_signs_in_through_the_company_and_is_told_of_a_crack(browser, new_database, tmp_path):
    with ExitStack() as stack:
        provider, mail = stack.enter_context(OpenIdProvider(tmp_path)), stack.enter_context(MailServer().running())
        provider.know("u1", preferred_username="hull.desk", email="hull@example.com", roles=["hull"])
        port = free_port()
        root = f"https://127.0.0.1:{port}/beachmark"
        settings = mail.settings() | {"public_url": root, "oidc_issuer": provider.url, "oidc_roles": "hull=engineer"}
        settings |= {"oidc_client_id": "beachmark", "oidc_client_secret": "only for the tests"}
        site = stack.enter_context(live_site(tmp_path, new_database("sqlite"), celery=False, **settings))
        nginx = stack.enter_context(Nginx(tmp_path, port, site.url))
        structure_id = structures.create_structure(site.ctx("engineer"), hull()).id

        context = stack.enter_context(browser.new_context(ignore_https_errors=True, service_workers="block"))
        page, faults = context.new_page(), []
        page.set_default_timeout(90_000)
        # The provider's form would fetch a style sheet from another host.
        context.route(lambda url: "//127.0.0.1:" not in url, lambda route: route.abort())
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "response", lambda answer: answer.status >= 400 and f":{port}/" in answer.url and faults.append(answer.url)
        )

        page.goto(f"{root}/structures/{structure_id}/model")
        follow(page, "Sign in with your company account")
        page.locator("input[name=sub]").first.fill("u1")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert page.url == f"{root}/structures/{structure_id}/model"
        (session,) = [each for each in context.cookies() if each["name"] == "beachmark_session"]
        assert (session["path"], session["secure"]) == ("/beachmark", True)
        press(page, "Turn on")
        says(page, "New findings now start an update")
        assert watching.get_auto_update(site.ctx("manager"), structure_id)

        follow(page, "Upload findings")
        choose_file(page, "File", "survey.csv", SURVEY)
        press(page, "Confirm and store")
        wait_for(lambda: any("awaits approval" in each.get_content() for each in mail.messages))
        assert f"{root}/structures/{structure_id}/findings" in mail.messages[0].get_content()
        page.goto(root)
        page.get_by_role("link", name="Inbox").click()
        with page.expect_navigation():
            page.get_by_role("row", name="awaits approval").get_by_role("button").click()
        expect(page.locator(".plot[data-drawn]").first).to_be_visible()
        settled(page)

        follow(page, "API")
        expect(page.locator(".servers select")).to_have_value("/beachmark")
        page.goto(f"{root}/account/")
        page.get_by_label("Used in").fill("Office")
        press(page, "Create link")
        link, trusting = page.locator("#token").inner_text(), ssl.create_default_context()
        nginx.authority.configure_trust(trusting)
        with httpx.Client(verify=trusting, trust_env=False) as client:
            assert "Inspect Hull (not approved)" in client.get(link).text
            assert client.get(f"{root}/metrics").status_code == 404
            assert client.post(f"{root}/api/v1/structure-files", files={"file": bytes(30 * 2**20)}).status_code == 401
        assert link.partition("key=")[2] not in (tmp_path / "access.log").read_text() + site.server.output()
        press(page, "Sign out")
        assert (page.url, faults) == (f"{root}/sign-in", [])
