"""One of a monitor's input series: its level, its changes and its history."""

from typing import Any
from urllib.parse import urlencode

from dash import html

from app.charts import colours
from app.charts.board import SPAN_TITLES, rank_words
from app.charts.canvas import Canvas
from app.charts.lines import date_axis
from app.charts.panel import Drawn, Headline
from app.charts.words import label
from app.dashboard import forms, panels, ui
from app.dashboard.site import Visit, address
from estimation.inputs.frequency import frequency_of, period_label
from estimation.market.watched import spread_title
from estimation.notation import SPREADS, Notation
from service.errors import NotFound
from service.installation import Service
from service.monitors.inputs import load_board, load_watched
from service.monitors.views import MonitorView


def _changes(row: dict[str, Any]) -> list[Headline]:
    notation = SPREADS if row["unit"] else Notation("")
    return [
        Headline(title, notation.change(change), rank_words(row[f"rank_{span}"], span))
        for span, title in SPAN_TITLES.items()
        if (change := row.get(f"change_{span}")) is not None and change == change
    ]


def _history(service: Service, monitor: MonitorView, row: dict[str, Any]) -> Drawn:
    values, unit = load_watched(service, monitor.id).series(row["series"])
    frequency = frequency_of(values.index)
    canvas = Canvas(unit, x_axis=date_axis(frequency), height=340)
    canvas.line(values.index, values.to_frame("value"), label(row["series"]), colours.BLUE)
    own = [rule for rule in monitor.rules if (rule.series, rule.over or "") == (row["series"], row["over"])]
    for threshold in (levels := [rule.threshold for rule in own if rule.is_level]):
        canvas.rule(threshold)
    title = f"{spread_title(row['series'], row['over'])}: {Notation(unit).level(row['level'])}"
    about = f"{label(unit) or 'In its own unit'} · Data to {period_label(row['date'], frequency)}"
    how = "Drag to zoom." + " A dashed level is an alert's threshold." * bool(levels)
    return Drawn.of(title, canvas.figure(), about, how)._replace(data=values.to_frame())


def watch_button(service: Service, monitor: MonitorView, name: str | None) -> html.A | None:
    address = f"/monitors/{monitor.id}/alerts" + (f"?{urlencode({'series': name})}" if name else "")
    return ui.link_button("Add a rule", address) if service.actor.has("analyst") else None


def tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    rows = {row["series"]: row for row in load_board(service, monitor.id).to_dict("records")}
    if (name := visit.query.get("series") or next(iter(rows))) not in rows:
        raise NotFound(f"This monitor has no series {name!r}. Choose one from its board.")
    choices = {each: spread_title(each, row["over"]) for each, row in rows.items()}
    fields = [forms.select("series", "Series", choices, name, className="wide"), forms.submit("Show", primary=False)]
    picker = html.Form(
        [*fields, watch_button(service, monitor, name)],
        action=address(visit.path),
        method="get",
        className="row fields",
    )
    csv = f"/api/v1/monitors/{monitor.id}/series?{urlencode({'series': name, 'format': 'csv'})}"
    ranges = panels.date_ranges(daily=monitor.market is not None and monitor.market.span == "week")
    return [
        html.Div([picker, ranges], className="dataset-tools"),
        panels.panel(_history(service, monitor, rows[name]), csv=csv),
        ui.card("Change in", panels.headlines(_changes(rows[name]))),
    ]
