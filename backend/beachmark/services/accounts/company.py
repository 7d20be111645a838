"""Company accounts: they have no password here, and take their role from the provider at each sign-in."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError
from beachmark.services.accounts import openid, users
from beachmark.services.common.context import Backend, Context, Permission, User
from beachmark.services.common.errors import ForbiddenError
from beachmark.services.common.shapes import is_email, printable
from beachmark.store.database import take_turns
from beachmark.store.tables.accounts import UserRow

SESSION_LIFE = dt.timedelta(hours=12)
"""Short, because the provider does not say when someone has left."""
_WIDEST_FIRST = ("admin", "engineer", "inspector", "manager")


def sign_in(backend: Backend, secret: str, answer: Mapping[str, str]) -> Context:
    """The user whom the provider's answer names. Their account is made at their first sign-in."""
    settings, system = backend.settings, Context(backend)
    claims = openid.verified_claims(settings, secret, answer)
    given = openid.claim(claims, settings.oidc_role_claim)
    values = {str(each) for each in (given if isinstance(given, list) else [given]) if each is not None}
    roles = {role for value, role in settings.roles_by_claim.items() if value in values}
    role = next((each for each in _WIDEST_FIRST if each in roles), None)
    subject = printable(f"{claims['iss']} {claims['sub']}")
    with system.writing(Permission.ADMINISTER) as db:
        take_turns(db, "users")
        row = db.scalar(select(UserRow).filter_by(subject=subject))
        if role is None:
            if row:
                users.revoke_credentials(db, row.id)
                system.audit("company sign-in refused", f"{row.name} has no role any more, and their tokens have ended")
        else:
            row = row or _account_for(system, db, claims, subject, role)
            if not row.active:
                raise ForbiddenError(f"The account '{row.name}' is disabled. Ask an admin.")
            if row.role != role:
                system.audit("role changed", f"{row.name}, from {row.role} to {role}, by the company's sign-in")
                row.role = role
            if not row.limited and not values.isdisjoint(settings.limited_claims):
                system.audit("access limited", f"{row.name}, by the company's sign-in")
                row.limited = True
            row.limited &= role != "admin"
            email = str(claims.get("email"))
            if not row.email and is_email(email) and claims.get("email_verified") is not False:
                row.email = email
            return Context(backend, User.of(row))
    raise ForbiddenError("The company has given you no role in Beachmark. Ask whoever manages your company account.")


def _account_for(system: Context, db: Session, claims: Mapping[str, Any], subject: str, role: str) -> UserRow:
    """A name proves nothing, so an account is taken over only if an admin has set it aside for company sign-in."""
    given = openid.claim(claims, system.backend.settings.oidc_name_claim) or claims.get("email") or claims["sub"]
    try:
        name = users.checked_name(".".join(str(given).split()))
    except InputError:
        raise ForbiddenError(f"'{printable(str(given))[:120]}' cannot be a user's name here. Tell an admin.") from None
    row = db.scalar(select(UserRow).filter_by(name=name))
    if row is None:
        row = db.get_one(UserRow, users.add_user(system, name, role, None).id)
    elif row.subject or not row.company:
        raise ForbiddenError(
            f"Another account has the name '{name}'. If it is yours, an admin can move it to company sign-in."
        )
    row.subject = subject
    system.audit("company account linked", f"{name}, to {subject}")
    return row
