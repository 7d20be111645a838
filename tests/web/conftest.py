import pytest

from beachmark.services.common.context import Context
from tests.web.reading import Page


@pytest.fixture
def read(site, monkeypatch):
    """`read(path, today)` is that page as an engineer sees it on that day. Later requests are of that day too."""
    client, start = site.client("engineer"), Context.__init__

    def page(path, today):
        def init(self, *arguments, **options):
            start(self, *arguments, **options)
            self.today = today

        monkeypatch.setattr(Context, "__init__", init)
        return Page(client.get(path))

    page.client = client
    return page
