"""Charts along an axis of dates, maturities or horizons: lines, fans, small multiples and stacked parts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, Figure, axis_title, listed, wrapped
from app.charts.panel import Panel, varying_keys
from app.charts.thinning import kept_rows
from app.charts.view import View, select
from app.charts.words import plain
from estimation.inputs.frequency import Frequency

DASHES = ("solid", "dash", "dot", "dashdot")
HOVER_DATES: dict[Frequency, str] = {"monthly": "%B %Y", "quarterly": "%Y Q%q", "annual": "%Y"}


def date_axis(frequency: Frequency) -> dict[str, Any]:
    return {"type": "date", "hoverformat": HOVER_DATES.get(frequency, "%-d %B %Y")}


@dataclass(frozen=True)
class Layer:
    """More rows on the same axes, cut by the panel's pickers and cells where it has their keys."""

    output: str | Callable[[View], pd.DataFrame]
    name: str = ""
    where: Mapping[str, Any] = field(default_factory=dict)
    style: str = "solid"  # or "dash", "dot", "markers"
    colour: str = colours.INK

    def rows(self, view: View) -> pd.DataFrame:
        if isinstance(self.output, str) and self.output != "readings" and not view.has(self.output):
            return pd.DataFrame()
        frame = select(self.output(view) if callable(self.output) else view.output(self.output), self.where)
        picked = {key: value for key, value in view.chosen.items() if key in frame and key not in self.where}
        return select(frame, picked)


@dataclass(frozen=True)
class Shade(Layer):
    """Shades the dates at which a probability is above `above`."""

    colour: str = "crisis"
    above: float = 0.5
    when: Callable[[View], bool] = lambda _: True

    def spans(self, view: View) -> list[tuple[str, str]]:
        rows = self.rows(view)
        if rows.empty or not self.when(view):
            return []
        if keys := varying_keys(rows, "date"):
            raise ValueError(f"the shading {self.name!r} needs one value a date; choose its {keys} with `where`")
        rows = rows.sort_values("date")
        dates = rows["date"].to_numpy()
        edges = listed(np.concatenate([dates[:1], dates[:-1] + np.diff(dates) / 2, dates[-1:]]))
        changes = np.flatnonzero(np.diff(np.concatenate([[0], rows["value"] > self.above, [0]])))
        return [(edges[start], edges[end]) for start, end in changes.reshape(-1, 2)]


