"""A plotly figure as a plain dict, with the house style and any number of small multiples."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from app.charts import colours
from app.charts.thinning import kept_rows
from app.charts.words import plain
from estimation.notation import is_share

Figure = dict[str, Any]
FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtons": [["toImage", "resetScale2d"]],
    "toImageButtonOptions": {"filename": "chart", "scale": 2},
}


class Overlay(NamedTuple):
    """A series from elsewhere, laid over time charts."""

    name: str
    series: pd.Series
    own_axis: bool = True


def listed(values: Any) -> list[Any]:
    """Short JSON: ISO dates, six significant figures, null for a gap."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return np.datetime_as_string(array, unit="D").tolist()
    if array.dtype.kind == "f":
        return [float(f"{each:.6g}") if each - each == 0 else None for each in array.tolist()]
    return array.tolist()


def wrapped(text: str, width: int) -> str:
    return "<br>".join(plain(line) for line in textwrap.wrap(text, width)) or " "


def value_axis(unit: str) -> dict[str, Any]:
    axis: dict[str, Any] = {"gridcolor": colours.GRIDLINE, "zerolinecolor": colours.RULE, "automargin": True}
    if is_share(unit):
        return axis | {"tickformat": ".0%", "hoverformat": ".1%"}
    return axis | {"hoverformat": ",.4~r", "exponentformat": "none", "separatethousands": True}


def axis_title(text: str) -> dict[str, Any]:
    return {"title": {"text": plain(text), "standoff": 8, "font": {"size": 12}}} if text else {}


def base_layout(height: int) -> dict[str, Any]:
    return {
        "height": height,
        "margin": {"l": 48, "r": 12, "t": 10, "b": 30},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": FONT, "size": 12, "color": "#454d57"},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": "#ffffff", "bordercolor": "#c5cad1", "font": {"color": "#1c2127"}, "namelength": -1},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "#8a929c", "activecolor": colours.BLUE},
        "showlegend": False,
        "shapes": [],
        "annotations": [],
    }


