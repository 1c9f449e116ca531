"""Drawn panels as components."""

from typing import Any

import pandas as pd
from dash import html

from app.charts.panel import Board, Cells, Content, Drawn, Headline
from app.dashboard import ui
from app.dashboard.series_board import series_board

MOST_PLAIN_CELLS = 360  # Dash takes about a millisecond a component


def _cells(cells: Cells, label: str) -> html.Div:
    numbers = range(cells.keys, len(cells.header))
    if len(cells.rows) * len(cells.header) > MOST_PLAIN_CELLS:
        return ui.grid(pd.DataFrame(cells.rows, columns=cells.header), label, numbers=numbers, flagged=cells.flagged)

    def kind(row: int, column: int) -> str:
        return "number" * (column in numbers) + " flagged" * ((row, column) in cells.flagged)

    head = html.Tr([html.Th(title, className=kind(-1, column)) for column, title in enumerate(cells.header)])
    body = [
        html.Tr([html.Td(cell, className=kind(row, column)) for column, cell in enumerate(texts)])
        for row, texts in enumerate(cells.rows)
    ]
    return ui.scrolling(html.Table([html.Thead(head), html.Tbody(body)], className="cells"), label, tall=True)


def headlines(figures: list[Headline]) -> html.Div:
    blocks = [
        html.Div(
            [html.Div(text, className=f"headline-{part}") for part, text in each._asdict().items()],
            className="headline",
        )
        for each in figures
    ]
    return html.Div(blocks, className="headlines")


def content(shown: Content, label: str) -> Any:
    if isinstance(shown, Cells):
        return _cells(shown, label)
    if isinstance(shown, Board):
        return series_board(shown)
    if isinstance(shown, dict):
        return ui.graph(shown, label)
    return html.P(shown) if isinstance(shown, str) else headlines(shown)


def top(drawn: Drawn) -> list[Any]:
    title = html.H2(drawn.title, className="panel-title") if drawn.title else None
    return [title, html.P(drawn.subtitle, className="panel-subtitle") if drawn.subtitle else None]


def body(drawn: Drawn, csv: str | None = None) -> list[Any]:
    if drawn.problem:
        return [html.Div(html.P(drawn.problem), className="notice tone-caution", role="alert")]
    export = ui.download("Download CSV", csv) if csv and len(drawn.data) else None
    footer = html.Div([html.P(drawn.how, className="panel-how"), export], className="panel-footer")
    return [content(drawn.content, drawn.title or "Figures"), footer]


def panel(drawn: Drawn, *, csv: str | None = None, half: bool = False) -> html.Section:
    """A panel without controls."""
    return html.Section([*top(drawn), *body(drawn, csv)], className="panel half" if half else "panel")


def date_ranges(daily: bool = True) -> html.Div:
    """Buttons that set the dates of every time chart on the page, as dragging over one of them does."""
    spans = {"3 months": 3, "1 year": 12, "5 years": 60} if daily else {"1 year": 12, "5 years": 60, "10 years": 120}
    spans["All dates"] = 0
    buttons = [
        html.Button(title, type="button", className="button", **{"data-months": months})
        for title, months in spans.items()
    ]
    return html.Div(buttons, className="ranges", role="group", **{"aria-label": "Dates shown"})
