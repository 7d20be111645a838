"""Why a service refused. Bad input raises the engine's `InputError`."""

from beachmark.engine.errors import BeachmarkError


class RefusedError(BeachmarkError):
    status = 400


class NotSignedInError(RefusedError):
    status = 401


class ForbiddenError(RefusedError):
    status = 403


class NotFoundError(RefusedError):
    status = 404


class ConflictError(RefusedError):
    """What is stored has changed, or does not allow this now."""

    status = 409


class TooManyError(RefusedError):
    """Too many tries at a password, or too many waiting jobs."""

    status = 429


def http_status(error: BeachmarkError) -> int:
    return error.status if isinstance(error, RefusedError) else 422
