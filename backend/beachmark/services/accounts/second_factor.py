"""Codes from an authenticator app (TOTP, RFC 6238) beside the password, and recovery codes for a lost phone."""

import base64
import hashlib
import hmac
import re
import secrets
import time

import pyotp
from sqlalchemy import delete

from beachmark.engine.errors import InputError, Problem
from beachmark.services.accounts import credentials, throttle
from beachmark.services.accounts.users import revoke_credentials
from beachmark.services.common.context import Backend, Context, Permission, User, find
from beachmark.services.common.errors import ConflictError, NotSignedInError
from beachmark.services.common.shapes import View
from beachmark.store.tables.accounts import SecondFactorRow, SignInAttemptRow, UserRow

_STEP_SECONDS = 30
_RECOVERY_CODES = 10


class SecondFactor(View):
    enabled: bool
    recovery_codes_left: int


class Enrolment(View):
    secret: str
    """To type into an authenticator app."""
    uri: str
    """The same, for a QR code."""


def status(ctx: Context, user_id: int | None = None) -> SecondFactor:
    """The user's own, or for an admin another's."""
    with ctx.reading(Permission.ADMINISTER if user_id else Permission.READ) as db:
        row = db.get(SecondFactorRow, user_id or ctx.user.id)
        return SecondFactor(
            enabled=bool(row and row.confirmed), recovery_codes_left=len(row.recovery_hashes if row else ())
        )


def begin(ctx: Context, password: str) -> Enrolment:
    """A new secret, which counts once `confirm` has seen a code of it."""
    credentials.confirm_password(ctx, password, key="password")
    with ctx.writing(Permission.READ) as db:
        find(db, UserRow, ctx.user.id, lock=True)
        if status(ctx).enabled:
            raise ConflictError("You have a second factor already. Turn it off first.")
        secret = pyotp.random_base32()
        db.merge(SecondFactorRow(user_id=ctx.user.id, secret=secret, confirmed=False, last_step=0, recovery_hashes=[]))
    return enrolment(ctx, secret)


def enrolment(ctx: Context, secret: str) -> Enrolment:
    return Enrolment(secret=secret, uri=pyotp.TOTP(secret).provisioning_uri(ctx.user.name, issuer_name="Beachmark"))


def confirm(ctx: Context, code: str) -> list[str]:
    """Turn it on, and end the user's other sessions. The recovery codes are shown this once."""
    with ctx.writing(Permission.READ) as db:
        row = db.get(SecondFactorRow, ctx.user.id, with_for_update=True)
        if row is None or row.confirmed:
            raise ConflictError("No second factor is being set up.")
        if not _takes(row, code):
            raise InputError(
                [Problem("is wrong. Check your phone's clock, and type the code that it shows now", key="code")]
            )
        codes = [
            "-".join(re.findall("....", base64.b32encode(secrets.token_bytes(10)).decode()))
            for _ in range(_RECOVERY_CODES)
        ]
        row.confirmed, row.recovery_hashes = True, [_digest(each) for each in codes]
        revoke_credentials(db, ctx.user.id, but=ctx.session_id, kind="session")
        ctx.audit("second factor turned on", ctx.user.name)
        return codes


def turn_off(ctx: Context, password: str) -> None:
    credentials.confirm_password(ctx, password, key="password")
    _remove(ctx, ctx.user.id, Permission.READ)


def reset(ctx: Context, user_id: int) -> None:
    """For a user who has lost both the phone and the recovery codes."""
    _remove(ctx, user_id, Permission.ADMINISTER)


def _remove(ctx: Context, user_id: int, permission: Permission) -> None:
    with ctx.writing(permission) as db:
        name = find(db, UserRow, user_id).name
        if row := db.get(SecondFactorRow, user_id):
            db.delete(row)
            db.execute(delete(SignInAttemptRow).filter_by(name=name))
            ctx.audit("second factor turned off", name)


def check_code(backend: Backend, user: User, code: str) -> None:
    """After the right password. Any code passes for a user with no second factor."""
    ctx = Context(backend, user)
    if not status(ctx).enabled:
        return
    if not code.strip():
        raise NotSignedInError("This account has a second factor. Give a code from its app, or a recovery code.")
    place = f"code of {user.name}"  # One count for all addresses, which a right password does not clear.
    throttle.count_try(backend, user.name, place, "codes")
    with ctx.writing(Permission.READ) as db:
        row = db.get(SecondFactorRow, user.id, with_for_update=True)
        if row and _digest(code) in row.recovery_hashes:
            row.recovery_hashes = [each for each in row.recovery_hashes if each != _digest(code)]
            ctx.audit("recovery code used", f"{len(row.recovery_hashes)} left")
        elif not (row and _takes(row, code)):
            raise NotSignedInError("The code is wrong, or has been used already.")
    throttle.forget_tries(backend, user.name, place)


def _plain(code: str) -> bytes:
    return re.sub(r"[\s-]", "", code).upper().encode(errors="replace")


def _digest(code: str) -> str:
    return hashlib.sha256(_plain(code)).hexdigest()


def _takes(row: SecondFactorRow, code: str) -> bool:
    """A code counts once, and from a clock that is up to one step off."""
    present = int(time.time()) // _STEP_SECONDS
    for step in range(max(present - 1, row.last_step + 1), present + 2):
        if hmac.compare_digest(pyotp.HOTP(row.secret).at(step).encode(), _plain(code)):
            row.last_step = step
            return True
    return False
