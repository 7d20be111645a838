import datetime as dt

import pytest
from sqlalchemy import select, update

from beachmark.engine.errors import InputError
from beachmark.services.accounts import credentials, users
from beachmark.services.common.errors import ConflictError, NotFoundError, NotSignedInError, TooManyError
from beachmark.store.tables.accounts import CredentialRow, SignInAttemptRow, UserRow
from beachmark.store.tables.base import now
from tests.support.concurrency import at_once
from tests.support.sites import PASSWORD


def bearer(site, secret):
    return site.client().get("/api/v1/me", headers={"Authorization": f"Bearer {secret}"})


def test_only_hashes_of_passwords_and_tokens_are_kept(each_site):
    users.add_user(each_site.ctx("admin"), " Surveyor ", "inspector", PASSWORD)
    body = {"name": "SURVEYOR", "password": PASSWORD, "label": "script"}
    secret = each_site.client().post("/api/v1/sign-in", json=body).json()["secret"]
    assert bearer(each_site, secret).json()["name"] == "surveyor"
    with each_site.backend.database.reader() as db:
        assert db.scalar(select(UserRow.password_hash).filter_by(name="surveyor")).startswith("$argon2id$")
        assert secret[3:] not in str(db.execute(select(CredentialRow.__table__)).all())


def test_a_token_ends_when_revoked_expired_or_its_user_is_disabled(each_site):
    ctx = each_site.ctx("engineer")
    revoked, expired, kept = (credentials.create_token(ctx, "script") for _ in range(3))
    with pytest.raises(NotFoundError):
        credentials.revoke(each_site.ctx("admin"), revoked.id)
    credentials.revoke(ctx, revoked.id)
    with each_site.backend.database.writer.begin() as db:
        db.execute(update(CredentialRow).filter_by(id=expired.id).values(expires_at=now() - dt.timedelta(seconds=1)))
    assert [bearer(each_site, each.secret).status_code for each in (revoked, expired, kept)] == [401, 401, 200]
    users.update_user(each_site.ctx("admin"), ctx.user.id, role="manager")
    assert bearer(each_site, kept.secret).json()["role"] == "manager"
    for active in (False, True):
        users.update_user(each_site.ctx("admin"), ctx.user.id, active=active)
        assert bearer(each_site, kept.secret).status_code == 401


def test_a_new_password_ends_every_other_session(site):
    here, elsewhere = site.client("manager"), site.client("manager")
    assert here.put("/api/v1/me/password", json={"current": "wrong", "new": "x" * 12}).status_code == 422
    assert here.put("/api/v1/me/password", json={"current": PASSWORD, "new": "x" * 12}).status_code == 204
    assert (here.get("/api/v1/me").status_code, elsewhere.get("/api/v1/me").status_code) == (200, 401)


def test_wrong_passwords_are_throttled_even_when_tried_at_once(each_site):
    def check(password, address="192.0.2.1"):
        return credentials.check_password(each_site.backend, "manager", password, address=address)

    outcomes = [type(outcome) for outcome in at_once(lambda _: check("wrong"), 7)]
    assert (outcomes.count(NotSignedInError), outcomes.count(TooManyError)) == (5, 2)
    with pytest.raises(TooManyError):
        check(PASSWORD)
    assert check(PASSWORD, "192.0.2.2").user.name == "manager"
    with each_site.backend.database.writer.begin() as db:
        db.execute(update(SignInAttemptRow).values(at=now() - dt.timedelta(minutes=16)))
    assert check(PASSWORD).user.name == "manager"


@pytest.mark.parametrize(("scheme", "secure"), [("http", False), ("https", True)])
def test_the_session_cookie_is_hidden_from_scripts(site, scheme, secure):
    answer = site.client().post(f"{scheme}://testserver/sign-in", data={"name": "manager", "password": PASSWORD})
    flags = answer.headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=lax"} <= set(flags)
    assert ("Secure" in flags) == secure


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://testserver"}, 202),
    ],
)
def test_changes_from_another_site_are_refused(site, headers, status):
    assert site.client("engineer").post("/api/v1/assessments", headers=headers).status_code == status


def test_the_last_admin_stays(each_site):
    ctx = each_site.ctx("admin")
    for change in ({"role": "manager"}, {"active": False}):
        with pytest.raises(ConflictError, match="only admin"):
            users.update_user(ctx, ctx.user.id, **change)
    assert (users.own_account(ctx).role, users.own_account(ctx).active) == ("admin", True)


@pytest.mark.parametrize(
    ("name", "role", "password", "key"),
    [
        ("(system)", "admin", PASSWORD, "name"),
        ("new", "owner", PASSWORD, "role"),
        ("new", "admin", "short", "password"),
    ],
)
def test_a_bad_account_is_refused_at_its_key(site, name, role, password, key):
    with pytest.raises(InputError, match=f"^{key}:"):
        users.add_user(site.ctx("admin"), name, role, password)


def test_a_new_password_lifts_a_lock_out(site):
    for _ in range(5):
        with pytest.raises(NotSignedInError):
            credentials.check_password(site.backend, "manager", "forgotten", address="desk")
    with pytest.raises(TooManyError):
        credentials.check_password(site.backend, "manager", PASSWORD, address="desk")
    users.update_user(site.ctx("admin"), site.ctx("manager").user.id, password="a new long password")
    assert credentials.check_password(site.backend, "manager", "a new long password", address="desk").user.active
