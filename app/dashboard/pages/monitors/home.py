"""The morning page: today in a few sentences, the largest moves, open alerts, and a card for each monitor."""

from typing import Any
from urllib.parse import urlencode

from dash import Output, html

from app.charts import morning as charts
from app.dashboard import forms, ui
from app.dashboard.pages.datasets.parts import drop_zone
from app.dashboard.pages.monitors import alerts
from app.dashboard.pages.monitors.cards import card
from app.dashboard.pages.monitors.parts import Live
from app.dashboard.site import Site, Visit, go
from estimation.registry import get_model
from ingest.recipes.ready_made import READY_MADE
from service.installation import Service
from service.monitors.archives import list_archives
from service.monitors.catalogue import list_monitors
from service.monitors.morning import MorningView, morning
from service.monitors.starting import start_ready_made
from service.views import Search


def _today(view: MorningView) -> html.Section:
    paragraphs = [
        html.P([html.Strong(ui.link(each.monitor_name, f"/monitors/{each.monitor_id}")), ". ", each.text])
        if each.monitor_id
        else ui.muted(each.text)
        for each in view.paragraphs
    ]
    lead = view.items[0].market if view.items and not view.offset else None
    waiting = ui.muted("The first sentences appear here when a monitor has its first reading.")
    return ui.card(
        view.headline, *(paragraphs or [waiting]), className=f"today market-{(lead and lead.tone) or 'none'}"
    )


def _moves(view: MorningView) -> html.Section | None:
    if not view.moves:
        return None
    cells, body = charts.moves_table(view.moves), []
    for row, (move, (name, source, *figures)) in enumerate(zip(view.moves, cells.rows, strict=True)):
        link = ui.link(name, f"/monitors/{move.monitor_id}/series?{urlencode({'series': move.series})}")
        numbers = [
            html.Td(text, className=f"number {cells.shades.get((row, column), '')}")
            for column, text in enumerate(figures, cells.keys)
        ]
        body.append(html.Tr([html.Td([link, html.Div(source, className="muted")]), *numbers]))
    head = html.Tr([html.Th(cells.header[0]), *(html.Th(each, className="number") for each in cells.header[2:])])
    table = ui.scrolling(html.Table([html.Thead(head), html.Tbody(body)], className="cells"), "Largest moves")
    title = html.Div([html.H2("Largest moves", className="panel-title"), ui.muted(charts.SHADING)], className="row")
    return ui.card(None, title, table, className="largest-moves")


def _morning(service: Service, query: dict[str, Any]) -> list[Any]:
    view = morning(service, Search(**query))
    return [
        html.Div([_today(view), _moves(view)], className="morning-top"),
        alerts.open_alerts(service),
        html.Div([card(monitor) for monitor in view.items], className="monitor-cards"),
    ]


MORNING = Live("morning", None, _morning, seconds=3)


def _ways_to_start(service: Service) -> list[Any]:
    if not service.actor.has("analyst"):
        return [ui.muted("Ask an analyst to start one.")]
    offers = [
        ui.card(
            ready.title,
            html.P(get_model(ready.model).question),
            ui.muted(ready.about),
            forms.submit("Start this monitor", key, primary=False),
        )
        for key, ready in READY_MADE.items()
    ]
    busy = html.P("Downloading the data…", role="status")
    return [
        drop_zone("Choose a file of spreads or yields", "datasets-dropped", several=True),
        ui.muted(["Or use a ", ui.link("dataset", "/datasets"), " that is here already, or public data:"]),
        forms.form("ready-made", html.Fieldset([ui.columns(*offers), busy], id="ready-made-busy")),
    ]


def page(service: Service, visit: Visit) -> list[Any]:
    query = Search(search=visit.query.get("q", ""), **ui.paging(visit))
    found = list_monitors(service, query)
    if not found.total and not query.search:
        archive = [ui.link_button("Archive", "/archives")] * bool(list_archives(service, Search(limit=1)).total)
        about = "No monitors yet. A monitor says how stressed a market is and what moved, and tells you when it does."
        return [ui.heading("Monitors", about, archive), *_ways_to_start(service)]
    actions = [
        ui.link_button("All alerts", "/alerts"),
        ui.link_button("Notifications", "/notifications"),
        ui.download("Download briefing", "/api/v1/monitors/briefing", button=True),
        ui.link_button("New monitor", "/monitors/new", primary=True) if service.actor.has("analyst") else None,
    ]
    heading, search = ui.heading("Monitors", None, actions), ui.search(visit, "Search monitors")
    if not found.items:
        return [heading, search, ui.empty("No monitor matches", "Try fewer words.", ui.link_button("Show all", "/"))]
    today = alerts.acknowledging(MORNING(service, query=query.model_dump()))
    # The market comes before the means of finding a monitor, unless someone is looking for one.
    return [heading, *([search, today] if query.search else [today, search]), ui.pager(visit, found)]


def choose(service: Service) -> list[Any]:
    return [ui.heading("New monitor", "Start from a file of your own, or from public data."), *_ways_to_start(service)]


def register(site: Site) -> None:
    site.page("/", "/monitors")(page)
    MORNING.register(site)

    @site.callback(forms.submitted("ready-made"), running=[(Output("ready-made-busy", "disabled"), True, False)])
    def start(values: dict[str, Any]) -> None:
        go(f"/monitors/{start_ready_made(site.service, values['action']).id}")
