"""Why a service refused. Bad input raises the engine's `InputError`."""

from beachmark.engine.errors import BeachmarkError


class RefusedError(BeachmarkError):
    """The input may be valid, but the request cannot be met."""


class NotSignedInError(RefusedError):
    """There is no valid session or token."""


class ForbiddenError(RefusedError):
    """The user's role does not allow this."""


class NotFoundError(RefusedError):
    """There is no such record."""


class ConflictError(RefusedError):
    """What is stored has changed, or does not allow this now."""


class TooManyError(RefusedError):
    """Too many tries at a password, or too many waiting jobs."""
