"""Sign-ins and API tokens: random secrets, of which only a hash is stored."""

import datetime as dt
import hashlib
import secrets
from typing import Literal, cast

from pydantic import Field
from sqlalchemy.orm import Session

from db import accounts
from db.tables.access import Account, Credential
from db.tables.base import utc_now
from service.access.passwords import verify_password
from service.errors import Conflict, NotFound, Unauthenticated
from service.installation import Actor, Role, Service
from service.views import Name, Page, Paging, Request, View

Kind = Literal["browser", "token"]


class TokenRequest(Request):
    name: Name
    days: int | None = Field(
        None,
        ge=1,
        le=3650,
        description="Until it expires; never, if left out. A token made with a token ends with that one at the latest.",
    )


class TokenView(View):
    id: int
    name: str
    created_at: dt.datetime
    expires_at: dt.datetime | None


class NewToken(TokenView):
    secret: str = Field(description="Shown this once. Send it as `Authorization: Bearer SECRET`.")


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def actor_of(account: Account) -> Actor:
    return Actor(account.name, cast(Role, account.role), account.id, single_sign_on=bool(account.subject))


def own_account_id(service: Service) -> int:
    if service.actor.account_id is None:
        raise Conflict("There are no accounts yet. Make the first with `spreadwatch user add NAME --role admin`.")
    return service.actor.account_id


def _issue(
    session: Session,
    account_id: int,
    kind: Kind,
    name: str,
    life: dt.timedelta | None,
    parent: Credential | None = None,
) -> NewToken:
    secret, expiry = f"sw_{secrets.token_urlsafe(32)}", utc_now() + life if life else None
    credential = Credential(account_id=account_id, kind=kind, name=name, secret_hash=_hashed(secret), expires_at=expiry)
    if parent:
        credential.parent_id = parent.id
        credential.expires_at = min(filter(None, (expiry, parent.expires_at)), default=None)
    session.add(credential)
    session.flush()
    return NewToken.model_validate(vars(credential) | {"secret": secret})


def accounts_exist(service: Service) -> bool:
    with service.reading() as session:
        return accounts.any_exist(session)


def identify(service: Service, kind: Kind, secret: str) -> Actor | None:
    with service.reading() as session:
        if (held := accounts.holder_of(session, kind, _hashed(secret))) is None:
            return None
        actor = actor_of(held[0])._replace(token_id=held[1] if kind == "token" else None)
    return actor if actor.single_sign_on or service.settings.local_accounts else None


def start_session(service: Service, session: Session, account: Account, address: str) -> str:
    service.acting_as(actor_of(account)).record(session, "signed in", f"from {address}")
    return _issue(session, account.id, "browser", address, dt.timedelta(hours=service.settings.sign_in_hours)).secret


def sign_in(service: Service, name: str, password: str, address: str) -> str:
    """The secret for the browser's cookie."""
    account = verify_password(service, name, password, address)
    with service.database.writing() as session:
        return start_session(service, session, account, address)


def sign_out(service: Service, secret: str) -> None:
    with service.writing("viewer") as session:
        accounts.revoke(session, kind="browser", secret_hash=_hashed(secret))


def create_token(service: Service, request: TokenRequest) -> NewToken:
    with service.writing("viewer") as session:
        life = dt.timedelta(days=request.days) if request.days else None
        # The lock makes a revocation of the parent wait, and so find this token too.
        parent = accounts.lock_credential(session, maker) if (maker := service.actor.token_id) else None
        if maker and parent is None:
            raise Unauthenticated("This token has just been revoked. Sign in, or use another.")
        token = _issue(session, own_account_id(service), "token", request.name, life, parent)
        service.record(session, "created token", f"{token.id}: {token.name}" + f", with token {maker}" * bool(maker))
        return token


def list_tokens(service: Service, paging: Paging) -> Page[TokenView]:
    with service.reading() as session:
        found, total = accounts.tokens(session, own_account_id(service), paging.limit, paging.offset)
        return Page(items=list(map(TokenView.model_validate, found)), total=total, **paging.model_dump())


def revoke_token(service: Service, token_id: int) -> None:
    with service.writing("viewer") as session:
        if not accounts.revoke(session, id=token_id, kind="token", account_id=own_account_id(service)):
            raise NotFound(f"You have no token {token_id}. See the list of your tokens.")
        service.record(session, "revoked token", str(token_id))
