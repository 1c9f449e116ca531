"""A grid of positions, filled from a file or by hand. A form that holds it submits its rows as `positions`."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
from dash import Input, State, dcc, html

from app.dashboard import ui
from app.dashboard.pages.datasets import overrides, parts
from app.dashboard.site import Site, Visit, go
from estimation.models.portfolio_risk.options import Position
from ingest import IngestError, Report
from service.datasets.files import file_content
from service.installation import Service
from service.portfolios.positions import PositionsView, Row, read_positions

_BLANK_ROWS = 5
_TITLES = {"pv01": "PV01", "series": "Series that it follows"}
_NUMBERS = ("pv01", "value", "duration")


def rows_in(values: Mapping[str, Any]) -> list[Row]:
    """A row that was left empty is no position."""
    rows = (
        {key: row[key] for key in Position.model_fields if row.get(key) not in (None, "")}
        for row in values["positions"]
    )
    return [row for row in rows if row]


def from_file(service: Service, visit: Visit, **against: int) -> tuple[PositionsView | None, list[Any]]:
    """The positions in the file that the page's query names, and what there is to say of its reading."""
    if not (file_id := visit.number("file")):
        return None, []
    (content, name), options = file_content(service, file_id), overrides.options_in(visit.query)
    try:
        read = read_positions(service, content, options=options, **against)
    except IngestError as error:
        answers = [
            ui.link_button(each.capitalize(), visit.url(**{error.option: each}))
            for each in error.choices
            if error.option
        ]
        return None, [ui.notice(f"{name} cannot be read", str(error), ui.row(*answers), tone="failed")]
    guessed = sum(each.series is not None for each in read.proposals)
    asks = [
        f"The series of {guessed:,} of them is proposed from the name: check the rows marked." * bool(guessed),
        f"No series was found for {len(read.proposals) - guessed:,}: choose one." * (len(read.proposals) > guessed),
    ]
    title = f"{len(read.positions):,} positions were read from {name}"
    said = ui.bullets([*read.report.notes, *read.report.skipped])
    return read, [
        ui.notice(title, *filter(None, asks), said, tone="caution" if any(asks) or read.report.notes else "ok")
    ]


def as_given(rows: list[Row]) -> PositionsView:
    return PositionsView(positions=rows, proposals=[], report=Report())


def drop_zone(visit: Visit) -> html.Div:
    hint = "CSV or Excel, with a name and a PV01 (or CS01 or DV01, or a value and a duration) in each row."
    return html.Div(
        [
            parts.drop_zone("Choose a file of positions", "positions-dropped", hint=hint),
            dcc.Store(id="positions-page", data=[visit.path, dict(visit.query)]),
        ]
    )


def grid(read: PositionsView, columns: Sequence[str], *, editable: bool = True) -> html.Div:
    """Rows that need a look come first."""
    checks = {
        each.row: ("Proposed" if each.series else "Choose") + f" for {each.written}" * bool(each.written)
        for each in read.proposals
    }
    rows = [row | {"check": checks.get(number, "")} for number, row in enumerate(read.positions)]
    rows.sort(key=lambda row: (not row["check"].startswith("Choose"), not row["check"]))
    shown = [
        "name",
        "series",
        *["check"] * bool(checks),
        *["follows"] * any("follows" in row for row in rows),
        "group",
        *_NUMBERS,
        "currency",
    ]
    special: dict[str, dict[str, Any]] = {
        "name": {"minWidth": 190},
        "series": {"minWidth": 210, "cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": list(columns)}},
        "check": {"editable": False, "cellClassRules": {"flagged": "!!params.value"}},
        "follows": {"editable": False},
    }
    amount = {
        "type": "rightAligned",
        "cellEditor": "agNumberCellEditor",
        "valueFormatter": {"function": "amount(params.value)"},
    }
    definitions = [
        {
            "field": name,
            "headerName": _TITLES.get(name, name.capitalize()),
            **special.get(name, amount if name in _NUMBERS else {}),
        }
        for name in shown
    ]
    rows += [{} for _ in range(_BLANK_ROWS * editable if len(rows) < _BLANK_ROWS else int(editable))]
    settings = {"singleClickEdit": True, "stopEditingWhenCellsLoseFocus": True, "enableCellTextSelection": False}
    table = dag.AgGrid(
        id="positions-grid",
        columnDefs=definitions,
        rowData=rows,
        defaultColDef={"flex": 1, "minWidth": 110, "editable": editable, "cellDataType": False},
        dashGridOptions=ui.GRID_SETTINGS | settings | {"rowSelection": {"mode": "multiRow"}}
        if editable
        else ui.GRID_SETTINGS,
        style={"height": min(75 + 32 * len(rows), 520), "minWidth": 120 * len(shown) + 220},
    )
    buttons = [
        html.Button(text, type="button", className="button", **{"data-grid-action": action})
        for text, action in (("Add a row", "add"), ("Remove the ticked rows", "remove"))
    ]
    advice = ui.muted(
        "Click a cell to change it. PV01 is the money lost if the series rises by 1 bp; a hedge's is negative."
    )
    marks = {"data-grid": "positions-grid", "data-name": "positions"}
    below = ui.row(*buttons, advice) if editable else None
    return html.Div(
        [ui.scrolling(html.Div(table, className="data-grid"), "Positions"), below], className="stack", **marks
    )


def register(site: Site) -> None:
    @site.callback(Input("positions-dropped", "data"), State("positions-page", "data"))
    def dropped(ids: list[int], page: list[Any]) -> None:
        kept = {name: value for name, value in page[1].items() if name in ("dataset", "from")}
        go(Visit(page[0], kept, False).url(file=ids[0]))
