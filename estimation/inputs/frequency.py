"""Telling a table's frequency, and putting it on a regular calendar."""

import datetime as dt
from typing import Literal

import numpy as np
import pandas as pd

Frequency = Literal["daily", "weekly", "monthly", "quarterly", "annual"]
PERIODS_A_YEAR: dict[Frequency, int] = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}
_CODES: dict[Frequency, str] = {"daily": "D", "weekly": "W", "monthly": "M", "quarterly": "Q", "annual": "Y"}
PERIOD_WORDS: dict[Frequency, str] = {
    "daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year",
}  # fmt: skip
_LONGEST_GAP: dict[Frequency, int] = {"daily": 4, "weekly": 15, "monthly": 50, "quarterly": 150}


def frequency_of(dates: pd.Index) -> Frequency:
    gap = np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D")) if len(dates) > 1 else 1
    return next((name for name, longest in _LONGEST_GAP.items() if gap <= longest), "annual")


def _stamps(periods: pd.PeriodIndex, at_end: bool) -> pd.DatetimeIndex:
    stamps = periods.to_timestamp(how="end" if at_end else "start").normalize()
    return pd.DatetimeIndex(stamps, name="date").as_unit("us")


def is_unfinished(last: dt.date, frequency: Frequency, native: Frequency) -> bool:
    """Whether data of the `native` frequency that ends on `last` still has rows to come in that period."""
    if PERIODS_A_YEAR[native] <= PERIODS_A_YEAR[frequency]:
        return False
    date = pd.Timestamp(last)
    return date.to_period(_CODES[frequency]) == dates_after(date, native, 1)[0].to_period(_CODES[frequency])


def on_calendar(table: pd.DataFrame, frequency: Frequency, how: Literal["mean", "last"] = "mean") -> pd.DataFrame:
    """One row a period, an absent period as an empty row. Daily tables are left alone.

    A period with one row keeps that row's date; a period made from several is dated at its last day, or at its last
    row while it is unfinished.
    """
    if frequency == "daily":
        return table
    periods = table.index.to_period(_CODES[frequency])
    if (np.diff(periods.asi8) == 1).all():
        return table.set_axis(pd.DatetimeIndex(table.index.to_numpy(), name="date").as_unit("us"))
    every = pd.period_range(periods[0], periods[-1])
    regular = table.groupby(periods).agg(how).reindex(every)
    stamps = _stamps(every, at_end=periods.has_duplicates or table.index[0].day > 1)
    if not periods.has_duplicates:
        dates = stamps.to_numpy().copy()
        dates[every.get_indexer(periods)] = table.index.to_numpy()
        stamps = pd.DatetimeIndex(dates, name="date")
    elif is_unfinished(table.index[-1], frequency, frequency_of(table.index)):
        stamps = stamps[:-1].append(table.index[-1:]).rename("date")
    return regular.set_axis(stamps)


def dates_after(last: pd.Timestamp, frequency: Frequency, count: int) -> pd.DatetimeIndex:
    """The dates of a forecast, stamped as `last` is."""
    if frequency == "daily":
        return pd.bdate_range(last + pd.Timedelta(days=1), periods=count, name="date")
    if frequency == "weekly":
        return pd.date_range(last + pd.Timedelta(weeks=1), periods=count, freq="7D", name="date")
    months = 12 // PERIODS_A_YEAR[frequency]
    dates = pd.DatetimeIndex([last + pd.DateOffset(months=months * (step + 1)) for step in range(count)], name="date")
    return dates + pd.offsets.MonthEnd(0) if last.is_month_end else dates


def period_label(date: dt.date, frequency: Frequency) -> str:
    if frequency == "quarterly":
        return f"{date.year} Q{(date.month + 2) // 3}"
    return {"annual": f"{date.year}", "monthly": f"{date:%B %Y}"}.get(frequency, f"{date.day} {date:%B %Y}")


def latest_label(date: dt.date, frequency: Frequency, native: Frequency) -> str:
    """Of the last period, when it is made from rows of the `native` frequency."""
    if is_unfinished(date, frequency, native):
        return f"the unfinished {PERIOD_WORDS[frequency]} to {period_label(date, native)}"
    return period_label(date, frequency)
