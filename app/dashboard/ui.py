"""The parts from which pages are made. Text is always passed as text, never as markup."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html

from app.charts.canvas import CONFIG, Figure, listed
from app.dashboard.site import Visit, address
from service.views import Page

PAGE_SIZE = 25
GRID_SETTINGS = {
    # Cells that are left out, or hidden until scrolled to, break the grid for screen readers.
    "suppressColumnVirtualisation": True,
    "suppressContentVisibilityAuto": True,
    "animateRows": False,
    "enableCellTextSelection": True,
    "ensureDomOrder": True,
    "rowHeight": 32,
}


def link(text: Any, url: str, *, current: bool = False, **properties: Any) -> html.A:
    """To another page of the dashboard, without loading it all again."""
    return html.A(
        text, href=address(url), **{"data-page": ""}, **({"aria-current": "page"} if current else {}), **properties
    )


def link_button(text: str, url: str, *, primary: bool = False) -> html.A:
    return link(text, url, className="button primary" if primary else "button")


def download(text: str, url: str, *, button: bool = False) -> html.A:
    return html.A(text, href=address(url), download="", className="button" if button else "")


def button(text: str, name: Any, *, primary: bool = False, danger: bool = False, **properties: Any) -> html.Button:
    """Listen to its `n_clicks`."""
    kind = "button danger" if danger else "button primary" if primary else "button"
    return html.Button(text, id=name, type="button", className=kind, **properties)


def confirm(text: str, warning: str, name: Any, action: str) -> html.Details:
    """A dangerous act in two steps: `text` unfolds the warning and the button `name`."""
    return fold(text, html.P(warning), button(action, name, danger=True))


def heading(title: str, subtitle: Any = None, actions: Sequence[Any] = ()) -> html.Div:
    """Every page starts with one; it also names the browser's tab."""
    words = html.Div([html.H1(title), html.P(subtitle, className="muted") if subtitle else None])
    return html.Div([words, row(*actions)], className="heading")


def row(*children: Any) -> html.Div:
    return html.Div(list(children), className="row")


def columns(*children: Any) -> html.Div:
    """As many abreast as fit; one under another on a phone."""
    return html.Div(list(children), className="columns")


def card(title: str | None, *children: Any, className: str = "", **properties: Any) -> html.Section:
    top = html.H2(title, className="panel-title") if title else None
    return html.Section([top, *children], className=f"panel stack {className}".strip(), **properties)


def fold(title: str, *children: Any, opened: bool = False, **properties: Any) -> html.Details:
    return html.Details([html.Summary(title), html.Div(list(children), className="stack")], open=opened, **properties)


def muted(text: Any) -> html.P:
    return html.P(text, className="muted")


def tag(text: str, tone: str = "neutral") -> html.Span:
    """Tones are ok, caution, failed, info and neutral."""
    return html.Span(text, className=f"tag tone-{tone}")


def notice(title: str, *paragraphs: Any, tone: str = "info") -> html.Div:
    body = [html.P(each) if isinstance(each, str) else each for each in paragraphs]
    return html.Div([html.Strong(title), *body], className=f"notice tone-{tone}")


def bullets(items: Sequence[Any]) -> html.Ul | None:
    return html.Ul([html.Li(item) for item in items]) if items else None


def empty(title: str, advice: str, *actions: Any) -> html.Div:
    return html.Div([html.H2(title, className="panel-title"), muted(advice), row(*actions)], className="panel empty")


def problem(title: str, message: str) -> list[Any]:
    return [heading(title), html.Div(html.P(message), className="notice tone-failed", role="alert")]


def loading() -> html.P:
    return html.P("Loading…", className="muted", role="status")


def progress(fraction: float | None, label: str) -> html.Progress:
    known = {} if fraction is None else {"value": f"{fraction:.3f}"}
    return html.Progress(max="1", **known, **{"aria-label": label})


def tabs(entries: Mapping[str, str], current: str) -> html.Nav:
    """`entries` maps titles to URLs, of which `current` is one."""
    links = [link(title, url, current=url == current, **{"data-stay": ""}) for title, url in entries.items()]
    return html.Nav(links, className="tabs", **{"aria-label": "Sections"})


def facts(entries: Mapping[str, Any]) -> html.Dl:
    return html.Dl([part for name, value in entries.items() for part in (html.Dt(name), html.Dd(value))])


def moment(time: dt.datetime | None) -> str:
    if time is None:
        return "–"
    time = time.astimezone(dt.UTC) if time.tzinfo else time
    return f"{time.day} {time:%b %Y, %H:%M} UTC"


