import datetime as dt
import ssl
from contextlib import closing

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from beachmark.engine.errors import InputError
from beachmark.services.accounts.access import AccessChange, set_access
from beachmark.services.common.context import Context
from beachmark.services.common.settings import Settings
from beachmark.services.notifications import inbox, mail, watching
from beachmark.store.tables.base import now
from tests.support.concurrency import at_once
from tests.support.mail import MailServer
from tests.support.records import surveyed
from tests.support.sites import Site
from tests.web.reading import Page


@pytest.fixture
def server():
    return MailServer()


@pytest.fixture(params=["sqlite", "postgres"])
def site(request, new_database, server):
    with closing(Site(new_database(request.param), **server.settings())) as site:
        yield site


def subscribe(site, role, **choices):
    inbox.set_choices(site.ctx(role), inbox.Choices(email=f"{role}@example.com", **choices))


def crack_on(site, name):
    structure_id = surveyed(site, name)
    watching.look(Context(site.backend))
    return structure_id


def test_nothing_is_lost_or_doubled_while_the_mail_server_is_down(site, server):
    subscribe(site, "engineer")
    subscribe(site, "manager", mail="never")
    structure_id = crack_on(site, "Øst\u2028Bcc: x@example.com")
    with pytest.raises(ConnectionRefusedError):
        mail.send_due(site.backend)
    assert (
        "1 notification in the outbox will be tried again. ConnectionRefused"
        in Page(site.client("admin").get("/jobs")).text
    )
    with server.running():
        at_once(lambda _: mail.send_due(site.backend))
        mail.send_due(site.backend)
    (message,) = server.messages
    assert (message["To"], message["Bcc"]) == ("engineer@example.com", None)
    assert message["Subject"] == "[Beachmark] Øst Bcc: x@example.com: 1 crack recorded"
    assert f"repaired).\r\nhttps://example.com/hull/structures/{structure_id}/findings" in message.get_content()
    assert mail.outbox(site.ctx("admin")).late == 0


def test_a_refused_address_holds_up_no_other_and_is_tried_again(site, server, monkeypatch):
    for role in ("engineer", "manager"):
        subscribe(site, role)
    server.unknown = {"engineer@example.com"}
    crack_on(site, "Hull")
    with server.running():
        mail.send_due(site.backend)
        assert "No such user" in mail.outbox(site.ctx("admin")).error
        server.unknown = set()
        monkeypatch.setattr(mail, "now", lambda: now() + mail.RETRY)
        mail.send_due(site.backend)
    assert [message["To"] for message in server.messages] == ["manager@example.com", "engineer@example.com"]


def test_a_digest_waits_for_monday_and_holds_only_what_the_user_still_sees(site, server, monkeypatch):
    subscribe(site, "manager", mail="weekly")
    *kept, _ = (crack_on(site, name) for name in ("One", "Two", "Sold"))
    given = AccessChange.parse({"limited": True, "structures": [{"structure_id": key} for key in kept]})
    set_access(site.ctx("admin"), site.ctx("manager").user.id, given)
    monday = inbox.get_choices(site.ctx("manager")).mail_time(site.backend.settings)
    assert (monday.weekday(), monday.hour, now() < monday <= now() + dt.timedelta(days=7, hours=1)) == (0, 6, True)
    with server.running():
        for moment, count in ((monday - dt.timedelta(seconds=1), 0), (monday, 1), (monday + dt.timedelta(days=7), 1)):
            monkeypatch.setattr(mail, "now", lambda moment=moment: moment)
            mail.send_due(site.backend)
            assert len(server.messages) == count
    assert server.messages[0]["Subject"] == "[Beachmark] Weekly digest: 2 notifications"
    assert [name in server.messages[0].get_content() for name in ("One", "Two", "Sold")] == [True, True, False]


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_a_password_goes_only_over_tls_to_a_trusted_server(new_database, server, scheme, tmp_path, monkeypatch):
    authority, tls, logins = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    options = {"authenticator": lambda *given: logins.append(given[-1]) or AuthResult(success=True)}
    options |= {"tls_context": tls} if scheme == "smtp" else {"ssl_context": tls, "auth_require_tls": False}
    with closing(Site(new_database("sqlite"), **server.settings(f"{scheme}://post:p%40ss@"))) as site:
        subscribe(site, "engineer")
        crack_on(site, "Hull")
        with server.running(auth_require_tls=False), pytest.raises(OSError, match=r"STARTTLS|SSL"):
            mail.send_due(site.backend)
        with server.running(**options):
            with pytest.raises(ssl.SSLCertVerificationError):
                mail.send_due(site.backend)
            monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
            mail.send_due(site.backend)
    assert (logins, len(server.messages)) == ([(b"post", b"p@ss")], 1)


@pytest.mark.parametrize(
    "url",
    [
        "smtp+plain://post:secret@example.com",
        "smtp://post:secret@example.com:x",
        "smtp://post:secret%C3%B8@example.com",
        "secret",
    ],
)
def test_an_unusable_mail_server_is_refused_without_showing_its_password(server, url):
    with pytest.raises(InputError, match="must look like smtp") as raised:
        Settings.parse(server.settings() | {"database_url": "sqlite://", "smtp_url": url})
    assert "secret" not in str(raised.value)
