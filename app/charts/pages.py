"""A run's tabs: its model's layout if there is one, otherwise standard charts from its outputs' descriptions."""

import importlib
import importlib.util
from collections.abc import Sequence

from app.charts import diagnostics
from app.charts.controls import Choice, Pick
from app.charts.heatmap import Heatmap
from app.charts.lines import Lines
from app.charts.panel import Panel, Tab
from app.charts.tables import Headlines, Table
from app.charts.view import Page
from estimation.model import Model, Output

AXES = ("date", "horizon", "maturity")


def standard_panel(output: Output) -> Panel:
    x = next((key for key in AXES if key in output.keys), None)
    others = [key for key in output.keys if key != x]
    if x is None:
        return Table(output.name)
    if output.name == "readings":
        return Lines(output.name, pick=[Pick("name", label="Reading")])
    if x == "date" and "maturity" in others:
        return Heatmap(output.name, pick=[key for key in others if key != "maturity"])
    by = others.pop() if others else None
    return Lines(output.name, x=x, by=by, pick=[*others, *([Pick(by, many=True)] if by else [])])


def _standard_layout(model: Model) -> list[Tab]:
    outputs = [output for output in model.outputs if output.name != "diagnostics"]
    panels = [standard_panel(output) for output in (*outputs, *(query.output for query in model.queries))]
    charts = [panel for panel in panels if not isinstance(panel, Table)]
    tables = [panel for panel in panels if isinstance(panel, Table)]
    return [Tab("Overview", Headlines(), *charts[:3]), Tab("More charts", *charts[3:]), Tab("Tables", *tables)]


def wide_panel(output: Output, names: Sequence[str]) -> Panel:
    """The standard chart of an output by date and series, where there are too many series to load them all."""
    return Lines(
        about=output.title,
        how=output.explanation,
        unit=output.unit,
        ask=[Choice("series", names, names[0], many=True)],
        frame=lambda view: view.page.output(output.name, series=tuple(view.chosen["series"])),
        by="series",
    )


def _declared(model: Model, name: str) -> Sequence[Tab] | None:
    module = f"app.charts.layouts.{model.name.replace('-', '_')}"
    return getattr(importlib.import_module(module), name, None) if importlib.util.find_spec(module) else None


def layout_of(model: Model) -> Sequence[Tab]:
    return _declared(model, "LAYOUT") or _standard_layout(model)


def _applying(page: Page, every: Sequence[Tab]) -> list[Tab]:
    tabs = [Tab(tab.title, *(panel for panel in tab.panels if panel.applies(page))) for tab in every]
    return [tab for tab in tabs if tab.panels]


def _current(model: Model) -> Sequence[Tab]:
    return _declared(model, "CURRENT") or [Tab("Charts", *map(standard_panel, model.outputs))]


def current_titles(model: Model) -> dict[str, str]:
    return {tab.slug: tab.title for tab in _current(model)}


def current_tabs(page: Page) -> list[Tab]:
    """A monitor's: the layout's `CURRENT`, or else a standard chart of each output that a refresh updates."""
    return _applying(page, _current(page.source.model))


def tabs_of(page: Page) -> list[Tab]:
    """The tabs and panels that this run has something for. The shared diagnostics follow the layout's own."""
    layout = layout_of(page.source.model)
    own = [panel for tab in layout if tab.slug == "diagnostics" for panel in tab.panels]
    every = [*(tab for tab in layout if tab.slug != "diagnostics"), Tab("Diagnostics", *own, *diagnostics.SHARED)]
    return _applying(page, every)
