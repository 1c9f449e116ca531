"""Asking an OpenID Connect provider who somebody is: the authorization code flow, with PKCE and a nonce."""

import dataclasses
import secrets
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

import httpx
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from ingest.addresses import guarded_client, why_unreachable
from service.errors import Unauthenticated
from service.settings import Settings

CALLBACK = "/sign-in/callback"
_TIMEOUT_SECONDS = 10
_CLOCK_SKEW_SECONDS = 120
# Only those of public keys, whatever the provider offers.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)] + ["EdDSA"]
_CHECK = "Ask an admin to check the SPREADWATCH_OIDC_* settings."


class Challenge(NamedTuple):
    """What one browser keeps between leaving for the provider and coming back."""

    state: str
    nonce: str
    verifier: str

    @classmethod
    def new(cls) -> "Challenge":
        return cls(*(secrets.token_urlsafe(36) for _ in cls._fields))


def _ask(settings: Settings, method: str, url: str, **details: Any) -> dict[str, Any]:
    # The admin chose this provider, and it names its own endpoints, so they may be private.
    policy = dataclasses.replace(settings.address_policy, allowed_hosts=(urlsplit(url).hostname or "",))
    try:
        with guarded_client(policy, _TIMEOUT_SECONDS, follow_redirects=False) as client:
            reply = client.request(method, url, **details)
        answer = reply.json()
    except httpx.HTTPError as error:
        raise Unauthenticated(f"The sign-in provider could not be reached: {why_unreachable(error)}") from None
    except ValueError:
        answer = None
    if reply.status_code != 200 or not isinstance(answer, dict):
        said = str(answer.get("error", ""))[:100] if isinstance(answer, dict) else ""
        raise Unauthenticated(f"The sign-in provider refused ({said or reply.status_code}). Try again. {_CHECK}")
    return answer


def _provider(settings: Settings) -> dict[str, Any]:
    issuer = (settings.oidc_issuer or "").rstrip("/")
    described = _ask(settings, "GET", f"{issuer}/.well-known/openid-configuration")
    endpoints = {"authorization_endpoint", "token_endpoint", "jwks_uri"}
    if str(described.get("issuer")).rstrip("/") != issuer or not endpoints <= described.keys():
        raise Unauthenticated(f"The provider does not describe itself as the issuer {issuer}. {_CHECK}")
    return described


def _way_back(settings: Settings) -> str:
    return (settings.public_url or "").rstrip("/") + CALLBACK


def authorization_url(settings: Settings, challenge: Challenge) -> str:
    return prepare_grant_uri(
        _provider(settings)["authorization_endpoint"],
        settings.oidc_client_id,
        "code",
        redirect_uri=_way_back(settings),
        scope=" ".join(dict.fromkeys(["openid", *settings.oidc_scopes.replace(",", " ").split()])),
        state=challenge.state,
        nonce=challenge.nonce,
        code_challenge=create_s256_code_challenge(challenge.verifier),
        code_challenge_method="S256",
    )


def _tokens(settings: Settings, provider: dict[str, Any], code: str, verifier: str) -> dict[str, Any]:
    form = {
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": _way_back(settings),
        "code_verifier": verifier,
    }
    client, secret = settings.oidc_client_id or "", settings.oidc_client_secret
    if secret and "client_secret_basic" in provider.get(
        "token_endpoint_auth_methods_supported", ["client_secret_basic"]
    ):
        login = quote(client, safe=""), quote(secret, safe="")
        return _ask(settings, "POST", provider["token_endpoint"], data=form, auth=login)
    form |= {"client_id": client} | ({"client_secret": secret} if secret else {})
    return _ask(settings, "POST", provider["token_endpoint"], data=form)


def verified_claims(settings: Settings, challenge: Challenge, code: str) -> dict[str, Any]:
    """Those of the ID token, once its signature, issuer, audience, time and nonce are checked; and the user info."""
    provider = _provider(settings)
    tokens = _tokens(settings, provider, code, challenge.verifier)
    keys: Any = _ask(settings, "GET", provider["jwks_uri"])
    expected = {
        "iss": {"essential": True, "value": provider["issuer"]},
        "aud": {"essential": True, "value": settings.oidc_client_id},
    }
    known = {"nonce": challenge.nonce, "client_id": settings.oidc_client_id, "access_token": tokens.get("access_token")}
    try:
        registry = jws.JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        token = jwt.decode(tokens["id_token"], KeySet.import_key_set(keys), registry=registry)
        CodeIDToken(token.claims, token.header, expected, known).validate(leeway=_CLOCK_SKEW_SECONDS)
    except (JoseError, KeyError, ValueError) as error:
        raise Unauthenticated(f"The provider's proof of identity is not valid ({error}). {_CHECK}") from None
    claims = token.claims
    lacks_groups = not {settings.oidc_groups_claim, settings.oidc_groups_claim.partition(".")[0]} & claims.keys()
    if lacks_groups and "userinfo_endpoint" in provider:
        bearer = {"Authorization": f"Bearer {tokens.get('access_token')}"}
        more = _ask(settings, "GET", provider["userinfo_endpoint"], headers=bearer)
        claims = more | claims if more.get("sub") == claims["sub"] else claims
    return claims
