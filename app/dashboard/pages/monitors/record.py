"""What a monitor has published, each of its moves, and replaying the past."""

from typing import Any
from urllib.parse import urlencode

from dash import State, html

from app.charts import monitoring
from app.dashboard import forms, ui
from app.dashboard.pages.monitors.parts import TRUST, Live, struck
from app.dashboard.site import Site, Visit, reload, say
from service.errors import Refusal
from service.installation import Service
from service.monitors.actions import cancel_replay, start_replay
from service.monitors.catalogue import get_monitor
from service.monitors.record import list_moves, list_readings
from service.monitors.views import Described, MonitorView, MoveSearch, ReadingSearch, ReplayRequest, WithdrawalRequest
from service.monitors.withdrawals import withdraw_readings

_EVERY = "(every)"
MOVES_SHOWN = 10
ORIGINS = {"live": "Live", "replay": "Replay"}


def picker(monitor: MonitorView, tab: str, current: str) -> html.Nav:
    place = f"/monitors/{monitor.id}/{tab}".rstrip("/")
    links = [
        ui.link(each.title, f"{place}?{urlencode({'reading': each.name})}", current=each.name == current,
                className="button", **{"data-stay": ""})
        for each in monitor.described
    ]  # fmt: skip
    return html.Nav(links, className="row readings", **{"aria-label": "Readings"})


def _moves(service: Service, monitor: MonitorView, reading: Described) -> html.Section:
    found = list_moves(service, monitor.id, MoveSearch(name=reading.name, limit=MOVES_SHOWN))
    if not found.items:
        return ui.card("Moves between refreshes", ui.muted("None yet: no refresh has brought news since the first."))
    met, notation = {part.cause for move in found.items for part in move.parts}, monitor.notation(reading)
    causes = [cause for cause in monitoring.CAUSES if cause in met or cause not in ("membership", "other")]
    rows = [
        [
            ui.moment(move.published_at),
            monitoring.when(monitor, move.date),
            notation.level(move.value),
            notation.change(move.value - move.previous_value),
            *(
                notation.change(sum(sizes)) if sizes else "–"
                for sizes in ([part.value for part in move.parts if part.cause == cause] for cause in causes)
            ),
        ]
        for move in found.items
    ]
    header = ["Refreshed", "As of", "Value", "Change", *(monitoring.CAUSES[cause][0] for cause in causes)]
    older = (
        ui.muted(f"The latest {len(rows)} of {found.total:,}. The API has all.") if found.total > len(rows) else None
    )
    return ui.card("Moves between refreshes", ui.table(header, rows, "Moves", numbers=range(2, len(header))), older)


def _published(service: Service, visit: Visit, monitor: MonitorView, reading: Described) -> html.Section:
    found = list_readings(service, monitor.id, ReadingSearch(name=reading.name, **ui.paging(visit)))
    if not found.total:
        return ui.card("As first published", ui.muted("Nothing has been published yet."))
    rows = [
        [
            monitoring.when(monitor, row.date),
            ui.moment(row.published_at),
            ORIGINS[row.origin],
            html.Span(TRUST[row.verdict], className=f"trust {row.verdict}"),
            struck(
                monitor.notation(reading).level(row.value),
                row.withdrawn_by and f"Withdrawn by {row.withdrawn_by}: {row.withdrawal_reason}",
            ),
        ]
        for row in found.items
    ]
    table = ui.table(["As of", "Published", "By", "Verdict", "Value"], rows, "Published readings", numbers=[4])
    export = ui.download("Download every reading as CSV", f"/api/v1/monitors/{monitor.id}/readings?format=csv")
    return ui.card("As first published", table, ui.pager(visit, found), export)


def _withdrawing(monitor: MonitorView, reading: Described) -> html.Section:
    last = monitor.headline.date if monitor.headline else None
    fields = [
        forms.text("start", "From", last, kind="date"),
        forms.text("end", "To", last, kind="date"),
        forms.select("name", "Readings", {_EVERY: "Every reading", reading.name: reading.title}, _EVERY),
        forms.text("reason", "Reason", className="wide"),
        forms.submit("Withdraw", primary=False),
    ]
    about = (
        "They stay on the record, struck through. Rules ignore them, and whoever got their alerts gets a correction. "
        "This cannot be undone. To mend the data too, correct it or go back to an earlier version on its page."
    )
    form = forms.form("withdraw", html.Div(fields, className="row fields"))
    return ui.card(None, ui.fold("Withdraw wrong readings", ui.muted(about), form))


def _replay_state(service: Service, monitor_id: int) -> Any:
    job = get_monitor(service, monitor_id).replay
    if job is None or job.status == "cancelled":
        return None
    if job.status == "succeeded":
        chart = ui.link("See it beside today's history", f"/monitors/{monitor_id}")
        return ui.notice("The replay has finished", html.P(chart), tone="ok")
    if job.status == "failed":
        return ui.notice("The replay failed", job.error, tone="failed")
    cancel = forms.submit("Cancel the replay", "cancel", primary=False) if service.actor.has("analyst") else None
    return [ui.muted(job.stage or "Waiting for a worker"), ui.progress(job.fraction, "Replay"), cancel]


REPLAY = Live("replay-state", None, _replay_state, seconds=2)


def _replay(service: Service, monitor: MonitorView) -> html.Section:
    about = (
        "A replay builds the record for the past: it re-estimates on the data up to each date, and publishes with "
        "those parameters until the next. It uses the data as revised today, and replaces any earlier replay."
    )
    fields = [
        forms.text("start", "Replay from", kind="date"),
        forms.text("refit_months", "Months between estimates", 12),
        forms.submit("Start the replay", primary=False),
    ]
    asking = html.Div(fields, className="row fields") if service.actor.has("analyst") else None
    state = REPLAY(service, monitor_id=monitor.id)
    return ui.card("What would we have known then?", ui.muted(about), forms.form("replay", asking, state))


def tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    reading = next(
        (each for each in monitor.described if each.name == visit.query.get("reading")), monitor.described[0]
    )
    return [
        picker(monitor, "record", reading.name),
        _moves(service, monitor, reading),
        _published(service, visit, monitor, reading),
        _withdrawing(monitor, reading) if service.actor.has("analyst") and monitor.latest else None,
        _replay(service, monitor),
    ]


def register(site: Site) -> None:
    REPLAY.register(site)

    @site.callback(forms.submitted("withdraw"), State("monitor-id", "data"))
    def withdraw(values: dict[str, Any], monitor_id: int) -> None:
        if not (values["start"] and values["reason"].strip()):
            raise Refusal("Give the first date to withdraw, and a reason for those who relied on it.")
        name = None if values["name"] == _EVERY else values["name"]
        request = WithdrawalRequest(
            start=values["start"], end=values["end"] or None, name=name, reason=values["reason"]
        )
        done = withdraw_readings(site.service, monitor_id, request)
        say(f"Readings withdrawn: {done.readings}. Alerts corrected: {done.alerts}.")
        reload()

    @site.callback(forms.submitted("replay"), State("monitor-id", "data"))
    def replay(values: dict[str, Any], monitor_id: int) -> None:
        if values["action"] == "cancel":
            cancel_replay(site.service, monitor_id)
        elif not values["start"]:
            raise Refusal("Choose the date to replay from. The first estimate uses the data up to that month.")
        else:
            request = ReplayRequest(start=values["start"], refit_months=values["refit_months"])
            start_replay(site.service, monitor_id, request)
        reload()
