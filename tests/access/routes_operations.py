"""The pages of jobs and of the audit trail, and the metrics."""

from tests.access.declarations import ADMINS, AUDITORS, Route

ROUTES = [Route("GET", "/jobs", ADMINS), Route("GET", "/metrics", ADMINS), Route("GET", "/audit-trail", AUDITORS)]
