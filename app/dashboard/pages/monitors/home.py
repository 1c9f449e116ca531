"""The morning view: open alerts, then a card for each monitor."""

from typing import Any
from urllib.parse import quote

from dash import Output, html

from app.charts import colours, monitoring
from app.dashboard import forms, ui
from app.dashboard.pages.monitors import alerts
from app.dashboard.pages.monitors.parts import Live, tags
from app.dashboard.site import Site, Visit, go
from ingest.recipes.ready_made import READY_MADE
from worker.monitors.catalogue import list_monitors
from worker.monitors.ready_made import start_ready_made
from worker.monitors.views import MonitorSummary
from worker.service import Service
from worker.views import Search

CAVEATS = {"caution": "Read the verdict before you rely on this.", "failed": "Do not rely on this number."}


def _sparkline(values: list[float], unit: str) -> html.Img:
    low, high = (0.0, 1.0) if unit == "probability" else (min(values), max(values))
    points = [
        f"{300 * (index + 1) / len(values):.1f} {52 - 48 * (value - low) / (high - low or 1):.1f}"
        for index, value in enumerate(values)
    ]
    pen = f"fill='none' stroke='{colours.BLUE}' stroke-linecap='round' vector-effect='non-scaling-stroke'"
    picture = (
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 306 56' preserveAspectRatio='none'>"
        f"<path d='M{'L'.join(points)}' {pen} stroke-width='1.8' stroke-linejoin='round'/>"
        f"<path d='M{points[-1]}h0' {pen} stroke-width='7'/></svg>"
    )
    span = f"{monitoring.level(min(values), unit)} to {monitoring.level(max(values), unit)}"
    words = f"The last {len(values)} periods, ranging from {span}"
    return html.Img(src=f"data:image/svg+xml,{quote(picture)}", alt=words, title=words, className="sparkline")


def _card(monitor: MonitorSummary) -> html.Section:
    if reading := monitor.headline:
        body = [
            html.Div(reading.title, className="headline-title"),
            html.Div(monitoring.level(reading.value, reading.unit), className="headline-figure"),
            html.Div(CAVEATS[monitor.verdict], className="monitor-caveat") if monitor.verdict in CAVEATS else None,
            html.Div(monitoring.change_since(monitor, reading), className="monitor-change"),
            _sparkline(monitor.sparkline, reading.unit),
            ui.muted(
                " · ".join(filter(None, [f"As of {monitoring.when(monitor, reading.date)}", monitoring.band(reading)]))
            ),
        ]
    else:
        waiting = "The first reading appears here when the estimate is done."
        body = [ui.muted("There is no reading yet. See its alerts." if monitor.open_alerts else waiting)]
    title = html.H2(ui.link(monitor.name, f"/monitors/{monitor.id}"), className="panel-title")
    return html.Section([title, html.Div(body), tags(monitor)], className="panel monitor-card")


def _morning(service: Service, query: dict[str, Any]) -> list[Any]:
    cards = [_card(monitor) for monitor in list_monitors(service, Search(**query)).items]
    return [alerts.open_alerts(service), html.Div(cards, className="monitor-cards")]


MORNING = Live("morning", _morning, _morning, seconds=5)


def _ways_to_start(service: Service) -> list[Any]:
    if not service.actor.has("analyst"):
        return [ui.muted("Ask an analyst to start one.")]
    offers = [
        ui.card(ready.title, ui.muted(ready.about), forms.submit("Start this monitor", key))
        for key, ready in READY_MADE.items()
    ]
    own = ui.card(
        "Your own data",
        ui.muted("Upload a file, estimate a model on it, and choose “Monitor this” on the result."),
        ui.row(ui.link_button("Add data", "/datasets"), ui.link_button("See the runs", "/runs")),
    )
    busy = html.P("Downloading the data…", role="status")
    return [forms.form("ready-made", html.Fieldset([ui.columns(*offers, own), busy], id="ready-made-busy"))]


def page(service: Service, visit: Visit) -> list[Any]:
    query = Search(search=visit.query.get("q", ""), **ui.paging(visit))
    found = list_monitors(service, query)
    if not found.total and not query.search:
        about = "No monitors yet. A monitor keeps a model's readings up to date, and tells you when they move."
        return [ui.heading("Monitors", about), *_ways_to_start(service)]
    actions = [
        ui.link_button("All alerts", "/alerts"),
        ui.link_button("Notifications", "/notifications"),
        ui.download("Download briefing", "/api/v1/monitors/briefing", button=True),
        ui.link_button("New monitor", "/monitors/new", primary=True) if service.actor.has("analyst") else None,
    ]
    heading = ui.heading("Monitors", "The latest readings, and what has moved.", actions)
    search = ui.search(visit, "Search monitors")
    if not found.items:
        return [heading, search, ui.empty("No monitor matches", "Try fewer words.", ui.link_button("Show all", "/"))]
    morning = alerts.acknowledging(MORNING(service, query=query.model_dump()))
    # While every monitor is in view, the readings come before the means of finding them.
    if query.search or found.total > query.limit:
        return [heading, search, morning, ui.pager(visit, found)]
    return [heading, morning, search]


def choose(service: Service) -> list[Any]:
    return [ui.heading("New monitor", "Start from public data, or from a run of your own."), *_ways_to_start(service)]


def register(site: Site) -> None:
    site.page("/", "/monitors")(page)
    MORNING.register(site)

    @site.callback(forms.submitted("ready-made"), running=[(Output("ready-made-busy", "disabled"), True, False)])
    def start(values: dict[str, Any]) -> None:
        go(f"/monitors/{start_ready_made(site.service, values['action']).id}")
