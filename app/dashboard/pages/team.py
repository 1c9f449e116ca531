"""For admins: everyone's accounts, and the record of who did what."""

from typing import Any

from app.dashboard import forms, ui
from app.dashboard.site import Site, Visit, reload, say
from service.access import accounts
from service.installation import Service
from service.views import Paging, Search

ROLES = {"viewer": "Viewer: reads", "analyst": "Analyst: also changes", "admin": "Admin: also manages accounts"}
_WAYS_IN = {False: "Password", True: "Single sign-on"}


def _accounts(service: Service) -> list[Any]:
    everyone = accounts.list_accounts(service, Paging(limit=500)).items
    rows = [
        [each.name, each.role.capitalize(), _WAYS_IN[each.single_sign_on], ui.moment(each.created_at)]
        for each in everyone
    ]
    add = forms.form(
        "team-add",
        forms.text("name", "Name"),
        forms.select("role", "Role", ROLES, "analyst"),
        forms.text("password", "First password", kind="password", autoComplete="new-password"),
        forms.submit("Add"),
    )
    change = forms.form(
        "team-change",
        forms.select("name", "Account", [each.name for each in everyone]),
        forms.select("role", "New role", ROLES, clearable=True, placeholder="Unchanged"),
        forms.text("password", "New password", kind="password", autoComplete="new-password", placeholder="Unchanged"),
        ui.muted("A new password also ends the account's sign-ins and revokes its tokens."),
        ui.row(forms.submit("Save")),
        ui.fold("Delete it", ui.muted("Its runs and datasets stay."), forms.submit("Delete", "delete", primary=False)),
    )
    return [
        ui.card("Accounts", ui.table(["Name", "Role", "Signs in by", "Made"], rows, "Accounts")),
        ui.columns(
            ui.card("Add an account", add) if service.settings.local_accounts else None,
            ui.card("Change an account", change),
        ),
    ]


def _team_page(service: Service, visit: Visit) -> list[Any]:
    log = accounts.audit_log(service, Search(search=visit.query.get("q", "")[:200], **ui.paging(visit)))
    rows = [
        [
            ui.moment(each.at),
            each.actor,
            each.action.capitalize(),
            [each.subject, ui.muted(each.changes) if each.changes else None],
        ]
        for each in log.items
    ]
    entries = ui.table(["When", "Who", "Did", "To"], rows, "Activity") if rows else ui.muted("Nothing was found.")
    return [
        ui.heading("Team and activity"),
        *(_accounts(service) if service.actor.account_id else []),
        ui.card("Activity", ui.search(visit, "Search the activity"), entries, ui.pager(visit, log)),
    ]


def register(site: Site) -> None:
    site.page("/team")(_team_page)

    @site.callback(forms.submitted("team-add"))
    def add_account(values: dict[str, Any]) -> None:
        request = accounts.AccountRequest(name=values["name"], role=values["role"], password=values["password"])
        say(f"Added {accounts.create_account(site.service, request).name}.")
        reload()

    @site.callback(forms.submitted("team-change"))
    def change_account(values: dict[str, Any]) -> None:
        if values["action"] == "delete":
            accounts.delete_account(site.service, values["name"])
            say(f"Deleted {values['name']}.")
        else:
            change = accounts.AccountChange(role=values["role"] or None, password=values["password"] or None)
            say(f"Saved {accounts.change_account(site.service, values['name'], change).name}.")
        reload()
