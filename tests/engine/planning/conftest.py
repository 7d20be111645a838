import pytest

from beachmark.engine.planning.cost import policy_search


@pytest.fixture(autouse=True)
def _few_histories(monkeypatch):
    monkeypatch.setattr(policy_search, "_WORK", 64_000)
