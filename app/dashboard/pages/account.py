"""One's own account: signing out, API tokens and the password."""

from typing import Any

import flask
from dash import Output, html

from app.access.gate import address_of
from app.dashboard import forms, ui
from app.dashboard.site import Site, Visit, address, say
from service.access import accounts, credentials
from service.access.passwords import SHORTEST
from service.installation import Service
from service.views import Paging


def _tokens(service: Service) -> Any:
    rows = [
        [
            token.name,
            ui.moment(token.created_at),
            ui.moment(token.expires_at) if token.expires_at else "Never",
            forms.submit("Revoke", str(token.id), primary=False),
        ]
        for token in credentials.list_tokens(service, Paging(limit=500)).items
    ]
    return ui.table(["Purpose", "Made", "Expires", "Action"], rows, "Tokens") if rows else ui.muted("You have none.")


def _without_accounts() -> list[Any]:
    advice = "Only this machine can reach Spreadwatch, so nobody signs in. To share it, make an admin with the command"
    return [
        ui.heading("Account", actions=[ui.link_button("Activity", "/team")]),
        ui.card(
            "No sign-in is needed", html.P([advice, " ", html.Code("spreadwatch user add NAME --role admin"), "."])
        ),
    ]


def _account_page(service: Service, visit: Visit) -> list[Any]:
    if service.actor.account_id is None:
        return _without_accounts()
    sign_out = html.Form(forms.submit("Sign out", primary=False), action=address("/sign-out"), method="post")
    team = ui.link_button("Team and activity", "/team") if service.actor.has("admin") else None
    new_token = forms.form(
        "account-token",
        forms.text("name", "Purpose"),
        forms.text("days", "Days until it expires", placeholder="Never"),
        forms.submit("Make a token"),
        className="row fields",
    )
    password = forms.form(
        "account-password",
        forms.text("current", "Current password", kind="password", autoComplete="current-password"),
        forms.text("password", "New password", kind="password", autoComplete="new-password"),
        forms.submit("Change the password"),
        className="row fields",
    )
    return [
        ui.heading("Account", f"Signed in as {service.actor.name}, {service.actor.role}.", [team, sign_out]),
        ui.card(
            "API tokens",
            ui.muted("A script sends one as “Authorization: Bearer TOKEN”, and then acts with your role."),
            new_token,
            html.Div(id="account-secret"),
            forms.form("account-revoke", html.Div(_tokens(service), id="account-tokens")),
        ),
        None
        if service.actor.single_sign_on
        else ui.card(
            "Password",
            ui.muted(f"At least {SHORTEST} characters. Changing it signs you out everywhere."),
            html.Div(password, id="account-password-box"),
        ),
    ]


def register(site: Site) -> None:
    site.page("/account")(_account_page)

    def token_parts() -> list[Output]:
        return [Output(name, "children", allow_duplicate=True) for name in ("account-secret", "account-tokens")]

    @site.callback(*token_parts(), forms.submitted("account-token"))
    def make_token(values: dict[str, Any]) -> tuple[Any, Any]:
        request = credentials.TokenRequest(name=values["name"], days=values["days"] or None)
        secret = credentials.create_token(site.service, request).secret
        return ui.notice("Copy it now: it is not shown again", ui.code(secret, "text")), _tokens(site.service)

    @site.callback(*token_parts(), forms.submitted("account-revoke"))
    def revoke_token(values: dict[str, Any]) -> tuple[Any, Any]:
        credentials.revoke_token(site.service, int(values["action"]))
        say("The token is revoked.")
        return None, _tokens(site.service)

    @site.callback(Output("account-password-box", "children"), forms.submitted("account-password"))
    def change_password(values: dict[str, Any]) -> Any:
        change = accounts.PasswordChange(current=values["current"], password=values["password"])
        accounts.change_own_password(site.service, change, address_of(flask.request.environ["asgi.scope"]))
        return ui.notice("The password is changed", html.A("Sign in again", href=address("/sign-in")), tone="ok")
