"""A tab's panels, each redrawn alone when its controls change."""

import logging
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import ALL, MATCH, Input, Output, State, ctx, dcc, html, set_props
from dash.exceptions import PreventUpdate

from app.charts.canvas import Overlay
from app.charts.controls import Control
from app.charts.panel import Drawn, Panel, Tab
from app.charts.view import Page
from app.current_run import source_at
from app.dashboard import forms, panels, ui
from app.dashboard.site import Site
from app.stored_run import StoredRun
from service.datasets.catalogue import dataset_table, get_dataset, list_datasets
from service.errors import NotFound
from service.installation import Service
from service.views import Search

log = logging.getLogger(__name__)


def _drawn(panel: Panel, page: Page, given: Mapping[str, Any]) -> Drawn:
    try:
        return panel.draw(page, given)
    except Exception:
        # One chart's fault must not hide the verdict and the other charts.
        log.exception("A panel of %s could not be drawn", page.source.model.name)
        message = "This chart could not be drawn. Its numbers are under All outputs; the server's log has the cause."
        return Drawn.of("Chart not available", "")._replace(problem=message)


def _control(control: Control, number: int) -> Any:
    name, label, value = control.name, control.label, control.value
    identity = {"panel": number, "control": name}
    if control.kind == "multi":
        return forms.several(name, label, dict(control.options), value, id=identity)
    if control.kind == "select":
        wide = {"className": "wide"} if any(len(words) > 26 for _, words in control.options) else {}
        return forms.select(name, label, dict(control.options), value, id=identity, **wide)
    if control.kind == "date":
        limits = {"type": "date", "min": control.options[0][0], "max": control.options[-1][0]}
        return forms.text(name, label, value, id=identity, inputProps=limits, debounce=400)
    return forms.text(name, label, value, id=identity, description=control.help or None)


def _body(drawn: Drawn, address: Mapping[str, Any], number: int) -> html.Div:
    choices = urlencode({control.name: control.value for control in drawn.controls}, doseq=True)
    query = urlencode({"format": "csv", "choices": choices})
    csv = f"/api/v1{address['source']}/charts/{address['tab']}/{number}?{query}"
    # A new key makes a new plot, which then takes the dates that the others show.
    return html.Div(panels.body(drawn, csv), key=f"{choices} {address.get('overlay')}")


def _section(panel: Panel, drawn: Drawn, address: Mapping[str, Any], number: int) -> html.Section:
    controls = [_control(control, number) for control in drawn.controls]
    if any(control.kind == "text" for control in drawn.controls):
        # Leaving a text field applies it, and so does pressing this.
        controls.append(html.Button("Apply", type="button", className="button"))
    parts = [
        html.Div(panels.top(drawn), id={"panel": number, "part": "top"}),
        html.Div(controls, className="row fields") if controls else None,
        html.Div(_body(drawn, address, number), id={"panel": number, "part": "body"}, className="redrawn"),
    ]
    return html.Section(parts, className="panel half" if panel.half else "panel")


def _version(source: StoredRun, dataset_id: int) -> int | None:
    return source.data_version if dataset_id == source.run.dataset_id else None


def _toolbar(source: StoredRun, page: Page, overlays: bool) -> html.Div:
    run, ranges = source.run, panels.date_ranges(page.frequency in ("daily", "weekly"))
    if not overlays:
        return html.Div(ranges, className="toolbar")
    others = {each.id: each.name for each in list_datasets(source.service, Search(limit=200)).items}
    columns = get_dataset(source.service, run.dataset_id, source.data_version).version.columns
    fields = [
        forms.select(
            "dataset", "Dataset", {run.dataset_id: run.dataset_name} | others, run.dataset_id, id="overlay-dataset"
        ),
        forms.select("column", "Series to lay over", columns, id="overlay-column", clearable=True, placeholder="None"),
        forms.checkbox("axis", "On its own axis", True, id="overlay-axis"),
    ]
    overlay = ui.fold("Lay a series over the charts", html.Div(fields, className="row fields"))
    return html.Div([ranges, overlay], className="toolbar")


