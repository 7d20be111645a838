"""The pages of jobs and of the audit trail."""

from tests.access.declarations import ADMINS, AUDITORS, Route

ROUTES = [Route("GET", "/jobs", ADMINS), Route("GET", "/audit-trail", AUDITORS)]
