"""Where every route is tried."""

import sqlite3
from contextlib import contextmanager

from beachmark.services.accounts import credentials
from beachmark.services.accounts.users import ROLES
from beachmark.services.common.context import Context
from beachmark.services.notifications import inbox, watching
from tests.access.catalogue import seed
from tests.support.sites import Site


class Stage:
    """A site with one record of each kind, which goes back to that state after each request."""

    def __init__(self, url):
        self.site = site = Site(url)
        self.ids = seed(site)
        self.tokens = {role: credentials.create_token(site.ctx(role), "script").id for role in ROLES}
        watching.look(Context(site.backend))
        self.notifications = {
            role: inbox.list_notifications(site.ctx(role), inbox.InboxQuery()).items[0].id for role in ROLES
        }
        self.read_only_token = credentials.create_token(site.ctx("admin"), "monitor", read_only=True).secret
        self.clients = {role: site.client(role) for role in (None, *ROLES)}
        self.live, self.saved = sqlite3.connect(url.removeprefix("sqlite:///")), sqlite3.connect(":memory:")
        self.live.backup(self.saved)

    def close(self):
        for each in (self.site, self.live, self.saved):
            each.close()

    @contextmanager
    def changed_for_a_while(self, change):
        usual, self.saved = self.saved, sqlite3.connect(":memory:")
        try:
            change()
            self.live.backup(self.saved)
            yield
        finally:
            self.saved.close()
            self.saved = usual
            usual.backup(self.live)

    def path(self, route, role):
        own = {"credential_id": self.tokens.get(role, 1), "notification_id": self.notifications.get(role, 1)}
        return route.path.format(**self.ids | own | route.path_values)

    def version(self):
        return self.live.execute("PRAGMA data_version").fetchone()

    def ask(self, route, role, **headers):
        """The answer, and whether the request wrote anything."""
        path = self.path(route, role)
        client, before = self.clients[role], self.version()
        assert self.site.app is client.app
        cookies = dict(client.cookies)
        response = client.request(route.method, path, **{"headers": headers} | route.request)
        client.cookies = cookies
        if wrote := self.version() != before:
            self.saved.backup(self.live)
        return response, wrote
