"""Macro values far outside their own past, such as those of spring 2020, which no linear model can price."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIODS_A_YEAR, Frequency, period_label
from estimation.inputs.names import title_of
from estimation.inputs.table import listed

INTERQUARTILE_RANGES = 3.0
# A few quiet years make an ordinary recession look extreme, so the limit is doubled until there are ten.
_LEAST_VALUES, _FULL_YEARS = 16, 10


def outlying(macro: pd.DataFrame, frequency: Frequency) -> pd.DataFrame:
    """(date, series): |x[t] - median| > 3 R, with the median and the interquartile range R of the values before t.

    The series must have jumped there, by 2 R or more in one period, or be twice as far out. One that drifts a little
    beyond its range, as banks' assets did in 2009, is telling the model something.
    """
    a_year, values = PERIODS_A_YEAR[frequency], macro.to_numpy(dtype=float)
    earlier = macro.shift().expanding(max(2 * a_year, _LEAST_VALUES))
    low, median, high = (each.to_numpy() for each in (earlier.quantile(0.25), earlier.median(), earlier.quantile(0.75)))
    known = ~np.isnan(values)
    spread = (high - low) * (1 + (known.cumsum(axis=0) - known < _FULL_YEARS * a_year))
    distance = np.abs(values - median) / np.where(spread > 0, spread, np.nan)
    beyond, jump = distance > INTERQUARTILE_RANGES, np.abs(values - macro.ffill().shift().to_numpy())
    sudden = beyond & ((jump >= 2 * spread) | (distance > 2 * INTERQUARTILE_RANGES))
    # It stays out until it is back within range.
    rows = np.arange(len(values))[:, None]
    jumped, returned = (np.maximum.accumulate(np.where(each, rows, -1)) for each in (sudden, known & ~beyond))
    return pd.DataFrame(beyond & (jumped > returned), macro.index, macro.columns)


def without(series: pd.DataFrame, outliers: pd.DataFrame) -> pd.DataFrame:
    if not outliers.to_numpy().any():
        return series
    return series.mask(outliers.reindex(columns=series.columns, fill_value=False))


def outlier_notes(outliers: pd.DataFrame, frequency: Frequency) -> list[str]:
    found = [
        f"{name} in {listed((period_label(date, frequency) for date in marks.index[marks][::-1]), 6)}"
        for name, marks in outliers.items()
        if marks.any()
    ]
    note = (
        f"Macro values that jumped over {INTERQUARTILE_RANGES:g} interquartile ranges from their earlier median were "
        f"taken as missing: {'; '.join(found)}. To use them, turn off screen_macro."
    )
    return [note] * bool(found)


def outlier_caveats(outliers: pd.DataFrame) -> list[str]:
    """Of the last date."""
    names = [title_of(name) for name in outliers if outliers[name].iloc[-1]]
    return [f"Far outside their past range, and so left out of this reading: {listed(names)}."] * bool(names)
