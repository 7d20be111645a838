import base64
import hmac
import re
import time

import pytest
from sqlalchemy import select

from beachmark.services.accounts import second_factor
from beachmark.store.tables.accounts import SecondFactorRow
from tests.support.sites import PASSWORD
from tests.web.reading import Page, submit


def code(secret, steps=0):
    """RFC 6238, without the product's library."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30 + steps).to_bytes(8), "sha1")
    return f"{int.from_bytes(digest[digest[-1] & 15 :][:4]) % 2**31 % 10**6:06}"


@pytest.fixture(autouse=True)
def _still_clock(monkeypatch):
    monkeypatch.setattr(time, "time", lambda now=time.time(): now)  # noqa: B008


def turned_on(site):
    ctx = site.ctx("engineer")
    secret = second_factor.begin(ctx, PASSWORD).secret
    return secret, second_factor.confirm(ctx, code(secret, -1))


def token_status(site, given):
    body = {"name": "engineer", "password": PASSWORD, "label": "script", "code": given}
    return site.client().post("/api/v1/sign-in", json=body).status_code


def test_each_code_and_each_recovery_code_signs_in_once(each_site):
    secret, recovery = turned_on(each_site)
    tries = ["", code(secret, -1), code(secret, 2), code(secret), code(secret), recovery[3].lower(), recovery[3]]
    assert [token_status(each_site, each) for each in tries] == [401, 401, 401, 201, 401, 201, 401]
    assert second_factor.status(each_site.ctx("engineer")).recovery_codes_left == 9
    with each_site.backend.database.reader() as db:
        assert recovery[0].replace("-", "") not in str(db.scalar(select(SecondFactorRow.recovery_hashes))).upper()


def test_the_right_password_buys_no_more_guesses_and_an_admin_can_reset(site):
    secret, _ = turned_on(site)
    assert [token_status(site, each) for each in ["wrong ü"] * 5 + [code(secret)]] == [401] * 5 + [429]
    second_factor.reset(site.ctx("admin"), site.ctx("engineer").user.id)
    assert token_status(site, "") == 201


def test_it_is_set_up_and_asked_for_in_the_pages(site):
    client, elsewhere = site.client("engineer"), site.client("engineer")
    assert "not your present password" in Page(client.post("/account/second-factor", data={"password": "x"}), 422).text
    form = Page(client.post("/account/second-factor", data={"password": PASSWORD})).form("code")
    secret = form.fields["secret"]
    assert secret in Page(submit(client, form, {"code": "1"}), 422).text
    assert token_status(site, "") == 201
    assert len(re.findall(r"(\w{4}-){3}\w{4}", Page(submit(client, form, {"code": code(secret)})).text)) == 10
    assert [each.get("/api/v1/me").status_code for each in (client, elsewhere)] == [200, 401]

    browser = site.client()
    second = Page(browser.post("/sign-in?next=/work", data={"name": "engineer", "password": PASSWORD})).form("code")
    challenge = second.fields["challenge"]
    assert not browser.cookies
    for header in ({"Authorization": f"Bearer {challenge}"}, {"Cookie": f"beachmark_session={challenge}"}):
        assert browser.get("/api/v1/me", headers=header).status_code == 401
    assert [submit(browser, second, {"code": wrong}).status_code for wrong in ("", "1")] == [401, 401]
    assert submit(browser, second, {"code": code(secret, 1)}).headers["Location"] == "/work"
    assert browser.get("/api/v1/me").json()["name"] == "engineer"
