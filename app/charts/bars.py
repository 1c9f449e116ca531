"""Horizontal bars: rankings with intervals, and waterfalls."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, Figure, listed, value_axis, wrapped
from app.charts.panel import Panel, varying_keys
from app.charts.view import View
from app.charts.words import decimals_for, plain
from estimation.notation import number


def _sideways(view: View, names: list[str], height: int) -> Canvas:
    canvas = Canvas(x_axis=value_axis(view.unit) | {"showgrid": True, "zeroline": True}, height=height)
    canvas.layout["xaxis"]["fixedrange"] = True
    canvas.layout["yaxis"] = {
        "tickvals": list(range(len(names))), "range": [len(names) - 0.5, -0.5], "ticklabelstandoff": 6,
        "ticktext": [wrapped(name, 18 if view.page.narrow else 44) for name in names],
        "showgrid": False, "zeroline": False, "automargin": True, "fixedrange": True,
    }  # fmt: skip
    canvas.layout["hovermode"] = "closest"
    return canvas


@dataclass(frozen=True, kw_only=True)
class Bars(Panel):
    """A bar for each value of `y`, largest first if `ranked`, with its interval; one of each colour for `by`."""

    y: str = "series"
    by: str | None = None
    ranked: bool = True
    stacked: bool = False
    dots: bool = False  # for values whose zero means nothing, such as likelihoods
    reference: float | None = None

    def shows_band(self, view: View) -> bool:
        return not self.stacked and super().shows_band(view)

    def content(self, view: View) -> Figure:
        frame = view.frame
        keys = [self.y, *varying_keys(frame, self.y, self.by)]
        names = [
            ", ".join(filter(None, (view.label(value, key) for key, value in zip(keys, row, strict=True))))
            for row in frame[keys].itertuples(index=False)
        ]
        frame = frame.assign(_name=names)
        sizes = frame.groupby("_name", sort=False)["value"].sum()
        order = list((sizes.sort_values(ascending=False, kind="stable") if self.ranked else sizes).index)
        groups = list(frame.groupby(self.by, sort=False, observed=True)) if self.by else [("", frame)]
        abreast = 1 if self.stacked else len(groups)
        canvas = _sideways(view, order, self.height or max(len(order) * (16 + 12 * abreast), 90))
        palette = view.colours(self.by, self.colours) if self.by else {"": colours.BLUE}
        for index, (value, rows) in enumerate(groups):
            offset = (index - (abreast - 1) / 2) * 0.6 / abreast if self.dots else 0
            trace = self._trace(rows, palette[value], view) | {"y": [order.index(n) + offset for n in rows["_name"]]}
            canvas.add(trace, view.label(value, self.by or ""))
        canvas.layout |= {"barmode": "relative" if self.stacked else "group", "bargap": 0.3}
        if self.reference is not None:
            canvas.layout["shapes"].append({
                "type": "line", "x0": self.reference, "x1": self.reference, "yref": "paper", "y0": 0, "y1": 1,
                "line": {"color": colours.INK, "width": 1, "dash": "dash"},
            })  # fmt: skip
        return canvas.figure()

    def _trace(self, rows: pd.DataFrame, colour: str, view: View) -> dict[str, Any]:
        trace: dict[str, Any] = {"mode": "markers"} if self.dots else {"type": "bar", "orientation": "h"}
        trace |= {"x": listed(rows["value"]), "marker": {"color": colour, **({"size": 9} if self.dots else {})}}
        trace |= {"hovertext": [plain(name) for name in rows["_name"]], "hovertemplate": "%{hovertext}: %{x}"}
        if self.shows_band(view):
            trace["error_x"] = {
                "array": listed(rows["upper"] - rows["value"]), "arrayminus": listed(rows["value"] - rows["lower"]),
                "color": colours.INK, "thickness": 1.3, "width": 3,
            }  # fmt: skip
        return trace


@dataclass(frozen=True, kw_only=True)
class Waterfall(Panel):
    """Each value of `steps` starts where the one before it ended; a last bar, named `total`, is their sum."""

    steps: str = "component"
    total: str = "Total change"

    def shows_band(self, view: View) -> bool:
        return False

    def content(self, view: View) -> Figure:
        steps, values = view.frame[self.steps].tolist(), view.frame["value"].fillna(0)
        names = [*(view.label(step, self.steps) for step in steps), self.total]
        lengths = [*values, values.sum()]
        starts = [*(values.cumsum() - values), 0.0]
        palette, digits = view.colours(self.steps, self.colours), decimals_for(lengths)
        canvas = _sideways(view, names, self.height or 38 * len(names))
        bars = {
            "type": "bar", "orientation": "h", "x": listed(lengths), "base": listed(starts),
            "y": list(range(len(names))), "marker": {"color": [*(palette[step] for step in steps), colours.INK]},
            "text": [("+" if each > 0 else "") + number(each, digits=digits) for each in lengths],
            "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip", "width": 0.64,
        }  # fmt: skip
        canvas.add(bars, self.total)
        ends = [0.0, *values.cumsum()]
        margin = (0.4 if view.page.narrow else 0.14) * (max(ends) - min(ends)) or 1
        canvas.layout["xaxis"]["range"] = [min(ends) - margin, max(ends) + margin]
        canvas.layout["shapes"] += [
            {"type": "line", "x0": end, "x1": end, "y0": row + 0.32, "y1": row + 0.68,
             "line": {"color": colours.RULE, "width": 1}}
            for row, end in enumerate(ends[1:])
        ]  # fmt: skip
        return canvas.figure()