def board(source: StoredRun, page: Page, tab: Tab, slug: str, given: Mapping[str, Any] | None = None) -> list[Any]:
    """`given` are the controls' first values, as a link's query sets them."""
    address = {"source": source.address, "tab": slug, "narrow": page.narrow}
    drawn = [(panel, _drawn(panel, page, given or {})) for panel in tab.panels]
    layouts = [each.content["layout"] for _, each in drawn if isinstance(each.content, dict)]
    dated = any(each["xaxis"].get("type") == "date" and "unlinked" not in each.get("meta", {}) for each in layouts)
    sections = [_section(panel, each, address, number) for number, (panel, each) in enumerate(drawn, 1)]
    return [
        _toolbar(source, page, any(panel.over_time for panel in tab.panels)) if dated else None,
        html.Div(sections, className="panels"),
        dcc.Store(id="board", data=address),
        dcc.Store(id="overlay"),
    ]


def _overlay(service: Service, source: StoredRun, choice: Mapping[str, Any] | None) -> Overlay | None:
    if not choice:
        return None
    table = dataset_table(service, choice["dataset"], _version(source, choice["dataset"]))
    if choice["column"] not in table:
        raise NotFound(f"That dataset no longer has the series {choice['column']!r}. Choose another.")
    return Overlay(choice["column"], table[choice["column"]], choice["own_axis"])


def _follow(controls: list[Control], changed: str, given: Mapping[str, Any], number: int) -> None:
    """The controls after the one that changed may now have other choices, or another value."""
    names = [control.name for control in controls]
    for control in controls[names.index(changed) + 1 :] if changed in names else ():
        if control.kind == "date":
            continue
        update: dict[str, Any] = {} if control.value == given.get(control.name) else {"value": control.value}
        if control.options:
            update["data"] = [{"value": value, "label": label} for value, label in control.options]
        if update:
            set_props({"panel": number, "control": control.name}, update)


def register(site: Site) -> None:
    @site.callback(
        Output({"panel": MATCH, "part": "top"}, "children"),
        Output({"panel": MATCH, "part": "body"}, "children"),
        Input({"panel": MATCH, "control": ALL}, "value"),
        Input("overlay", "data"),
        State("board", "data"),
    )
    def redraw(_: list[Any], overlay: dict[str, Any] | None, address: dict[str, Any]) -> tuple[Any, Any]:
        number, source = ctx.outputs_list[0]["id"]["panel"], source_at(site.service, address["source"])
        page = Page(source, _overlay(site.service, source, overlay), address["narrow"])
        panel = source.panel(page, address["tab"], number)
        if list(ctx.triggered_prop_ids) == ["overlay.data"] and not panel.over_time:
            raise PreventUpdate
        given = {each["id"]["control"]: each.get("value") for each in ctx.inputs_list[0]}
        changed = ctx.triggered_id["control"] if isinstance(ctx.triggered_id, dict) else ""
        drawn = _drawn(panel, page, given | dict.fromkeys(panel.outdated_by(changed)))
        _follow(drawn.controls, changed, given, number)
        return panels.top(drawn), _body(drawn, address | {"overlay": overlay}, number)

    @site.callback(
        Output("overlay-column", "data"),
        Output("overlay-column", "value"),
        Input("overlay-dataset", "value"),
        State("board", "data"),
    )
    def offer_columns(dataset: str, address: dict[str, Any]) -> tuple[list[str], None]:
        version = _version(source_at(site.service, address["source"]), int(dataset))
        return get_dataset(site.service, int(dataset), version).version.columns, None

    @site.callback(
        Output("overlay", "data"),
        Input("overlay-column", "value"),
        Input("overlay-axis", "checked"),
        State("overlay-dataset", "value"),
    )
    def choose_overlay(column: str | None, own_axis: bool, dataset: str) -> dict[str, Any] | None:
        return {"dataset": int(dataset), "column": column, "own_axis": own_axis} if column else None
