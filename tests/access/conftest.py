from contextlib import closing

import pytest

from tests.access.stage import Stage


@pytest.fixture(scope="session")
def stage(new_database):
    with closing(Stage(new_database("sqlite"))) as stage:
        yield stage
