"""The caller's own account and tokens; and, for admins, everyone's accounts and the audit log."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from app.access.gate import address_of
from app.api.parameters import Admin, PathId, Viewer
from service.access import accounts, credentials
from service.access.accounts import AccountChange, AccountRequest, AccountView, AuditView, PasswordChange
from service.access.credentials import NewToken, TokenRequest, TokenView
from service.installation import Role
from service.views import Page, Paging, Search, View

router = APIRouter(tags=["access"])


class Me(View):
    name: str
    role: Role


@router.get("/me")
def who_am_i(service: Viewer) -> Me:
    return Me.model_validate(service.actor)


@router.post("/me/password", status_code=204)
def change_password(service: Viewer, change: PasswordChange, request: Request) -> None:
    accounts.change_own_password(service, change, address_of(request.scope))


@router.get("/me/tokens")
def list_tokens(service: Viewer, paging: Annotated[Paging, Query()]) -> Page[TokenView]:
    return credentials.list_tokens(service, paging)


@router.post("/me/tokens", status_code=201)
def create_token(service: Viewer, request: TokenRequest) -> NewToken:
    """A token acts with its account's role."""
    return credentials.create_token(service, request)


@router.delete("/me/tokens/{token_id}", status_code=204)
def revoke_token(service: Viewer, token_id: PathId) -> None:
    credentials.revoke_token(service, token_id)


@router.get("/accounts")
def list_accounts(service: Admin, paging: Annotated[Paging, Query()]) -> Page[AccountView]:
    return accounts.list_accounts(service, paging)


@router.post("/accounts", status_code=201)
def create_account(service: Admin, request: AccountRequest) -> AccountView:
    return accounts.create_account(service, request)


@router.patch("/accounts/{name}")
def change_account(service: Admin, name: str, change: AccountChange) -> AccountView:
    return accounts.change_account(service, name, change)


@router.delete("/accounts/{name}", status_code=204)
def delete_account(service: Admin, name: str) -> None:
    accounts.delete_account(service, name)


@router.get("/audit")
def audit_log(service: Admin, query: Annotated[Search, Query()]) -> Page[AuditView]:
    """Who changed or launched what, newest first."""
    return accounts.audit_log(service, query)
