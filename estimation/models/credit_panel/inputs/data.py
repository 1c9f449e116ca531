"""From a table of levels to standardised changes and the observed factors. Arrays are (series, date)."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import on_calendar
from estimation.inputs.units import TO_PERCENT
from estimation.market.watched import Watched, in_percent
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.options import CreditPanelOptions

# A series silent for more rows than this has stopped; a shorter gap is a holiday.
LONGEST_HOLIDAY = 10


class Scaling(NamedTuple):
    """Of the changes of the spreads (in basis points), then of the global factors."""

    mean: np.ndarray
    sd: np.ndarray


class SpreadPanel(NamedTuple):
    levels: pd.DataFrame  # spreads in basis points, then global factors, on every date
    scaling: Scaling
    spreads: list[str]
    standardised: np.ndarray  # NaN unless the series is quoted on the date and on the one before
    news: np.ndarray  # what a regressor sees: the change since the last quote, and zero without a quote
    lags: np.ndarray  # of each series
    rows: slice  # the dates that have results
    stale: np.ndarray  # of the spreads

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.levels.index[self.rows]

    @property
    def changes(self) -> np.ndarray:
        return np.ascontiguousarray(self.standardised[: len(self.spreads), self.rows])

    @property
    def fresh_changes(self) -> np.ndarray:
        return np.ascontiguousarray(np.where(self.stale[:, self.rows], np.nan, self.changes))

    @property
    def spread_sd(self) -> np.ndarray:
        return self.scaling.sd[: len(self.spreads)]

    def training(self) -> "SpreadPanel":
        return self._replace(rows=slice(int(self.lags.max()) + 1, self.rows.start))

    def position(self, date: dt.date | None, option: str) -> int:
        """Of the last date with results up to `date`, or of the last of all."""
        days = self.dates.normalize()
        if date is None:
            return len(days) - 1
        if not days[0].date() <= date <= days[-1].date():
            raise InputError(
                f"There are no results for {date}. Choose a date from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}.",
                option,
            )
        return int(days.searchsorted(pd.Timestamp(date), side="right")) - 1

    def live(self) -> np.ndarray:
        """(date, spread): whether the spread has been quoted lately."""
        rows, levels = np.arange(len(self.levels))[:, None], self.levels.to_numpy()[:, : len(self.spreads)]
        last_quoted = np.maximum.accumulate(np.where(np.isnan(levels), -np.inf, rows))
        return (rows - last_quoted <= LONGEST_HOLIDAY)[self.rows]

    def factors(self, structure: LoadingLayout) -> np.ndarray:
        return structure.sources @ self._lagged_sums(self.news)

    def regressor_squares(self) -> np.ndarray:
        """x_t'x_t."""
        return self._lagged_sums(self.news**2).sum(axis=0)

    def _lagged_sums(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros(values.shape)
        for lag in range(1, self.lags.max() + 1):
            sums[:, lag:] += values[:, :-lag] * (self.lags >= lag)[:, None]
        return np.ascontiguousarray(sums[:, self.rows])


def watched(table: pd.DataFrame, options: CreditPanelOptions) -> Watched:
    spreads = options.spreads or []
    return Watched(
        in_percent(table, spreads, options.unit), dict.fromkeys(spreads), table[options.global_factors or []]
    )


def columns(options: CreditPanelOptions) -> list[str]:
    return [*(options.spreads or []), *(options.global_factors or [])]


def rows_before_results(options: CreditPanelOptions) -> int:
    return 1 + max(options.lags, options.global_lags if options.global_factors else 0) + options.training


def levels_of(table: pd.DataFrame, options: CreditPanelOptions) -> pd.DataFrame:
    """The columns in use from the first quoted spread to the last. A day without any is not a trading day."""
    levels = on_calendar(table[columns(options)], options.frequency or "daily", "last")
    quoted = levels[options.spreads].notna().any(axis=1)
    kept = quoted if options.frequency == "daily" else quoted.cummax() & quoted[::-1].cummax()[::-1]
    to_basis_points = 100 * TO_PERCENT[options.unit or "bp"]
    return levels[kept] * [to_basis_points if name in (options.spreads or []) else 1 for name in levels]


def stale_changes(changes: pd.DataFrame, longest: int) -> pd.DataFrame:
    """The zeros after `longest` in a row, and the change that then catches up. No later date is looked at.

    Taken as data, weeks of them would say that a spread has no volatility at all.
    """
    stale = (changes == 0).rolling(longest + 1).sum() > longest
    return stale | stale.shift(fill_value=False)


def panel_of(table: pd.DataFrame, options: CreditPanelOptions, scaling: Scaling | None = None) -> SpreadPanel:
    levels = levels_of(table, options)
    changes = levels.diff()
    mean, sd = scaling = scaling or Scaling(changes.mean().to_numpy(), changes.std().to_numpy())
    since_last_quote = levels - levels.ffill(limit=LONGEST_HOLIDAY).shift()
    spreads = options.spreads or []
    return SpreadPanel(
        levels,
        scaling,
        spreads,
        ((changes.to_numpy() - mean) / sd).T,
        np.nan_to_num((since_last_quote.to_numpy() - mean) / sd).T,
        np.array([options.lags if name in spreads else options.global_lags for name in levels]),
        slice(rows_before_results(options), None),
        stale_changes(changes[spreads], options.longest_unchanged).to_numpy().T,
    )
