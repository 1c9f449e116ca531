"""Data that is held back from monitors, on a dataset's page, on a monitor's, and in a preview."""

from typing import Any

from dash import html

from app.dashboard import forms, ui
from app.dashboard.site import Site, reload, say
from service.datasets.holds import list_holds, settle_hold
from service.datasets.views import HoldSearch, HoldView, Suspect
from service.installation import Service

MOST_SHOWN = 10
STATES = {"held": "caution", "rejected": "failed", "accepted": "ok", "corrected": "neutral"}


def _effect(suspects: list[Any]) -> str:
    if any(each.series is None for each in suspects):
        return "Monitors stay on the version before. Accepting it estimates them again, in the new unit."
    return "Monitors take such a value as missing, and go on with the other series."


def _buttons(service: Service, hold: HoldView) -> html.Div | None:
    choices = {"held": ("Accept", "Reject"), "rejected": ("Accept",)}.get(hold.status, ())
    buttons = [forms.submit(each, f"{each.lower()} {hold.dataset_id} {hold.id}", primary=False) for each in choices]
    return ui.row(*buttons) if buttons and service.actor.has("analyst") else None


def settling(*children: Any) -> html.Form:
    """The form that the buttons submit. A page has one."""
    return forms.form("settle-hold", *children)


def notice(service: Service, dataset_id: int) -> html.Div | None:
    found = list_holds(service, dataset_id, HoldSearch(status="held", limit=MOST_SHOWN))
    if not found.items:
        return None
    lines = [html.Div([html.P(each.message), _buttons(service, each)], className="hold") for each in found.items]
    every = ui.link(f"See all {found.total}", f"/datasets/{dataset_id}/checks") if found.total > MOST_SHOWN else None
    advice = f"{_effect(found.items)} A corrected source resolves this by itself."
    return ui.notice("Held as implausible", *lines, every, ui.muted(advice), tone="caution")


def log(service: Service, dataset_id: int, paging: dict[str, int], pager: Any) -> html.Section | None:
    found = list_holds(service, dataset_id, HoldSearch(**paging))
    rows = [
        [
            each.message,
            str(each.version),
            ui.tag(each.status.capitalize(), STATES[each.status]),
            f"{ui.moment(each.settled_at)}, {each.settled_by}" if each.settled_at else "",
            _buttons(service, each),
        ]
        for each in found.items
    ]
    table = ui.table(["What was seen", "Version", "State", "Settled", ""], rows, "Held data")
    return ui.card("Held from monitors", settling(table), pager(found)) if found.total else None


def in_preview(suspects: list[Suspect]) -> html.Div | None:
    if not suspects:
        return None
    more = [f"And {len(suspects) - MOST_SHOWN} more."] * (len(suspects) > MOST_SHOWN)
    lines = ui.bullets([each.message for each in suspects[:MOST_SHOWN]] + more)
    advice = ui.muted(f"It would be saved, and held until someone accepts it. {_effect(suspects)}")
    return ui.notice("This looks implausible", lines, advice, tone="caution")


def register(site: Site) -> None:
    @site.callback(forms.submitted("settle-hold"))
    def settle(values: dict[str, Any]) -> None:
        choice, dataset_id, hold_id = values["action"].split()
        hold = settle_hold(site.service, int(dataset_id), int(hold_id), accept=choice == "accept")
        say(f"{hold.status.capitalize()}: {hold.message}")
        reload()