def duration(seconds: float) -> str:
    unit, size = ("second", 1) if seconds < 90 else ("minute", 60) if seconds < 5400 else ("hour", 3600)
    count = max(round(seconds / size), 1)
    return f"{count} {unit}{'s' * (count > 1)}"


def code(text: str, label: str) -> html.Div:
    """Text to be copied, with a button that does so."""
    copy = html.Button(f"Copy as {label}", type="button", className="button", **{"data-copy": text})
    return html.Div([row(copy), scrolling(html.Pre(text), label, tall=True)], className="stack")


def scrolling(child: Any, label: str, *, tall: bool = False) -> html.Div:
    """What may not fit scrolls, by keyboard too."""
    name = {"aria-label": label}
    return html.Div(child, className="scrolls tall" if tall else "scrolls", tabIndex=0, role="group", **name)


def table(
    header: Sequence[str], rows: Sequence[Sequence[Any]], label: str, *, numbers: Collection[int] = ()
) -> html.Div:
    """For lists. Cells may be components; `numbers` are the columns aligned right. On a phone a row becomes a card."""
    kinds = ["number" if index in numbers else "" for index in range(len(header))]
    head = html.Tr([html.Th(title, className=kind) for title, kind in zip(header, kinds, strict=True)])
    body = [
        html.Tr(
            [
                html.Td(cell, className=kind, **{"data-label": title})
                for cell, title, kind in zip(cells, header, kinds, strict=True)
            ]
        )
        for cells in rows
    ]
    return scrolling(html.Table([html.Thead(head), html.Tbody(body)], className="cells list"), label)


def grid(frame: pd.DataFrame, label: str, *, numbers: Collection[int] = (), flagged: Collection = ()) -> html.Div:
    """For thousands of rows of data, sortable. `flagged` holds (row, column) of cells to stress."""
    numeric = {index for index, kind in enumerate(frame.dtypes) if kind.kind in "fi"}
    definitions: list[dict[str, Any]] = [
        {"field": f"c{index}", "headerName": str(name), "minWidth": max(110, min(8 * len(str(name)) + 36, 210))}
        | ({"type": "rightAligned"} if index in numeric or index in numbers else {"filter": True})
        | ({"sortable": False} if index in numbers else {})
        | ({"cellClassRules": {"flagged": f"params.data.f{index}"}} if flagged else {})
        for index, name in enumerate(frame.columns)
    ]
    cells = [listed(frame.iloc[:, index]) for index in range(frame.shape[1])]
    rows = [{f"c{index}": cell for index, cell in enumerate(each)} for each in zip(*cells, strict=True)]
    for place, index in flagged:
        rows[place][f"f{index}"] = True
    if definitions and 0 not in numeric:
        definitions[0]["minWidth"] = min(max(8 * max((len(str(cell)) for cell in cells[0]), default=0), 130), 360)
    size = {"height": min(70 + 32 * len(rows), 520), "minWidth": sum(each["minWidth"] for each in definitions) + 20}
    shown = dag.AgGrid(
        columnDefs=definitions, rowData=rows, defaultColDef={"flex": 1}, dashGridOptions=GRID_SETTINGS, style=size
    )
    return scrolling(html.Div(shown, className="data-grid"), label)


def graph(figure: Figure, label: str) -> html.Div:
    layout = figure["layout"]
    size = {"height": layout["height"], "minWidth": layout.get("meta", {}).get("min_width", 0)}
    return scrolling(dcc.Graph(figure=figure, config=CONFIG, style=size), f"Chart: {label}")


def search(visit: Visit, label: str, *filters: Any) -> html.Form:
    """A plain GET form: `q`, and the names of the `filters`, arrive in the page's query."""
    box = dmc.TextInput(name="q", value=visit.query.get("q", ""), label=label, debounce=True)
    submit = html.Button("Search", type="submit", className="button")
    return html.Form(
        [box, *filters, submit], action=address(visit.path), method="get", role="search", className="row fields"
    )


def paging(visit: Visit) -> dict[str, int]:
    """The `limit` and `offset` that the page's query asks for."""
    return {"limit": PAGE_SIZE, "offset": (min(visit.number("page") or 1, 10**7) - 1) * PAGE_SIZE}


def pager(visit: Visit, page: Page) -> html.Nav | None:
    if not page.offset and page.total <= page.limit:
        return None
    number, end = page.offset // page.limit + 1, page.offset + len(page.items)
    parts = [
        link_button("Previous", visit.url(page=number - 1)) if number > 1 else None,
        muted(f"{page.offset + 1:,} to {end:,} of {page.total:,}" if page.items else f"{page.total:,} in all"),
        link_button("Next", visit.url(page=number + 1)) if end < page.total else None,
    ]
    return html.Nav(parts, className="row", **{"aria-label": "Pages"})
