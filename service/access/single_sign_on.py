"""From a provider's claims to an account, whose role follows the person's groups at every sign-in."""

import itertools
import re
import secrets
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from db import accounts
from db.tables.access import Account
from service.access.credentials import start_session
from service.access.openid import Challenge, verified_claims
from service.access.passwords import UNKNOWN_NAME
from service.edits import apply_edit
from service.errors import Forbidden, Unauthenticated
from service.installation import ROLES, Actor, Role, Service
from service.settings import Settings


def role_of(settings: Settings, claims: Mapping[str, Any]) -> Role | None:
    """The highest that a group gives. The claim may be nested, as in realm_access.roles; `*` stands for everybody."""
    groups: Any = claims
    for name in (
        [settings.oidc_groups_claim] if settings.oidc_groups_claim in claims else settings.oidc_groups_claim.split(".")
    ):
        groups = groups.get(name) if isinstance(groups, Mapping) else None
    held = {"*", *map(str, groups if isinstance(groups, list) else [groups] if isinstance(groups, str) else ())}
    return next((role for role in reversed(ROLES) if held & set(getattr(settings, f"oidc_{role}_groups"))), None)


def _free_name(session: Session, claims: Mapping[str, Any]) -> str:
    """A name never leads to an existing account: at many providers people choose their own."""
    offered = (str(claims[claim]) for claim in ("preferred_username", "email", "sub") if claims.get(claim))
    name = re.sub(r"[^\w.@+-]+", "-", next(offered).lower()).strip(".@+-")[:90] or "person"
    numbered = (f"{name}-{number}" for number in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if not accounts.find(session, each))


def _admit(service: Service, claims: Mapping[str, Any], address: str) -> str | None:
    subject, role = f"{claims['iss']} {claims['sub']}", role_of(service.settings, claims)
    with service.database.writing() as session:
        account = accounts.find_by_subject(session, subject)
        person = service.acting_as(Actor(account.name if account else _free_name(session, claims), "viewer"))
        if role is None:
            person.record(session, "failed to sign in", f"from {address}; in no group that has a role")
            if account:
                accounts.revoke(session, account_id=account.id)
            return None
        if account is None:
            session.add(account := Account(name=person.actor.name, role=role, password_hash="", subject=subject))
            session.flush()
            service.record(session, "created account", f"{account.name} ({role}, by single sign-on)")
        elif edited := apply_edit(account, {"role": role}):
            service.record(session, "changed role", f"{account.name} ({role}, by their groups)", edited)
        return start_session(service, session, account, address)


def complete_sign_in(service: Service, challenge: Challenge | None, answer: Mapping[str, str], address: str) -> str:
    """`answer` is the query that the provider sent the browser back with. Gives the secret for the browser's cookie."""
    if not challenge or not secrets.compare_digest(challenge.state.encode(), answer.get("state", "").encode()):
        raise Unauthenticated("This sign-in took too long, or was begun in another browser. Start again.")
    try:
        if "code" not in answer:
            raise Unauthenticated(
                f"The provider did not sign you in ({answer.get('error', 'no reason')[:60]}). Try again."
            )
        claims = verified_claims(service.settings, challenge, answer["code"])
    except Unauthenticated as error:
        with service.database.writing() as session:
            service.acting_as(UNKNOWN_NAME).record(session, "failed to sign in", f"from {address}; {error}")
        raise
    if (secret := _admit(service, claims, address)) is None:
        raise Forbidden("You are in no group that may use Spreadwatch. Ask whoever manages your groups to add you.")
    return secret