@dataclass(frozen=True, kw_only=True)
class Axes(Panel):
    """`wrap` gives each value of a key a plot of its own; `rows` and `columns` make a matrix of plots."""

    x: str = "date"
    x_title: str = ""
    wrap: str | None = None
    rows: str | None = None
    columns: str | None = None
    across: int | None = None
    same_scale: bool = False
    shade: Shade | Sequence[Shade] = ()
    also: Layer | Sequence[Layer] = ()
    reference: float | None = None  # a dashed level
    y_range: tuple[float, float] | None = None

    def plot(self, canvas: Canvas, cell: int, rows: pd.DataFrame, view: View) -> None:
        raise NotImplementedError

    @property
    def over_time(self) -> bool:
        return self.x == "date"

    @property
    def cell_keys(self) -> list[str]:
        return [key for key in (self.wrap, self.rows, self.columns) if key]

    def content(self, view: View) -> Figure:
        cells = list(self._cells(view.frame))
        across = self._across(view, len(cells))
        titles = [wrapped(self._cell_title(view, cell), max(130 // across, 20)) if cell else "" for cell in cells]
        canvas = Canvas(
            view.unit, x_axis=self._x_axis(view), titles=titles, across=across, height=self.height,
            same_scale=self.same_scale,
        )  # fmt: skip
        layers = [
            (each, view.scaled(each.rows(view)))
            for each in ([self.also] if isinstance(self.also, Layer) else self.also)
        ]
        for index, cell in enumerate(cells):
            self.plot(canvas, index, select(view.frame, cell), view)
            for layer, rows in layers:
                rows = select(rows, {key: value for key, value in cell.items() if key in rows})
                self._plot_layer(canvas, index, layer, rows, view)
            limits = self.y_range or ((-0.02, 1.02) if view.unit == "probability" else None)
            if limits:
                canvas.y_axis(index)["range"] = list(limits)
        for shade in [self.shade] if isinstance(self.shade, Shade) else self.shade:
            canvas.shade(shade.spans(view), shade.name, colours.MEANINGS.get(shade.colour, shade.colour))
        if self.reference is not None:
            canvas.rule(self.reference)
        if view.page.overlay and self.over_time:
            drawn = [date for trace in canvas.traces for date in trace["x"] if date]
            canvas.overlay(view.page.overlay, pd.Timestamp(min(drawn)), pd.Timestamp(max(drawn)))
        return canvas.figure()

    def places(self, values: Any, view: View) -> np.ndarray:
        if values.dtype.kind in "Mfi":
            return values.to_numpy()
        return np.array([plain(view.label(value, self.x)) for value in values], dtype=object)

    def in_order(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.sort_values(self.x) if rows[self.x].dtype.kind in "Mfi" else rows

    def groups(self, rows: pd.DataFrame, keys: list[str], view: View) -> Iterator[tuple[tuple, str, pd.DataFrame]]:
        for values, group in rows.groupby(keys, sort=False, observed=True) if keys else [((), rows)]:
            names = (view.label(value, key) for key, value in zip(keys, values, strict=True))
            yield values, ", ".join(name for name in names if name), self.in_order(group)

    def _plot_layer(self, canvas: Canvas, cell: int, layer: Layer, rows: pd.DataFrame, view: View) -> None:
        if rows.empty:
            return
        style = {"mode": "markers"} if layer.style == "markers" else {"dash": layer.style, "width": 1.4}
        keys = varying_keys(rows, self.x)
        for index, (_, name, group) in enumerate(self.groups(rows, keys, view)):
            colour = colours.PALETTE[(index + 1) % len(colours.PALETTE)] if keys else layer.colour
            name = ", ".join(part for part in (layer.name, name) if part)
            x = self.places(group[self.x], view)
            canvas.line(x, group, name, colours.MEANINGS.get(colour, colour), cell, band=False, **style)

    def _cells(self, frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
        if not self.cell_keys:
            return iter([{}])
        every = pd.MultiIndex.from_product([frame[key].unique() for key in self.cell_keys])
        return (dict(zip(self.cell_keys, values, strict=True)) for values in every)

    def _cell_title(self, view: View, cell: Mapping[str, Any]) -> str:
        names = {key: view.label(value, key) for key, value in cell.items()}
        if names.keys() == {"shock", "response"}:
            return f"{names['shock']} → {names['response']}"
        return ", ".join(names.values())

    def _across(self, view: View, count: int) -> int:
        if self.columns:
            return view.frame[self.columns].nunique()
        if view.page.narrow or self.rows:
            return 1
        return min(self.across or (2 if count in (2, 4) or self.half else 3), count)

    def _x_axis(self, view: View) -> dict[str, Any]:
        kind = view.frame[self.x].dtype.kind
        if kind == "M":
            return date_axis(view.page.frequency)
        title = self.x_title or ("Maturity, years" if self.x == "maturity" else view.label(self.x))
        return {"type": "linear" if kind in "fi" else "category", **axis_title(title)}


@dataclass(frozen=True, kw_only=True)
class Lines(Axes):
    """A line for each value of `by`; any other key that varies gets dashes. Bands are drawn for up to three lines."""

    by: str | None = None
    name: str = ""  # of a lone line, in the legend
    bands: bool | None = None
    markers: bool = False

    def _keys(self, view: View) -> list[str]:
        return [*([self.by] if self.by else []), *varying_keys(view.frame, self.x, self.by, *self.cell_keys)]

    def shows_band(self, view: View) -> bool:
        keys = self._keys(view)
        few = not keys or len(view.frame[keys].drop_duplicates()) <= 3
        return super().shows_band(view) and (few if self.bands is None else self.bands)

    def plot(self, canvas: Canvas, cell: int, rows: pd.DataFrame, view: View) -> None:
        keys, band = self._keys(view), self.shows_band(view)
        palette = view.colours(keys[0], self.colours) if keys else {}
        dashed = list(view.frame[keys[1]].unique()) if len(keys) > 1 else []
        for values, name, group in self.groups(rows, keys, view):
            colour = palette[values[0]] if keys else self._lone_colour(group)
            style: dict[str, Any] = {"dash": DASHES[dashed.index(values[1]) % len(DASHES)]} if dashed else {}
            if self.markers:
                style["mode"] = "lines+markers"
            x = self.places(group[self.x], view)
            canvas.line(x, group, name or self.name or "Estimate", colour, cell, band=band, **style)

    def _lone_colour(self, rows: pd.DataFrame) -> str:
        for value in rows.iloc[0] if len(rows) else ():
            if value in self.colours or value in ("credit", "crisis"):
                return colours.assign([value], fixed=self.colours)[value]
        return colours.BLUE


@dataclass(frozen=True, kw_only=True)
class Curves(Lines):
    x: str = "maturity"
    markers: bool = True


@dataclass(frozen=True, kw_only=True)
class Grid(Lines):
    """Small multiples over a horizon, such as impulse responses."""

    x: str = "horizon"


@dataclass(frozen=True, kw_only=True)
class Fan(Lines):
    """A forecast with its band, after the last `periods` dates of its history."""

    history: Layer = Layer("observed", "Observed")
    periods: int = 48
    name: str = "Forecast"

    def plot(self, canvas: Canvas, cell: int, rows: pd.DataFrame, view: View) -> None:
        past = view.scaled(self.history.rows(view))
        keys = self._keys(view)
        for values, _, group in self.groups(rows, keys, view) if len(past) and len(rows) else ():
            shared = {key: group[key].iloc[0] for key in group if key in past and key not in self.history.where}
            own = select(past, {key: shared[key] for key in shared.keys() - {"date", "value", "lower", "upper"}})
            own = own[own["date"] < group["date"].iloc[0]].sort_values("date").tail(self.periods)
            colour = view.colours(keys[0], self.colours)[values[0]] if keys else colours.INK
            if len(own):
                canvas.line(own["date"], own, self.history.name, colour, cell, band=False)
                if own["value"].notna().iloc[-1]:
                    link = pd.concat([own.tail(1), group.head(1)])
                    joint = {"x": listed(link["date"]), "y": listed(link["value"]), "mode": "lines"}
                    line = {"line": {"color": colour, "width": 1.2, "dash": "dot"}, "hoverinfo": "skip"}
                    canvas.add(joint | line, self.history.name, cell, in_legend=False)
        super().plot(canvas, cell, rows, view)

    def content(self, view: View) -> Figure:
        figure = super().content(view)
        # Its dates lie beyond those of the other charts, so it keeps its own range.
        figure["layout"]["meta"] = figure["layout"].get("meta", {}) | {"unlinked": True}
        return figure


@dataclass(frozen=True, kw_only=True)
class Stack(Axes):
    """Parts that add up, positive ones above zero and negative ones below: areas over dates, otherwise columns."""

    parts: str = "component"
    total: str = ""  # the legend's name for a line at the parts' sum

    def shows_band(self, view: View) -> bool:
        return False

    def plot(self, canvas: Canvas, cell: int, rows: pd.DataFrame, view: View) -> None:
        if rows.empty:
            return
        wide = rows.pivot(index=self.x, columns=self.parts, values="value")[rows[self.parts].unique()]
        if rows[self.x].dtype.kind not in "Mfi":
            wide = wide.loc[rows[self.x].unique()]
        total = wide.sum(axis=1, min_count=1)
        kept = kept_rows(np.column_stack([total, wide.clip(lower=0).sum(axis=1), wide.clip(upper=0).sum(axis=1)]))
        wide, total = wide.iloc[kept], total.iloc[kept]
        x, palette = self.places(wide.index, view), view.colours(self.parts, self.colours)
        for part, values in wide.items():
            name, colour = view.label(part, self.parts), palette[part]
            if self.x != "date":
                canvas.add(
                    {"type": "bar", "x": listed(x), "y": listed(values), "marker": {"color": colour}}, name, cell
                )
                continue
            area = {"x": listed(x), "mode": "lines", "line": {"width": 0, "color": colour}}
            area["fillcolor"] = colours.translucent(colour, 0.8)
            hover = {"customdata": listed(values), "hovertemplate": f"%{{customdata:{canvas.y_axis()['hoverformat']}}}"}
            canvas.add(area | hover | {"y": listed(values.clip(lower=0)), "stackgroup": "above"}, name, cell)
            if (values < 0).any():
                below = {"y": listed(values.clip(upper=0)), "stackgroup": "below", "hoverinfo": "skip"}
                canvas.add(area | below, name, cell, in_legend=False)
        canvas.layout["barmode"] = "relative"
        if self.total:
            canvas.line(x, total.to_frame("value"), self.total, colours.INK, cell, width=1.4)
