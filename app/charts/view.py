"""What a panel's functions are handed: the run, the reader's choices and the rows on show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from app.charts import colours, words
from app.charts.canvas import Overlay
from app.charts.source import Source
from estimation.inputs.frequency import Frequency, frequency_of, period_label
from estimation.model import Reading
from estimation.notation import number
from estimation.options import parse_options
from estimation.result import VALUES


def select(frame: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """Rows whose keys equal a value, are in a list, or pass a function of one value."""
    for key, wanted in where.items():
        if callable(wanted):
            wanted = [value for value in frame[key].unique() if wanted(value)]
        frame = frame[frame[key].isin(wanted if isinstance(wanted, list | tuple | set) else [wanted])]
    return frame


class Page:
    """What the panels of one page share. It loads each output once."""

    def __init__(self, source: Source, overlay: Overlay | None = None, narrow: bool = False) -> None:
        self.source, self.overlay, self.narrow = source, overlay, narrow
        self._outputs: dict[tuple[Any, ...], pd.DataFrame] = {}

    def output(self, name: str, **rows: Any) -> pd.DataFrame:
        """`series` (a tuple of names) and `since` (a date) load only a part of a large output."""
        if (key := (name, *rows.items())) not in self._outputs:
            self._outputs[key] = self.source.readings() if name == "readings" else self.source.output(name, **rows)
        return self._outputs[key]

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.output("readings")["date"].unique()).sort_values()

    @cached_property
    def frequency(self) -> Frequency:
        return frequency_of(self.dates)

    @cached_property
    def options(self) -> Any:
        return parse_options(self.source.model.options, self.source.options)

    @cached_property
    def readings(self) -> dict[str, Reading]:
        return {reading.name: reading for reading in self.source.model.readings(self.options)}


@dataclass
class View:
    """`frame` holds the rows on show and `chosen` the values of the pickers and the form, once they are known."""

    page: Page
    labels: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""
    chosen: dict[str, Any] = field(default_factory=dict)
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    unpicked: pd.DataFrame = field(default_factory=pd.DataFrame)
    scale: float = 1.0  # from the stored unit to `unit`

    def scaled(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Stored rows in the unit on show."""
        return (
            rows
            if self.scale == 1
            else rows.assign(**{name: self.scale * rows[name] for name in VALUES if name in rows})
        )

    @property
    def options(self) -> Any:
        """The run's resolved options, as the model's own class."""
        return self.page.options

    @property
    def statistics(self) -> Mapping[str, float]:
        return self.page.source.statistics

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.page.dates

    def has(self, name: str) -> bool:
        return name in self.page.source.output_names

    def output(self, name: str, /, **where: Any) -> pd.DataFrame:
        """Any output, or "readings"."""
        return select(self.page.output(name), where)

    def answer(self, name: str, /, **arguments: Any) -> pd.DataFrame:
        return self.page.source.answer(name, arguments)

    def latest(self, **where: Any) -> pd.Series:
        """The row on show with the last date that has a value."""
        rows = select(self.frame, where).dropna(subset="value")
        return rows.iloc[rows["date"].argmax()]

    def peak(self, **where: Any) -> pd.Series:
        """The row on show with the largest value."""
        rows = select(self.frame, where)
        return rows.iloc[rows["value"].argmax()]

    def label(self, value: Any, key: str = "") -> str:
        if isinstance(value, pd.Timestamp):
            return self.when(value)
        return words.label(value, key, {**self.page.source.model.labels, **self.labels})

    def picked(self, key: str) -> str:
        """What the reader chose, in words."""
        value = self.chosen[key]
        return ", ".join(self.label(each, key) for each in (value if isinstance(value, list) else [value]))

    def number(self, value: float, digits: int | None = None) -> str:
        return number(value, self.unit, digits)

    def when(self, date: Any) -> str:
        return period_label(pd.Timestamp(date), self.page.frequency)

    def colours(self, key: str, fixed: Mapping[Any, str] | None = None) -> dict[Any, str]:
        """Picking one value does not change its colour, unless there are more values than colours."""
        values = self.unpicked[key].unique()
        if len(values) > len(colours.PALETTE):
            values = self.frame[key].unique()
        benchmark = getattr(self.options, "benchmark", None)
        series = [column for column in self.page.source.model.columns(self.options) if column != benchmark]
        return colours.assign(list(values), series, fixed)


def resolved(setting: Any, view: View) -> Any:
    """A panel's setting, which may be a function of the view."""
    return setting(view) if callable(setting) else setting
