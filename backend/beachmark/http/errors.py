"""The HTTP status of each refusal."""

from beachmark.engine.errors import BeachmarkError
from beachmark.services.common import errors

_STATUSES = {
    errors.NotSignedInError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.TooManyError: 429,
}


def http_status(error: BeachmarkError) -> int:
    """Any other error is about the input."""
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)
