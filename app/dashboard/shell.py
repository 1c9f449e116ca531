"""The frame around every page: navigation, theme, routing, and what happens when something fails."""

import importlib
import logging
import mimetypes
import pkgutil
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl, unquote

import dash
import dash_mantine_components as dmc
import flask
from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from app.charts.canvas import FONT
from app.dashboard import pages, ui
from app.dashboard.site import Site, Visit, address, say
from service.errors import USER_ERRORS, NotFound
from service.installation import Service

log = logging.getLogger(__name__)
SECTIONS = {"Monitors": "/", "Datasets": "/datasets", "Runs": "/runs", "Status": "/status", "Account": "/account"}
BELONGS_TO = {"/monitors": "/", "/portfolios": "/", "/alerts": "/", "/notifications": "/", "/team": "/account"}
UNEXPECTED = "Something went wrong on the server. Try again; if it persists, the server's log has the details."
BLUES = ["#e9f3fc", "#d3e5f6", "#a6c9ec", "#75ace2", "#4e93d9", "#3583d4", "#1f73b8", "#1663a3", "#10548c", "#094675"]
SLATES = ["#e4e7eb", "#c3cad2", "#a6afba", "#8b949e", "#4a535e", "#343b44", "#252a31", "#1d2127", "#181b20", "#14171b"]
THEME = {
    "fontFamily": FONT,
    "colors": {"brand": BLUES, "dark": SLATES},
    "primaryColor": "brand",
    "primaryShade": 7,
    "defaultRadius": "sm",
    "respectReducedMotion": True,
}
INDEX = """<!DOCTYPE html>
<html lang="en" data-root="ROOT">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ROOT/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<noscript>Spreadwatch needs JavaScript.</noscript>{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def _explain(error: Exception) -> str:
    if isinstance(error, USER_ERRORS):
        return str(error)
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"Check the {' '.join(map(str, first['loc'])).replace('_', ' ') or 'form'}: {first['msg']}."
    log.error("The dashboard failed", exc_info=error)
    return UNEXPECTED


def _navigation(path: str) -> list[Any]:
    top = "/" + path.split("/")[1]
    section = BELONGS_TO.get(top, top)
    return [ui.link(title, url, current=url == section) for title, url in SECTIONS.items()]


def _frame() -> dmc.MantineProvider:
    theme = dmc.ColorSchemeToggle(
        lightIcon="☀", darkIcon="☾", variant="default", size="lg", **{"aria-label": "Switch between light and dark"}
    )
    brand = ui.link([html.Img(src=address("/assets/icon.svg"), alt=""), "Spreadwatch"], "/", className="brand")
    navigation = html.Nav(_navigation("/-"), id="navigation", **{"aria-label": "Main"})
    children = [
        html.A("Skip to the content", href="#page", className="skip"),
        html.Header(html.Div([brand, navigation, theme]), className="masthead"),
        html.Main(ui.loading(), id="page", tabIndex=-1),
        html.Div(id="messages", role="status"),
        dcc.Location(id="location", refresh="callback-nav"),
        dcc.Store(id="visit"),
        dcc.Store(id="reload"),
    ]
    return dmc.MantineProvider(children, theme=THEME, defaultColorScheme="auto")


def _render(site: Site, visit: Visit) -> Any:
    try:
        render, parts = site.routes.bind("").match(visit.path)
    except HTTPException:
        return ui.problem("Page not found", "There is no page at this address. Choose one from the menu above.")
    try:
        return render(site.service, visit, **parts)
    except Exception as error:
        return ui.problem("Not found" if isinstance(error, NotFound) else "This page cannot be shown", _explain(error))


def create_dashboard(service: Service | None = None) -> Dash:
    dash._dash_renderer._set_react_version("19.2.4")  # Mantine needs it
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry often says text/plain, which browsers refuse
    mimetypes.add_type("text/css", ".css")
    root = service.settings.root_path if service else ""
    app = Dash(
        __name__,
        title="Spreadwatch",
        update_title=None,
        index_string=INDEX.replace("ROOT", root),
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{root}/",
        external_stylesheets=[f"{root}/assets/charts.css"],
        suppress_callback_exceptions=True,
        add_log_handler=False,
        on_error=lambda error: say(_explain(error), "failed"),
    )
    app.layout = _frame
    charts_style = files("app.charts").joinpath("charts.css").read_text(encoding="utf-8")
    app.server.add_url_rule("/assets/charts.css", "charts", lambda: flask.Response(charts_style, mimetype="text/css"))
    site = Site(app)
    for module in pkgutil.iter_modules(pages.__path__):
        importlib.import_module(f"{pages.__name__}.{module.name}").register(site)

    places = [Input("location", "pathname"), Input("location", "search"), Input("reload", "data")]
    app.clientside_callback(ClientsideFunction("shell", "visit"), Output("visit", "data"), *places)

    @site.callback(Output("page", "children"), Output("navigation", "children"), Input("visit", "data"))
    def route(asked: dict[str, Any]) -> tuple[Any, Any]:
        path = unquote(asked["path"]).removeprefix(root).rstrip("/") or "/"
        content = _render(
            site, Visit(path, dict(parse_qsl(asked["search"].lstrip("?"))), asked["narrow"], asked["origin"] + root)
        )
        # The key gives every visit fresh components, so that no field keeps another page's value.
        marks = {"key": str(asked["count"]), "data-visit": asked["count"]}
        return html.Div(content, className="stack", **marks), _navigation(path)

    return app
