"""The exchange with an OpenID Connect provider: the authorisation code flow, with PKCE and a nonce.

The state, the nonce and the code verifier all come from one secret that the browser keeps, so nothing is stored.
"""

import hashlib
import hmac
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.httpx_client import OAuth2Client
from authlib.oidc.core import CodeIDToken
from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from beachmark.services.common.errors import NotFoundError, NotSignedInError
from beachmark.services.common.settings import Settings
from beachmark.services.common.shapes import printable

CALLBACK = "/sign-in/company/callback"
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_LEEWAY_SECONDS = 120
log = logging.getLogger(__name__)


def _derived(secret: str, purpose: str) -> str:
    return hashlib.sha256(f"{purpose} {secret}".encode(errors="replace")).hexdigest()


def _fetched(client: OAuth2Client, url: str) -> Any:
    return client.request("GET", url, withhold_token=True).raise_for_status().json()


@contextmanager
def _provider(settings: Settings) -> Iterator[tuple[OAuth2Client, dict[str, Any]]]:
    """A client, and what the provider says of itself. That is read each time, so a change of its keys needs nothing."""
    if not settings.oidc_issuer:
        raise NotFoundError("Company sign-in is not set up here.")
    issuer = settings.oidc_issuer.rstrip("/")
    try:
        with OAuth2Client(
            settings.oidc_client_id,
            settings.oidc_client_secret,
            scope=settings.oidc_scopes,
            redirect_uri=f"{settings.public_url}{CALLBACK}",
            code_challenge_method="S256",
            timeout=10,
        ) as client:
            provider = _fetched(client, f"{issuer}/.well-known/openid-configuration")
            if provider["issuer"].rstrip("/") != issuer:
                raise ValueError(f"the provider calls itself {provider['issuer']}, not {issuer}")
            offered = provider.get("token_endpoint_auth_methods_supported", ())
            if settings.oidc_client_secret and "client_secret_post" in offered and "client_secret_basic" not in offered:
                client.token_endpoint_auth_method = "client_secret_post"
            yield client, provider
    except httpx2.TransportError as error:
        log.error("the OpenID provider did not answer: %r", error)
        raise NotSignedInError("The company's sign-in service cannot be reached. Try again in a moment.") from None
    except (httpx2.HTTPError, AuthlibBaseError, JoseError, KeyError, ValueError) as error:
        log.error("the OpenID provider's answer was refused: %r", error)
        raise NotSignedInError(
            "The answer of the company's sign-in service could not be accepted. An admin finds the cause in the log."
        ) from None


def authorisation_url(settings: Settings, secret: str) -> str:
    with _provider(settings) as (client, provider):
        url, _ = client.create_authorization_url(
            provider["authorization_endpoint"],
            state=_derived(secret, "state"),
            nonce=_derived(secret, "nonce"),
            code_verifier=_derived(secret, "verifier"),
        )
        return str(url)


def verified_claims(settings: Settings, secret: str, answer: Mapping[str, str]) -> dict[str, Any]:
    """Of the ID token, and of the user-info endpoint for those that it lacks. `answer` is the callback's query."""
    state = answer.get("state", "").encode(errors="replace")
    if not (secret and hmac.compare_digest(state, _derived(secret, "state").encode())):
        raise NotSignedInError("This sign-in was not started in this browser, or took too long. Start again.")
    if "code" not in answer:
        cause = printable(answer.get("error_description") or answer.get("error", "it gave no reason"))[:200]
        raise NotSignedInError(f"The company's sign-in service refused: {cause}")
    with _provider(settings) as (client, provider):
        tokens = client.fetch_token(
            provider["token_endpoint"],
            grant_type="authorization_code",
            code=answer["code"],
            code_verifier=_derived(secret, "verifier"),
        )
        keys = KeySet.import_key_set(_fetched(client, provider["jwks_uri"]))
        registry = jws.JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        token = jwt.decode(tokens["id_token"], keys, registry=registry)
        required = {"iss": {"values": [provider["issuer"]]}, "aud": {"values": [settings.oidc_client_id]}}
        ours = {"client_id": settings.oidc_client_id, "access_token": tokens.get("access_token")}
        CodeIDToken(token.claims, token.header, required, ours | {"nonce": _derived(secret, "nonce")}).validate(
            leeway=_LEEWAY_SECONDS
        )
        claims = dict(token.claims)
        wanted = settings.oidc_role_claim, settings.oidc_name_claim
        if "userinfo_endpoint" in provider and any(claim(claims, name) is None for name in wanted):
            more = client.get(provider["userinfo_endpoint"]).raise_for_status().json()
            if more["sub"] != claims["sub"]:
                raise ValueError("the user info is of another subject than the ID token")
            claims = more | claims
        return claims


def claim(claims: Any, name: str) -> Any:
    """By its whole name, which may be a URL, or else by a dotted path such as `realm_access.roles`."""
    if not isinstance(claims, dict):
        return None
    first, dot, rest = name.partition(".")
    return claims.get(name) if name in claims or not dot else claim(claims.get(first), rest)
