"""Schemathesis over every operation in the API's schema, on Postgres, the stricter database.

The examples are seeded and few. For a deeper search, set API_EXAMPLES=200.
"""

import os
from collections import Counter
from contextlib import closing

import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from sqlalchemy.orm import sessionmaker

from beachmark.services.accounts import credentials
from tests.access import catalogue
from tests.support.sites import Site

EXAMPLES = int(os.environ.get("API_EXAMPLES", "4"))


def test_no_generated_request_crashes_the_api(new_database):
    with closing(Site(new_database("postgres"))) as site, site.backend.database.engine.connect() as connection:
        ids, token = catalogue.seed(site), credentials.create_token(site.ctx("admin"), "generated").secret
        # Each request is rolled back, so that none spoils the records for the next.
        database = site.backend.database
        database.reader = database.writer = sessionmaker(
            connection, expire_on_commit=False, join_transaction_mode="create_savepoint"
        )
        schema = schemathesis.openapi.from_asgi("/openapi.json", site.app)
        operations = [found.ok() for found in schema.get_all_operations() if found.ok().path != "/readyz"]
        statuses, crashes = Counter(), {}

        def ask(case, known_ids):
            if known_ids:
                case.path_parameters = {key: ids.get(key, value) for key, value in case.path_parameters.items()}
            with connection.begin() as transaction:
                response = case.call(headers={"Authorization": f"Bearer {token}"})
                transaction.rollback()
            statuses[response.status_code] += 1
            if response.status_code >= 500:
                crashes[case.operation.label] = case.as_curl_command()[:2000]

        for operation in operations:
            cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode])

            @seed(8)
            @settings(
                max_examples=EXAMPLES,
                phases=[Phase.generate],
                database=None,
                deadline=None,
                suppress_health_check=list(HealthCheck),
            )
            @given(cases, st.sampled_from([True, True, True, False]))
            def search(case, known_ids):
                ask(case, known_ids)

            search()

    assert crashes == {}
    assert statuses[200] > len(operations) / 2, statuses
    assert statuses[422], statuses
