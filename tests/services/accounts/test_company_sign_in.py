"""Against a real OpenID provider on loopback."""

import time
from contextlib import closing
from urllib.parse import parse_qs, urlsplit

import pytest
from joserfc.jwk import RSAKey

from beachmark.engine.errors import InputError
from beachmark.services.accounts import credentials, openid, users
from beachmark.services.common.settings import Settings
from tests.support.processes import OpenIdProvider, free_port
from tests.support.sites import PASSWORD, Site
from tests.web.reading import Page

SETTINGS = {
    "public_url": "http://testserver",
    "oidc_client_id": "beachmark",
    "oidc_client_secret": "only for the tests",
    "oidc_role_claim": "realm.groups",
    "oidc_roles": "hull=engineer, surveyors=inspector, yard=inspector, it=admin",
    "oidc_limited": "yard",
}


@pytest.fixture(scope="module")
def provider(tmp_path_factory):
    with OpenIdProvider(tmp_path_factory.mktemp("provider")) as running:
        yield running


@pytest.fixture
def site(new_database, provider):
    with closing(Site(new_database("sqlite"), oidc_issuer=provider.url, **SETTINGS)) as site:
        yield site


def callback(client, provider, subject, name, *groups, **form):
    """The address to which the provider sends the browser back."""
    provider.know(subject, preferred_username=name, email=f"{subject}@example.com", realm={"groups": list(groups)})
    asked = client.get("/sign-in/company", params={"next": "/work?page=2"}).headers["Location"]
    assert parse_qs(urlsplit(asked).query)["code_challenge_method"] == ["S256"]
    return provider.client.post(asked, data={"sub": subject, **form}).headers["Location"]


def sign_in(site, provider, *who):
    client = site.client()
    return client, client.get(callback(client, provider, *who))


def test_an_account_is_made_at_the_first_sign_in_and_follows_the_claim(site, provider):
    assert "Sign in with your company account" in Page(site.client().get("/sign-in")).text
    client, answer = sign_in(site, provider, "u1", "Hull Desk", "surveyors", "hull", "canteen")
    assert answer.headers["Location"] == "/work?page=2"
    me = client.get("/api/v1/me").json()
    assert me.items() >= {"name": "hull.desk", "role": "engineer", "company": True, "email": "u1@example.com"}.items()
    assert (
        site.client().post("/api/v1/sign-in", json={"name": "hull.desk", "password": "", "label": "x"}).status_code
        == 401
    )

    # The subject counts, and not the name.
    renamed, _ = sign_in(site, provider, "u1", "another", "yard")
    assert renamed.get("/api/v1/me").json() == me | {"role": "inspector", "limited": True}

    assert "given you no role" in Page(sign_in(site, provider, "u1", "another", "canteen")[1], 403).text
    assert client.get("/api/v1/me").status_code == 401
    users.update_user(site.ctx("admin"), me["id"], active=False)
    assert "is disabled" in Page(sign_in(site, provider, "u1", "another", "hull")[1], 403).text


def test_a_name_takes_over_no_account_unless_an_admin_has_moved_it(site, provider):
    admin, manager = site.ctx("admin"), site.ctx("manager").user
    assert "Another account has the name" in Page(sign_in(site, provider, "u2", "manager", "it")[1], 403).text
    assert credentials.check_password(site.backend, "manager", PASSWORD, address="").user == manager
    users.update_user(admin, manager.id, company=True)
    assert sign_in(site, provider, "u2", "manager", "hull")[0].get("/api/v1/me").json()["id"] == manager.id
    assert sign_in(site, provider, "u3", "manager", "hull")[1].status_code == 403


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(site, provider):
    client, other = site.client(), site.client()
    address = callback(client, provider, "u4", "four", "hull")
    other.get("/sign-in/company")
    for stranger in (other, site.client()):
        assert "not started in this browser" in Page(stranger.get(address), 401).text
    other.cookies = dict(client.cookies)
    assert [each.get(address).status_code for each in (client, other)] == [303, 401]


@pytest.mark.parametrize("fault", ["key", "nonce", "expired", "audience"])
def test_an_id_token_that_is_not_ours_is_refused(site, provider, monkeypatch, caplog, fault):
    client, fetched, derived, now = site.client(), openid._fetched, openid._derived, time.time()
    address = callback(client, provider, "u5", "five", "it")

    def with_another_key(session, url):
        found = fetched(session, url)
        if "keys" in found:
            found["keys"][0] |= RSAKey.generate_key(2048).as_dict(private=False)
        return found

    def for_another_client(*arguments, decode=openid.jwt.decode, **options):
        token = decode(*arguments, **options)
        token.claims |= {"aud": ["another"], "azp": "beachmark"}
        return token

    if fault == "key":
        monkeypatch.setattr(openid, "_fetched", with_another_key)
    elif fault == "nonce":
        monkeypatch.setattr(openid, "_derived", lambda secret, use: derived("other" if use == "nonce" else secret, use))
    elif fault == "audience":
        monkeypatch.setattr(openid.jwt, "decode", for_another_client)
    else:
        monkeypatch.setattr(openid, "_LEEWAY_SECONDS", -int(now))
    assert "could not be accepted" in Page(client.get(address), 401).text
    assert {"key": "BadSignature", "nonce": "nonce", "expired": "Expired", "audience": "aud"}[fault] in caplog.text
    assert "five" not in [each.name for each in users.list_users(site.ctx("admin"))]


def test_local_accounts_work_while_the_provider_is_down(new_database):
    with closing(Site(new_database("sqlite"), oidc_issuer=f"http://127.0.0.1:{free_port()}", **SETTINGS)) as site:
        assert "cannot be reached" in Page(site.client().get("/sign-in/company"), 401).text
        assert site.client().post("/sign-in", data={"name": "admin", "password": PASSWORD}).status_code == 303


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"oidc_issuer": "http://id.example.com"}, "must start with https://"),
        ({"public_url": None}, "OIDC_ISSUER needs PUBLIC_URL"),
        ({"oidc_roles": "hull=boss"}, "OIDC_ROLES must look like"),
        ({"public_url": "example.com/x"}, "must look like https://HOST"),
    ],
)
def test_settings_that_cannot_work_are_refused(change, said):
    with pytest.raises(InputError, match=said):
        Settings.parse({"database_url": "sqlite://", "oidc_issuer": "https://id.example.com"} | SETTINGS | change)
