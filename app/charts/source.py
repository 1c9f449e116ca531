"""Where charts get their numbers."""

from collections.abc import Collection, Mapping
from typing import Any, Protocol

import pandas as pd

from estimation import engine
from estimation.model import Model
from estimation.registry import get_model
from estimation.result import Draws, Result


class Source(Protocol):
    """A finished estimation. The methods may be slow, so a panel calls only those that it needs."""

    model: Model
    options: Mapping[str, Any]
    statistics: Mapping[str, float]
    output_names: Collection[str]

    @property
    def series_address(self) -> str:
        """Of the page that shows one series."""

    def output(self, name: str, **rows: Any) -> pd.DataFrame: ...

    def readings(self) -> pd.DataFrame: ...

    def draws(self) -> Draws | None: ...

    def answer(self, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame: ...


class ResultSource:
    """A result in memory, with the table that it was fitted to."""

    series_address = ""

    def __init__(self, result: Result, data: pd.DataFrame, model: Model | None = None) -> None:
        self._result, self._data = result, data
        self.model = model or get_model(result.model)
        self.options: Mapping[str, Any] = result.options
        self.statistics: Mapping[str, float] = result.statistics
        self.output_names: Collection[str] = list(result.outputs)

    def output(self, name: str, **rows: Any) -> pd.DataFrame:
        frame = self._result.outputs[name]
        frame = frame[frame["series"].isin(rows["series"])] if "series" in rows else frame
        return frame[frame["date"] >= rows["since"]] if "since" in rows else frame

    def readings(self) -> pd.DataFrame:
        return self._result.readings

    def draws(self) -> Draws | None:
        return self._result.draws

    def answer(self, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
        fitted = engine.restore(self.model, self.options, self._result.state)
        return engine.answer(self.model, fitted, self._data, name, arguments)
