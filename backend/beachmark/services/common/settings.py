"""What an installation can set. Each field is read from the variable BEACHMARK_<FIELD>."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self, get_args
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, Field, model_validator
from sqlalchemy import URL

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import Shape
from beachmark.services.common.shapes import is_email

DEFAULT_DATA = Path("beachmark-data")

Role = Literal["inspector", "engineer", "manager", "admin"]
_NEEDED_WITH = {"oidc_issuer": ("oidc_client_id", "oidc_roles", "public_url"), "smtp_url": ("mail_from", "public_url")}


def _public_url(url: str) -> str:
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w~-][\w.~-]*)*/?", url, re.ASCII):
        raise ValueError("must look like https://HOST or https://HOST/PATH")
    return url.rstrip("/")


def _issuer(url: str) -> str:
    if not re.match(r"https://\w|http://(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(/|$)", url):
        raise ValueError("must start with https://, unless the provider is on this machine")
    return url


def _smtp_url(url: str) -> str:
    """The message never repeats it, because it may hold a password."""
    with suppress(ValueError):
        parts = urlsplit(url)
        known = parts.scheme in ("smtp", "smtps") or (parts.scheme == "smtp+plain" and not parts.username)
        if (
            known
            and unquote(url).isascii()
            and parts.hostname
            and parts.port != 0
            and parts.path in ("", "/")
            and not parts.query
        ):
            return url
    raise ValueError("must look like smtp://USER:PASSWORD@HOST:587 (or smtps), or smtp+plain://HOST, all in ASCII")


def _address(text: str) -> str:
    if not is_email(text):
        raise ValueError("must be one address, such as beachmark@example.com")
    return text


def _long_secret(text: str) -> str:
    if len(text) < 16:
        raise ValueError("must have at least 16 characters")
    return text


def _listed(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",") if entry.strip()]


class Settings(Shape):
    database_url: str
    broker_url: str | None = None
    """Without one, child processes of the server run the jobs."""
    quick_job_seconds: Annotated[float, Field(gt=0, le=1e6)] = 900
    long_job_seconds: Annotated[float, Field(gt=0, le=1e6)] = 7200
    job_memory_mb: Annotated[int, Field(ge=512)] = 4096
    lost_after_seconds: Annotated[float, Field(ge=1, le=1e6)] = 60
    """A job with no heartbeat for this long is tried again, and one that no worker took is sent again."""
    lock_seconds: Annotated[float, Field(ge=0.01, le=1e6)] = 30
    """How long a request waits for a lock that another holds in the database."""
    public_url: Annotated[str, AfterValidator(_public_url)] | None = None
    """Where users open Beachmark. Links in e-mail start with it, and its path is the one to serve under."""
    metrics_token: Annotated[Annotated[str, AfterValidator(_long_secret)] | None, Field(repr=False)] = None
    auto_update: bool = False
    """Whether new findings request an update, in structures for which no engineer has said."""
    smtp_url: Annotated[Annotated[str, AfterValidator(_smtp_url)] | None, Field(repr=False)] = None
    mail_from: Annotated[str, AfterValidator(_address)] | None = None

    oidc_issuer: Annotated[str, AfterValidator(_issuer)] | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: Annotated[str | None, Field(repr=False)] = None
    oidc_scopes: str = "openid profile email"
    oidc_name_claim: str = "preferred_username"
    oidc_role_claim: str = "roles"
    oidc_roles: str = ""
    """VALUE=ROLE for each value of that claim which gives a role, with commas between."""
    oidc_limited: str = ""
    """Values of that claim whose holders see only the structures that they are given."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, needed in _NEEDED_WITH.items():
            if getattr(self, key) and (missing := [each for each in needed if not getattr(self, each)]):
                raise ValueError(f"{key.upper()} needs {', '.join(missing).upper()} as well")
        if any(not value or role not in get_args(Role) for value, role in self.roles_by_claim.items()):
            raise ValueError(
                f"OIDC_ROLES must look like VALUE=ROLE,VALUE=ROLE, with roles of {', '.join(get_args(Role))}"
            )
        return self

    @property
    def roles_by_claim(self) -> dict[str, str]:
        pairs = (entry.rpartition("=") for entry in _listed(self.oidc_roles))
        return {value.strip(): role.strip() for value, _, role in pairs}

    @property
    def limited_claims(self) -> list[str]:
        return _listed(self.oidc_limited)

    @property
    def root_path(self) -> str:
        return urlsplit(self.public_url or "").path

    @property
    def beat_seconds(self) -> float:
        """Between two heartbeats of a job, and two rounds of the supervisor."""
        return min(0.5, self.lost_after_seconds / 10)

    @classmethod
    def from_environment(cls, data: Path = DEFAULT_DATA, *, create: bool = True) -> Self:
        """Without a database URL, the database is a file in the folder `data`."""
        given = {key: value for key in cls.model_fields if (value := os.environ.get(f"BEACHMARK_{key.upper()}"))}
        if "database_url" not in given:
            file = data.resolve() / "beachmark.db"
            if not (create or file.exists()):
                raise InputError(f"There is no database in {data}. Give its folder with --data.")
            data.mkdir(mode=0o700, parents=True, exist_ok=True)
            given["database_url"] = URL.create("sqlite", database=str(file)).render_as_string()
        return cls.parse(given, source="BEACHMARK_ variables")

    def environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        return {f"BEACHMARK_{key.upper()}": "" if value is None else str(value) for key, value in self}
