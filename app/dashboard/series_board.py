"""The board of series as a grid that sorts and searches. board.js draws its links and sparklines."""

from typing import Any
from urllib.parse import urlencode

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from app.charts.board import columns_of, series_title, sparkline_path
from app.charts.panel import Board
from app.dashboard import ui
from app.dashboard.site import address
from estimation.market.survey import SPARKLINE_DAYS

GRID = "series-board"
_ROW, _HEADER, _MOST_ROWS_IN_VIEW = 30, 28, 16


def _definitions(board: Board, names: list[str]) -> list[dict[str, Any]]:
    width = min(max(7 * max(map(len, names)) + 40, 120), 260)
    definitions: list[dict[str, Any]] = [
        {"field": "name", "headerName": "Series", "cellRenderer": "SeriesLink", "minWidth": width, "flex": 2}
        | {"tooltipField": "name", "getQuickFilterText": {"function": "params.data.words"}}
    ]
    for number, column in enumerate(columns_of(board)):
        field = f"c{number}"
        definition = {
            "field": field, "headerName": column.title, "type": "rightAligned",
            "minWidth": 62 if column.title == "Score" else 80,
            "sortingOrder": ["desc", "asc", None], "comparator": {"function": "knownFirst"},
            "valueFormatter": {"function": f"params.data.{field}_text"}, "tooltipField": f"{field}_tip",
            "cellClass": {"function": f"['ag-right-aligned-cell', params.data.{field}_shade]"},
        }  # fmt: skip
        if not column.group:
            definitions.append(definition)
        elif definitions[-1].get("headerName") == column.group:
            definitions[-1]["children"].append(definition)
        else:
            definitions.append({"headerName": column.group, "children": [definition]})
    years = round(SPARKLINE_DAYS[board.frequency] / 365)
    trend = "Last year" if years == 1 else f"{years} years"
    return [
        *definitions,
        {"field": "path", "headerName": trend, "cellRenderer": "Sparkline", "sortable": False, "minWidth": 112},
    ]


def series_board(board: Board) -> html.Div:
    columns, rows = columns_of(board), []
    for record in board.rows.to_dict("records"):
        name, link = series_title(record, board), f"{board.link}?{urlencode({'series': record['series']})}"
        row: dict[str, Any] = {"name": name, "words": f"{name} {record['series']}", "link": address(link)}
        for number, column in enumerate(columns):
            value, *texts = column.cell(record)
            row |= {f"c{number}": value} | {
                f"c{number}_{part}": text for part, text in zip(("text", "shade", "tip"), texts, strict=True) if text
            }
        rows.append(row | {"path": sparkline_path(record["sparkline"])})
    definitions = _definitions(board, [row["name"] for row in rows])
    width = sum(each["minWidth"] for group in definitions for each in group.get("children", [group])) + 18
    grid = dag.AgGrid(
        id=GRID,
        columnDefs=definitions,
        rowData=rows,
        defaultColDef={
            "flex": 1,
            "resizable": False,
            "suppressMovable": True,
            "getQuickFilterText": {"function": "''"},
        },
        dashGridOptions=ui.GRID_SETTINGS
        | {"rowHeight": _ROW, "headerHeight": _HEADER, "tooltipShowDelay": 300, "rowBuffer": 1},
        style={"height": 2 * _HEADER + _ROW * min(len(rows), _MOST_ROWS_IN_VIEW) + 5, "minWidth": width},
    )
    search = dmc.TextInput(
        placeholder="Search the series", size="xs", debounce=True, **{"aria-label": "Search the series"}
    )
    return html.Div(
        [
            html.Div(search, className="board-search"),
            ui.scrolling(html.Div(grid, className="data-grid"), "Board of series"),
        ],
        className="board",
    )
