"""A monitor's card. Its colour is the market's; how far the estimate can be trusted is a small mark at its foot."""

from typing import Any
from urllib.parse import quote

from dash import html

from app.charts import colours, monitoring
from app.dashboard import ui
from app.dashboard.pages.monitors.parts import limit_bars, market_tag, tags, trust
from estimation.notation import INDEX, is_share
from service.monitors.views import Current, MonitorSummary


def _picture(values: list[float], low: float, high: float) -> str:
    points = [
        f"{3 + 297 * index / max(len(values) - 1, 1):.1f} {44 - 40 * (value - low) / (high - low or 1):.1f}"
        for index, value in enumerate(values)
    ]
    pen = "fill='none' stroke-linecap='round' vector-effect='non-scaling-stroke'"
    return (
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 306 48' preserveAspectRatio='none'>"
        f"<path d='M0 4H306M0 44H306' {pen} stroke='{colours.GREY}' stroke-width='.6' stroke-dasharray='2 3'/>"
        f"<path d='M{'L'.join(points)}' {pen} stroke='{colours.BLUE}' stroke-width='1.8' stroke-linejoin='round'/>"
        f"<path d='M{points[-1]}h0' {pen} stroke='{colours.BLUE}' stroke-width='7'/></svg>"
    )


def _sparkline(monitor: MonitorSummary, reading: Current) -> html.Div:
    """A bounded reading is drawn on its whole scale, so that a small move looks small."""
    values, notation = monitor.sparkline, monitor.notation(reading)
    if is_share(reading.unit):
        (low, high), ends = (0.0, 1.0), ["100%", "0%"]
    else:
        low, high = (0.0, 100.0) if reading.unit == INDEX else (min(values), max(values))
        ends = [notation.level(high), notation.level(low)]
    dates = [monitoring.briefly(monitor, date) for date in (monitor.sparkline_start, reading.date) if date]
    words = f"{' to '.join(dates)}: between {notation.level(min(values))} and {notation.level(max(values))}"
    return html.Div(
        [
            html.Div([html.Span(end) for end in ends], className="sparkline-scale"),
            html.Img(src=f"data:image/svg+xml,{quote(_picture(values, low, high))}", alt=words),
            html.Div([html.Span(date) for date in dates], className="sparkline-dates"),
        ],
        className="sparkline",
    )


def _body(monitor: MonitorSummary, reading: Current) -> list[Any]:
    figure = (html.Del if reading.withdrawn else html.Span)(
        monitor.notation(reading).level(reading.value), className="headline-figure"
    )
    title = " · ".join(filter(None, [monitoring.reading_title(reading), monitoring.band(monitor, reading)]))
    return [
        html.Div([html.Div(line) for line in monitoring.market_lines(monitor)], className="monitor-market"),
        html.Div(title, className="headline-title"),
        html.Div(
            [figure, html.Span(monitoring.changes(monitor, reading), className="monitor-change")], className="row"
        ),
        *limit_bars(monitor)[:2],
        html.Div(reading.standing, className="headline-detail"),
        *(html.Div(line, className="monitor-caveat") for line in monitoring.warnings(monitor)),
        _sparkline(monitor, reading),
    ]


def card(monitor: MonitorSummary) -> html.Section:
    title = html.H2(ui.link(monitor.name, f"/monitors/{monitor.id}"), className="panel-title")
    if reading := monitor.headline:
        body = _body(monitor, reading)
        foot = [html.Span(f"As of {monitoring.as_of(monitor)}"), trust(monitor)]
    else:
        body, foot = [ui.muted(monitoring.waiting(monitor))], []
    return html.Section(
        [
            html.Div([title, market_tag(monitor)], className="monitor-title"),
            html.Div(body, className="monitor-body"),
            html.Div([*foot, *tags(monitor)], className="row monitor-foot"),
        ],
        className=f"panel monitor-card market-{(monitor.market and monitor.market.tone) or 'none'}",
    )
