"""Managing accounts, and reading the record of who did what."""

import datetime as dt
import re

from pydantic import Field
from sqlalchemy.orm import Session

from db import accounts
from db.tables.access import Account
from service.access.credentials import actor_of, own_account_id
from service.access.passwords import hash_password, require_local_accounts, verify_password
from service.edits import apply_edit
from service.errors import Conflict, NotFound, Refusal, Unauthenticated
from service.installation import LOCAL_USER, Role, Service
from service.views import Page, Paging, Request, Search, View


class AccountRequest(Request):
    name: str
    role: Role
    password: str = Field(max_length=1000)


class AccountChange(Request):
    """Setting a password also ends the account's sign-ins and revokes its tokens."""

    role: Role | None = None
    password: str | None = Field(None, max_length=1000)


class PasswordChange(Request):
    current: str = Field(max_length=1000)
    password: str = Field(max_length=1000)


class AccountView(View):
    name: str
    role: Role
    created_at: dt.datetime
    single_sign_on: bool = False


class AuditView(View):
    at: dt.datetime
    actor: str
    action: str
    subject: str
    changes: str | None = Field(description="What an edit changed, from what to what.")


def _view(account: Account) -> AccountView:
    return AccountView.model_validate(vars(account) | {"single_sign_on": bool(account.subject)})


def _require_account(session: Session, name: str) -> Account:
    if account := accounts.find(session, name.strip().lower()):
        return account
    raise NotFound(f"There is no account {name!r}. See the list of accounts.")


def _keep_an_admin(session: Session, leaving: Account) -> None:
    if [admin.id for admin in accounts.lock_admins(session)] == [leaving.id]:
        raise Conflict(f"{leaving.name} is the only admin. Make another admin first.")


def as_account(service: Service, name: str) -> Service:
    with service.reading() as session:
        return service.acting_as(actor_of(_require_account(session, name)))


def create_account(service: Service, request: AccountRequest) -> AccountView:
    service.require("admin")
    require_local_accounts(service)
    if service.actor == LOCAL_USER:
        own_account_id(service)  # refuses: the first admin is made from the command line
    name = request.name.strip().lower()
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", name):
        raise Refusal("Use up to 100 letters, digits and the signs . @ + - _ for the name, without spaces.", "name")
    password_hash = hash_password(request.password)
    with service.writing("admin") as session:
        if accounts.find(session, name):
            raise Conflict(f"There is already an account {name!r}. Choose another name.", "name")
        if request.role != "admin" and not accounts.any_exist(session):
            raise Refusal("The first account must be an admin. Add --role admin.", "role")
        session.add(account := Account(name=name, role=request.role, password_hash=password_hash))
        service.record(session, "created account", f"{name} ({request.role})")
        accounts.forget_attempts(session, name=name)
        session.flush()
        return _view(account)


def change_account(service: Service, name: str, change: AccountChange) -> AccountView:
    service.require("admin")
    password_hash = None if change.password is None else hash_password(change.password)
    with service.writing("admin") as session:
        account = _require_account(session, name)
        if account.subject:
            raise Conflict(
                f"{account.name} uses single sign-on. Change the person's groups or password at the provider."
            )
        if change.role and change.role != account.role:
            _keep_an_admin(session, account)
            edited = apply_edit(account, {"role": change.role})
            service.record(session, "changed role", f"{account.name} ({change.role})", edited)
        if password_hash:
            account.password_hash = password_hash
            accounts.revoke(session, account_id=account.id)
            accounts.forget_attempts(session, name=account.name)
            service.record(session, "set password", account.name)
        return _view(account)


def change_own_password(service: Service, change: PasswordChange, address: str) -> None:
    """Ends every sign-in of the account; its tokens stay."""
    if service.actor.single_sign_on:
        raise Conflict("You use single sign-on. Change your password at the provider.")
    account_id, password_hash = own_account_id(service), hash_password(change.password)
    try:
        verify_password(service, service.actor.name, change.current, address)
    except Unauthenticated:
        raise Refusal("The current password is wrong. Try again.", "current") from None
    with service.writing("viewer") as session:
        _require_account(session, service.actor.name).password_hash = password_hash
        accounts.revoke(session, account_id=account_id, kind="browser")
        service.record(session, "set password", service.actor.name)


def delete_account(service: Service, name: str) -> None:
    with service.writing("admin") as session:
        account = _require_account(session, name)
        _keep_an_admin(session, account)
        service.record(session, "deleted account", account.name)
        session.delete(account)


def list_accounts(service: Service, paging: Paging) -> Page[AccountView]:
    service.require("admin")
    with service.reading() as session:
        found, total = accounts.listed(session, paging.limit, paging.offset)
        return Page(items=list(map(_view, found)), total=total, **paging.model_dump())


def audit_log(service: Service, query: Search) -> Page[AuditView]:
    service.require("admin")
    with service.reading() as session:
        found, total = accounts.audit_log(session, query.search, query.limit, query.offset)
        items = list(map(AuditView.model_validate, found))
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)
