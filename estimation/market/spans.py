"""The fixed periods over which changes are taken, and how each frequency counts time."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency

Span = Literal["day", "week", "month", "quarter", "year"]
SPAN_WORDS: dict[Span, str] = {
    "day": "a day", "week": "a week", "month": "a month", "quarter": "three months", "year": "a year",
}  # fmt: skip
SPAN_DAYS: dict[Span, int] = {"day": 1, "week": 5, "month": 21, "quarter": 63, "year": 252}  # of trading
_LONGEST_HOLIDAY = np.timedelta64(7, "D")
_MONTHS = {"month": 1, "quarter": 3, "year": 12}


class Rhythm(NamedTuple):
    """Everything is counted in periods of the data."""

    spans: dict[Span, int]
    focus: Span  # the span that sentences speak of
    carry: int  # the longest gap over which a value still stands
    turbulence_half_life: float
    volatility_half_life: float
    least_changes: int  # before a volatility or a beta is known
    stale: int  # unchanged quotes in a row that look like no quotes at all

    @property
    def year(self) -> int:
        return self.spans["year"]


RHYTHMS: dict[Frequency, Rhythm] = {
    "daily": Rhythm(SPAN_DAYS, "week", 5, 10, 10, 20, 10),
    "weekly": Rhythm({"week": 1, "month": 4, "quarter": 13, "year": 52}, "week", 1, 2, 6, 8, 6),
    "monthly": Rhythm({"month": 1, "quarter": 3, "year": 12}, "month", 1, 1.5, 6, 6, 4),
    "quarterly": Rhythm({"quarter": 1, "year": 4}, "quarter", 1, 1, 6, 6, 4),
    "annual": Rhythm({"year": 1}, "year", 1, 1, 6, 6, 4),
}


def rows_before(dates: pd.DatetimeIndex, span: Span, frequency: Frequency) -> np.ndarray:
    """For each date, the position of the row one `span` earlier, or -1 where the table has none.

    Daily data goes by the calendar, and takes the last row before a holiday.
    """
    days = dates.to_numpy()
    if frequency in ("daily", "weekly"):
        if frequency == "weekly":  # within three days of whole weeks
            wanted = days - np.timedelta64(7 * RHYTHMS[frequency].spans[span] - 3, "D")
        elif span in _MONTHS:
            wanted = (dates - pd.DateOffset(months=_MONTHS[span])).to_numpy()
        else:
            wanted = days - np.timedelta64(7 if span == "week" else 1, "D")
        rows = np.searchsorted(days, wanted, side="right") - 1
        return np.where((rows >= 0) & (wanted - days[rows] < _LONGEST_HOLIDAY), rows, -1)
    periods = dates.to_period({"monthly": "M", "quarterly": "Q", "annual": "Y"}[frequency]).asi8
    wanted = periods - RHYTHMS[frequency].spans[span]
    rows = np.searchsorted(periods, wanted, side="right") - 1
    return np.where((rows >= 0) & (periods[rows] == wanted), rows, -1)
