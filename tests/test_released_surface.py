"""Nothing that was released goes away: no route, flag, variable, key, column or name of the library."""

import copy

from tests.released_surface import LIST, Surface


def test_all_that_was_released_is_still_there(site):
    assert Surface(site.app.openapi()).lacks(LIST.read_text()) == []


def test_a_lost_route_or_key_is_noticed(site):
    openapi = copy.deepcopy(site.app.openapi())
    del openapi["paths"]["/api/v1/jobs/{job_id}/cancel"]
    del openapi["components"]["schemas"]["Method"]["properties"]["cost"]
    lost = Surface(openapi).lacks(LIST.read_text())
    assert {"POST /api/v1/jobs/{job_id}/cancel | 200", "structure file.methods.* | cost"} <= set(lost)
