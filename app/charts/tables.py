"""Panels without a plot: tables, headline figures and plain text."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from app.charts.panel import Cells, Headline, Panel, Words
from app.charts.view import View, resolved
from app.charts.words import decimals_for
from estimation.notation import MISSING, number
from estimation.result import VALUES


@dataclass(frozen=True, kw_only=True)
class Table(Panel):
    """A tidy frame, with the values of `columns` side by side. A frame without `value` is shown as it is."""

    columns: str | None = None
    digits: int | Mapping[Any, int] | None = None  # for every column, or by column
    units: Mapping[Any, str] = field(default_factory=dict)  # by column, where they differ
    intervals: bool = True
    flag: Callable[[Any, float], bool] | None = None  # given a column and a value, whether to stress the cell

    def shows_band(self, view: View) -> bool:
        return self.intervals and super().shows_band(view)

    def content(self, view: View) -> Cells:
        frame = view.frame
        if "value" not in frame:
            return self._as_it_is(view)
        hidden = {*VALUES, self.columns, *self._single_picks()}
        keys = [key for key in frame if key not in hidden and (key not in self.where or frame[key].nunique() > 1)]
        keys = [key for key in keys if (frame[key] != "").any()]
        columns = list(frame[self.columns].unique()) if self.columns else ["value"]
        rows: dict[tuple, list[str]] = {}
        marked = []
        for record in frame.to_dict("records"):
            column = record[self.columns] if self.columns else "value"
            row = tuple(record[key] for key in keys)
            rows.setdefault(row, [MISSING] * len(columns))[columns.index(column)] = self._cell(record, column, view)
            if self.flag and self.flag(column, record["value"]):
                marked.append((row, len(keys) + columns.index(column)))
        names = {key: {value: view.label(value, key) for value in frame[key].unique().tolist()} for key in keys}
        places = {row: index for index, row in enumerate(rows)}
        return Cells(
            [*(view.label(key) for key in keys), *(view.label(column, self.columns or "") for column in columns)],
            [[*(names[key][value] for key, value in zip(keys, row, strict=True)), *rest] for row, rest in rows.items()],
            len(keys),
            frozenset((places[row], column) for row, column in marked),
        )

    def _number(self, value: float, column: Any, view: View) -> str:
        digits = self.digits.get(column) if isinstance(self.digits, Mapping) else self.digits
        if digits and 0 < value < 10.0**-digits / 2:
            return f"<{10.0**-digits:.{digits}f}"
        return number(value, self.units.get(column, view.unit), digits)

    def _cell(self, record: Mapping[Any, Any], column: Any, view: View) -> str:
        value, lower, upper = (self._number(record.get(name, float("nan")), column, view) for name in VALUES)
        return f"{value} ({lower} to {upper})" if self.intervals and lower != MISSING else value

    def _as_it_is(self, view: View) -> Cells:
        def text(value: Any, column: Any) -> str:
            if isinstance(value, str):
                return view.label(value, str(column))
            if pd.isna(value):
                return MISSING
            if isinstance(value, bool):
                return "Yes" if value else "No"
            dimension = isinstance(value, pd.Timestamp) or column == "maturity"
            return view.label(value, column) if dimension else self._number(value, column, view)

        frame = view.frame.drop(columns=self._single_picks())
        records = frame.to_dict("records")
        numeric = [index for index, column in enumerate(frame) if index and frame[column].dtype.kind in "fi"]
        flagged = [
            (row, index)
            for row, record in enumerate(records)
            for index in numeric
            if self.flag and self.flag(frame.columns[index], record[frame.columns[index]])
        ]
        rows = [[text(value, column) for column, value in record.items()] for record in records]
        keys = min(numeric, default=frame.shape[1])
        return Cells([view.label(column) for column in frame], rows, keys, frozenset(flagged))


@dataclass(frozen=True, kw_only=True)
class Headlines(Panel):
    """Large figures: the run's latest readings (the first six, or those in `names`), or whatever `figures` makes."""

    output: str = "readings"
    about: Words = "Latest readings"
    how: Words = "Each figure is this run's estimate at the last date."
    names: Sequence[str] = ()
    figures: Callable[[View], Sequence[Headline]] | None = None

    def shows_band(self, view: View) -> bool:
        return False

    def content(self, view: View) -> list[Headline]:
        if self.figures:
            return list(self.figures(view))
        declared = view.page.readings
        known = set(view.frame.dropna(subset="value")["name"])
        figures = []
        for name in [name for name in self.names or list(declared)[:6] if name in known]:
            row, notation = view.latest(name=name), view.page.source.model.notation(declared[name].unit)
            digits = decimals_for(row.reindex(VALUES))
            written = notation.level if notation.suffix else functools.partial(number, digits=digits)
            value, lower, upper = (written(row.get(column)) for column in VALUES)
            band = f"{view.options.band:.0%} band {lower} to {upper}" if lower not in (MISSING, upper) else ""
            stale = view.when(row["date"]) if row["date"] != view.dates[-1] else ""
            detail = "\n".join(filter(None, ["" if notation.suffix else notation.unit, band, stale]))
            figures.append(Headline(declared[name].title, value, detail))
        return figures


@dataclass(frozen=True, kw_only=True)
class Text(Panel):
    """A paragraph, such as a caveat."""

    text: Words = ""

    def content(self, view: View) -> str:
        return resolved(self.text, view)

    def _subtitle(self, *_: Any) -> str:
        return ""
