"""Heat maps: dates by maturities, banks by terms, matrices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from app.charts import colours
from app.charts.canvas import Figure, axis_title, base_layout, listed, value_axis, wrapped
from app.charts.lines import date_axis
from app.charts.panel import Panel
from app.charts.thinning import extreme_columns
from app.charts.view import View
from app.charts.words import decimals_for, plain
from estimation.notation import is_share, number

MOST_COLUMNS = 600
MOST_WRITTEN_CELLS = 200


@dataclass(frozen=True, kw_only=True)
class Heatmap(Panel):
    """Blues where no value is negative; otherwise blue below zero and orange above. A small map prints its cells."""

    x: str = "date"
    y: str = "maturity"
    x_title: str = ""
    y_title: str = ""
    limits: tuple[float, float] | None = None
    digits: int | None = None
    scale: Any = None  # colours for values from zero up, if not blues
    row_height: int | None = None

    def shows_band(self, view: View) -> bool:
        return False

    def content(self, view: View) -> Figure:
        frame, dated = view.frame, view.frame[self.x].dtype.kind == "M"
        wide = frame.pivot(index=self.y, columns=self.x, values="value")
        wide = wide.reindex(index=_order(frame[self.y]), columns=_order(frame[self.x]))
        scale = self._scale(wide.to_numpy())
        wide = wide.iloc[:, extreme_columns(wide.to_numpy(), MOST_COLUMNS)]
        cells, formats = wide.to_numpy(), value_axis(view.unit)
        rows = [wrapped(view.label(value, self.y), 16 if view.page.narrow else 36) for value in wide.index]
        columns = listed(wide.columns) if dated else [wrapped(view.label(each, self.x), 11) for each in wide.columns]
        trace: dict[str, Any] = {
            "type": "heatmap", "x": columns, "y": rows, "z": [listed(row) for row in cells], "hoverongaps": False,
            "hovertemplate": f"%{{y}}, %{{x}}: %{{z:{formats['hoverformat']}}}<extra></extra>", **scale,
            "colorbar": {"thickness": 10, "outlinewidth": 0, "tickformat": formats.get("tickformat", ""), "xpad": 4},
        }  # fmt: skip
        trace["colorbar"]["exponentformat"] = "none"
        written = not dated and cells.size <= MOST_WRITTEN_CELLS
        if written:
            digits = self.digits if self.digits is not None or is_share(view.unit) else decimals_for(cells)
            text = [[plain(number(cell, view.unit, digits)) if cell == cell else "" for cell in row] for row in cells]
            trace |= {"text": text, "texttemplate": "%{text}", "xgap": 2, "ygap": 2, "showscale": False}
            # Only the pale half of the scale, on which dark figures stay legible.
            trace |= {"zmin": 1.8 * scale["zmin"], "zmax": 1.8 * scale["zmax"], "textfont": {"color": "#111"}}
        plain_axis = {"type": "category", "ticks": "", "showgrid": False, "automargin": True, "fixedrange": True}
        usual = 330 if dated else 80 + len(rows) * (40 if len(rows) < 7 else 28)
        layout = base_layout(self.height or (70 + self.row_height * max(len(rows), 4) if self.row_height else usual))
        layout["xaxis"] = (date_axis(view.page.frequency) if dated else plain_axis) | axis_title(self.x_title)
        layout["xaxis"] |= {"showgrid": False, "tickcolor": colours.RULE, "side": "top" if written else "bottom"}
        layout["yaxis"] = (
            plain_axis
            | {"ticklabelstandoff": 4, **({"dtick": 1} if self.row_height else {})}
            | axis_title(self.y_title)
        )
        if wide.index.dtype.kind not in "fi" or written:
            layout["yaxis"]["autorange"] = "reversed"
        if written and len(columns) > 4:
            layout["meta"] = {"min_width": 150 + 84 * len(columns)}
        return {"data": [trace], "layout": layout}

    def _scale(self, cells: np.ndarray) -> dict[str, Any]:
        known = cells[np.isfinite(cells)]
        low, high = self.limits or (float(known.min(initial=0)), float(known.max(initial=0)))
        if low >= 0:
            return {"colorscale": self.scale or colours.SEQUENTIAL, "zmin": low, "zmax": high}
        return {"colorscale": colours.DIVERGING, "zmin": -max(-low, high), "zmax": max(-low, high)}


def _order(column: pd.Series) -> Any:
    return np.sort(column.unique()) if column.dtype.kind in "Mfi" else column.unique()
