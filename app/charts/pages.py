"""A run's tabs: its model's layout if there is one, otherwise standard charts from its outputs' descriptions."""

import importlib
import importlib.util
from collections.abc import Sequence

from app.charts import diagnostics
from app.charts.controls import Pick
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


def layout_of(model: Model) -> Sequence[Tab]:
    name = f"app.charts.layouts.{model.name.replace('-', '_')}"
    return importlib.import_module(name).LAYOUT if importlib.util.find_spec(name) else _standard_layout(model)


def tabs_of(page: Page) -> list[Tab]:
    """The tabs and panels that this run has something for. The shared diagnostics follow the layout's own."""
    layout = layout_of(page.source.model)
    own = [panel for tab in layout if tab.slug == "diagnostics" for panel in tab.panels]
    every = [*(tab for tab in layout if tab.slug != "diagnostics"), Tab("Diagnostics", *own, *diagnostics.SHARED)]
    tabs = [Tab(tab.title, *(panel for panel in tab.panels if panel.applies(page))) for tab in every]
    return [tab for tab in tabs if tab.panels]
