"""How a file `routes_*.py` in this folder says who may use its routes.

It defines `ROUTES`, a list of `Route`. If its paths need records of their own, it also defines `seed(site, ids)`,
which stores them and adds their ids to `ids`, by the name of the path parameter.
"""

import re

EVERYONE = frozenset({None, "inspector", "engineer", "manager", "admin"})
USERS = EVERYONE - {None}
RECORDERS = frozenset({"inspector", "engineer", "admin"})
ENGINEERS = frozenset({"engineer", "admin"})
AUDITORS = frozenset({"manager", "admin"})
ADMINS = frozenset({"admin"})


class Route:
    """`request` holds the HTTP client's arguments for a request that is valid, such as `json`, `data` or `files`.

    `path_values` fills path parameters that `ids` does not. An allowed role must get an answer below 400, or `status`.
    """

    def __init__(self, method, path, allowed, *, status=None, path_values=None, **request):
        self.method, self.path, self.allowed, self.request = method, re.sub(r":\w+\}", "}", path), allowed, request
        self.status, self.path_values = status, path_values or {}

    def __str__(self):
        return f"{self.method} {self.path}"