class Canvas:
    """Cells are numbered from 0, row by row, and share their x axis."""

    def __init__(
        self,
        unit: str = "",
        *,
        x_axis: dict[str, Any] | None = None,
        titles: Sequence[str] = ("",),
        across: int = 1,
        height: int | None = None,
        same_scale: bool = False,
    ) -> None:
        self.cells = len(titles)
        down = -(-self.cells // across)
        heading = 0 if not any(titles) else 24 + 14 * max(title.count("<br>") for title in titles)
        plot = height or (300 if self.cells == 1 else 170 if across < 4 else 120)
        total = down * (heading + plot) + (down - 1) * 34
        self.layout: dict[str, Any] = base_layout(total + 60) | {"hovermode": "x unified"}
        self.traces: list[dict[str, Any]] = []
        self._named: set[str] = set()
        gap = 0.055 if across < 5 else 0.045
        width = (1 - gap * (across - 1)) / across
        for cell, title in enumerate(titles):
            left = cell % across * (width + gap)
            top = 1 - (cell // across * (heading + plot + 34) + heading) / total
            x, y = self.axes(cell).values()
            self.layout[f"xaxis{x[1:]}"] = {
                "domain": [left, min(left + width, 1)], "anchor": y, "showgrid": False, "zeroline": False,
                "showline": True, "linecolor": colours.RULE, "ticks": "outside", "tickcolor": colours.RULE,
                "ticklen": 4, "automargin": True, **(x_axis or {}), **({"matches": "x"} if cell else {}),
            }  # fmt: skip
            if cell < self.cells - across:
                self.layout[f"xaxis{x[1:]}"].pop("title", None)
            self.layout[f"yaxis{y[1:]}"] = {
                "domain": [max(top - plot / total, 0), top], "anchor": x, "fixedrange": True, **value_axis(unit),
                "ticklabelstandoff": 4,
                **({"matches": "y"} if cell and same_scale else {}), **({"nticks": 5} if self.cells > 1 else {}),
            }  # fmt: skip
            if title:
                place = {"x": left, "y": top, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
                self.layout["annotations"].append(
                    {"text": f"<b>{title}</b>", "showarrow": False, "align": "left", **place}
                )
        if across > 2:
            self.layout["meta"] = {"min_width": 150 * across}

    @staticmethod
    def axes(cell: int) -> dict[str, str]:
        suffix = str(cell + 1) if cell else ""
        return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}

    def y_axis(self, cell: int = 0) -> dict[str, Any]:
        return self.layout[f"yaxis{self.axes(cell)['yaxis'][1:]}"]

    def add(self, trace: dict[str, Any], name: str, cell: int = 0, *, in_legend: bool = True) -> None:
        """A name enters the legend once, and its entry switches it in every cell."""
        first = in_legend and name not in self._named
        if first:
            self._named.add(name)
        named = {"name": plain(name), "legendgroup": plain(name), "showlegend": first}
        self.traces.append({"type": "scatter", **self.axes(cell), **named, **trace})

    def line(
        self, x: Any, rows: pd.DataFrame, name: str, colour: str, cell: int = 0, *, band: bool = True, **style: Any
    ) -> None:
        """`rows` has value and perhaps lower and upper. `style` holds `mode` or properties of a plotly line."""
        banded = band and "lower" in rows and rows["lower"].notna().any()
        values = rows[["value", "lower", "upper"] if banded else ["value"]].to_numpy(dtype=float)
        kept = kept_rows(values)
        places, values = np.asarray(x)[kept], values[kept]
        mode = style.pop("mode", "lines" if len(kept) > 1 else "markers")
        trace = {"x": listed(places), "y": listed(values[:, 0]), "mode": mode, "marker": {"color": colour, "size": 6}}
        if banded:
            self._band(places, values[:, 1:], name, colour, cell)
            trace["customdata"] = list(zip(listed(values[:, 1]), listed(values[:, 2]), strict=True))
            form = self.y_axis(cell)["hoverformat"]
            trace["hovertemplate"] = f"%{{y}} (%{{customdata[0]:{form}}} to %{{customdata[1]:{form}}})"
        self.add(trace | {"line": {"color": colour, "width": 1.8, **style}}, name, cell)

    def _band(self, places: np.ndarray, bounds: np.ndarray, name: str, colour: str, cell: int) -> None:
        """One closed outline for each unbroken stretch, so that a gap stays empty."""
        known = np.flatnonzero(np.isfinite(bounds).all(axis=1))
        x: list[Any] = []
        y: list[Any] = []
        for rows in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            x += [*listed(places[rows]), *listed(places[rows[::-1]]), None]
            y += [*listed(bounds[rows, 1]), *listed(bounds[rows[::-1], 0]), None]
        fill = {"fill": "toself", "fillcolor": colours.translucent(colour, 0.2), "hoverinfo": "skip"}
        self.add({"x": x, "y": y, "mode": "lines", "line": {"width": 0}, **fill}, name, cell, in_legend=False)
        self.traces.insert(0, self.traces.pop())  # behind every line

    def shade(self, spans: Sequence[tuple[str, str]], name: str, colour: str) -> None:
        if not spans:
            return
        fill = colours.translucent(colour, 0.16)
        # One path for all spans: plotly is slow with hundreds of shapes.
        path = "".join(f"M{start},0L{start},1L{end},1L{end},0Z" for start, end in spans)
        for cell in range(self.cells):
            x, y = self.axes(cell).values()
            self.layout["shapes"].append({
                "type": "path", "path": path, "xref": x, "yref": f"{y} domain", "fillcolor": fill,
                "line": {"width": 0}, "layer": "below",
            })  # fmt: skip
        swatch = {"color": colours.translucent(colour, 0.3), "size": 13, "symbol": "square"}
        self.add({"x": [None], "y": [None], "mode": "markers", "marker": swatch, "hoverinfo": "skip"}, name)

    def rule(self, level: float) -> None:
        for cell in range(self.cells):
            x, y = self.axes(cell).values()
            self.layout["shapes"].append({
                "type": "line", "xref": f"{x} domain", "x0": 0, "x1": 1, "yref": y, "y0": level, "y1": level,
                "line": {"color": colours.RULE, "width": 1, "dash": "dash"},
            })  # fmt: skip

    def overlay(self, overlay: Overlay, first: pd.Timestamp, last: pd.Timestamp) -> None:
        series = overlay.series.dropna().loc[first:last]
        side = " (right axis)" if overlay.own_axis else ""
        name = overlay.name + (side if len(series) else " (no values at these dates)")
        for cell in range(self.cells):
            rows = pd.DataFrame({"value": series.to_numpy() if len(series) else [np.nan]})
            self.line(series.index if len(series) else [f"{last:%Y-%m-%d}"], rows, name, colours.WINE, cell, dash="dot")
            if overlay.own_axis:
                x, y = self.axes(cell).values()
                self.traces[-1]["yaxis"] = f"y{self.cells + cell + 1}"
                self.layout[f"yaxis{self.cells + cell + 1}"] = value_axis("") | {
                    "overlaying": y, "anchor": x, "side": "right", "showgrid": False, "zeroline": False,
                    "fixedrange": True, "tickmode": "auto", "nticks": 5,
                }  # fmt: skip

    def figure(self) -> Figure:
        return {"data": self.traces, "layout": self.layout | {"showlegend": len(self._named) > 1}}
