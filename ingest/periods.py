"""A table's frequency, and the periods that its dates stand for."""

from typing import Literal

import numpy as np
import pandas as pd

Frequency = Literal["daily", "weekly", "monthly", "quarterly", "annual"]
PERIOD_CODES: dict[Frequency, str] = {"daily": "D", "weekly": "W", "monthly": "M", "quarterly": "Q", "annual": "Y"}
_LONGEST_GAP: dict[Frequency, int] = {"daily": 4, "weekly": 15, "monthly": 50, "quarterly": 150}


def frequency_of(dates: pd.Index) -> Frequency:
    gap = np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D")) if len(dates) > 1 else 1
    return next((name for name, longest in _LONGEST_GAP.items() if gap <= longest), "annual")


def period_ends(dates: pd.Index, frequency: Frequency) -> pd.DatetimeIndex:
    """The last day of each date's period. A week runs from Monday to Sunday, and is dated at its Friday."""
    ends = dates.to_period(PERIOD_CODES[frequency]).to_timestamp(how="end").normalize()
    return (ends - pd.Timedelta(days=2 * (frequency == "weekly"))).as_unit("us").rename("date")


def stands_for_periods(dates: pd.Index) -> Frequency | None:
    """Monthly, quarterly or annual, if the dates are such and no period has two."""
    frequency = frequency_of(dates)
    return frequency if frequency not in ("daily", "weekly") and period_ends(dates, frequency).is_unique else None
