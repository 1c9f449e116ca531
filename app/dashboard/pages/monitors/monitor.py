"""A monitor's page: its readings now and as first published, and why they moved."""

from typing import Any

from dash import State, dcc, html

from app.charts import monitoring
from app.dashboard import forms, panels, ui
from app.dashboard.pages.monitors import alerts, record, settings
from app.dashboard.pages.monitors.parts import Live, local_time, tags
from app.dashboard.site import Site, Visit, reload, say
from estimation.registry import get_model
from worker.errors import NotFound
from worker.monitors import actions
from worker.monitors.catalogue import get_monitor
from worker.monitors.record import published_record, revised_history
from worker.monitors.views import MonitorView, ReadingFilter
from worker.service import Service

JOBS = {"refresh": "Refreshing", "refit": "Preparing to re-estimate", "estimate": "Estimating", "replay": "Replaying"}


def _held(service: Service, run_id: int) -> html.Div:
    buttons = [forms.submit("Use it anyway", f"accept {run_id}", primary=False)]
    buttons.append(forms.submit("Discard it", f"discard {run_id}", primary=False))
    choice = forms.form("held-refit", ui.row(*buttons)) if service.actor.has("analyst") else None
    words = html.P(["Its verdict is worse than that of the estimate in use. ", ui.link("See why", f"/runs/{run_id}")])
    return ui.notice("A refit is held back", words, choice, tone="caution")


def _state(service: Service, monitor_id: int) -> list[Any]:
    monitor = get_monitor(service, monitor_id)
    facts = [
        f"Checked {local_time(monitor.checked_at, monitor.timezone)}" if monitor.checked_at else "",
        f"Next refresh {local_time(monitor.next_refresh_at, monitor.timezone)}" if monitor.next_refresh_at else "",
    ]
    jobs = [
        ui.tag(JOBS[job.kind] + (f" {job.fraction:.0%}" if job.fraction else "…" if job.stage else " soon"))
        for job in monitor.jobs
    ]
    return [
        ui.row(tags(monitor), ui.muted(" · ".join(filter(None, facts))), *jobs),
        _held(service, monitor.held_run_id) if monitor.held_run_id else None,
    ]


def _overview(service: Service, monitor_id: int, name: str | None) -> list[Any]:
    monitor, api = get_monitor(service, monitor_id), f"/api/v1/monitors/{monitor_id}"
    if not monitor.latest:
        run = ui.link_button("Follow the run", f"/runs/{monitor.awaited_run_id}") if monitor.awaited_run_id else None
        return [ui.empty("No reading yet", "It appears here after the first estimate and the first refresh.", run)]
    reading = next((each for each in monitor.latest if each.name == name), monitor.latest[0])
    history = revised_history(service, monitor_id)
    published = published_record(service, monitor_id, ReadingFilter(name=reading.name))
    chart = monitoring.then_and_now(monitor, reading, history, published, monitor.thresholds(reading.name))
    estimate = ui.link(f"run {monitor.published_run_id}", f"/runs/{monitor.published_run_id}")
    basis = ui.muted([f"From version {monitor.published_version} of the data, with the parameters of ", estimate, "."])
    figures = panels.headlines([monitoring.headline(monitor, each) for each in monitor.latest])
    ranges = panels.date_ranges(daily=monitor.frequency in ("daily", "weekly"))
    return [
        ui.card(
            f"As of {monitoring.when(monitor, monitor.latest[0].date)}", figures, basis, ui.bullets(monitor.remarks)
        ),
        html.Div([record.picker(monitor, "", reading.name), ranges], className="heading"),
        panels.panel(chart, csv=f"{api}/history?format=csv"),
        panels.panel(monitoring.why_it_moved(monitor, reading), csv=f"{api}/change?format=csv"),
    ]


def _published(service: Service, monitor_id: int, name: str | None) -> Any:
    return get_monitor(service, monitor_id).model_dump(mode="json", include={"published_at", "awaited_run_id"})


STATE = Live("monitor-state", _state, _state, seconds=2)
ALERTS = Live("monitor-alerts", alerts.open_alerts, alerts.open_alerts)
OVERVIEW = Live("monitor-overview", _published, _overview)


def _overview_tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    return [
        alerts.acknowledging(ALERTS(service, monitor_id=monitor.id)),
        OVERVIEW(service, monitor_id=monitor.id, name=visit.query.get("reading")),
    ]


TABS = {
    "": ("Overview", _overview_tab),
    "record": ("Record", record.tab),
    "alerts": ("Alerts", alerts.tab),
    "settings": ("Settings", settings.tab),
}


def page(service: Service, visit: Visit, monitor_id: int, tab: str = "") -> list[Any]:
    monitor = get_monitor(service, monitor_id)
    if tab not in TABS:
        raise NotFound("A monitor has no such page. Open it from the list of monitors.")
    buttons = ui.row(forms.submit("Re-estimate", "refit", primary=False), forms.submit("Refresh now", "refresh"))
    about = [
        get_model(monitor.model).title,
        " · Data: ",
        ui.link(monitor.dataset_name, f"/datasets/{monitor.dataset_id}"),
    ]
    places = {title: f"/monitors/{monitor_id}/{slug}".rstrip("/") for slug, (title, _) in TABS.items()}
    return [
        ui.heading(monitor.name, about, [forms.form("monitor-act", buttons)] if service.actor.has("analyst") else []),
        html.P(monitor.notes, className="monitor-notes") if monitor.notes else None,
        STATE(service, monitor_id=monitor_id),
        ui.tabs(places, places[TABS[tab][0]]),
        *TABS[tab][1](service, visit, monitor),
        dcc.Store(id="monitor-id", data=monitor_id),
    ]


def register(site: Site) -> None:
    site.page("/monitors/<id:monitor_id>", "/monitors/<id:monitor_id>/<tab>")(page)
    for part in (STATE, ALERTS, OVERVIEW):
        part.register(site)

    @site.callback(forms.submitted("monitor-act"), State("monitor-id", "data"))
    def act(values: dict[str, Any], monitor_id: int) -> None:
        if values["action"] == "refit":
            actions.refit_now(site.service, monitor_id)
            say("The model is being re-estimated. The readings follow when it is done.")
        else:
            actions.refresh_now(site.service, monitor_id)
            say("Looking for new data. The readings change only if there is some.")

    @site.callback(forms.submitted("held-refit"), State("monitor-id", "data"))
    def settle(values: dict[str, Any], monitor_id: int) -> None:
        choice, run_id = values["action"].split()
        actions.settle_held_refit(site.service, monitor_id, int(run_id), accept=choice == "accept")
        reload()
