"""Which cells and rows a model may use: not those that the user emptied, and none after its market has ended."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency, frequency_of, period_label
from estimation.inputs.table import listed, require_columns

# A series that is silent for longer has ended; a shorter silence is a holiday, or a late release.
_SILENT_DAYS: dict[Frequency, int] = {"daily": 16, "weekly": 25, "monthly": 75, "quarterly": 200, "annual": 750}


def cell_name(column: str, date: pd.Timestamp) -> str:
    return f"{column}@{date:%Y-%m-%d}"


def emptied(table: pd.DataFrame, cells: Sequence[str]) -> pd.DataFrame:
    table = table.copy() if cells else table
    for column, _, date in (cell.rpartition("@") for cell in cells):
        if column in table:
            table.loc[table.index.normalize() == pd.Timestamp(date), column] = np.nan
    return table


def require_named_columns(table: pd.DataFrame, cells: Sequence[str], confirmed: Sequence[str]) -> None:
    require_columns(table, [cell.rpartition("@")[0] for cell in cells], "empty_cells")
    require_columns(table, confirmed, "confirmed")


def emptied_notes(cells: Sequence[str]) -> list[str]:
    return [f"Taken as empty: {listed(each.replace('@', ' on ') for each in cells)}."] * bool(cells)


def _end_of(quoted: pd.Index, last: pd.Timestamp) -> pd.Timestamp | None:
    return quoted[-1] if len(quoted) and (last - quoted[-1]).days > _SILENT_DAYS[frequency_of(quoted)] else None


def while_quoted(table: pd.DataFrame, essentials: Mapping[str, Sequence[str]]) -> tuple[pd.DataFrame, list[str]]:
    """Cut where the first group of `essentials` has ended for good, and say so."""
    quoted = {name: table[list(columns)].dropna(how="all").index for name, columns in essentials.items() if columns}
    ends = {name: end for name, dates in quoted.items() if (end := _end_of(dates, table.index[-1]))}
    if not ends:
        return table, []
    first = min(ends, key=lambda name: ends[name])
    end, last = (period_label(date, frequency_of(quoted[first])) for date in (ends[first], table.index[-1]))
    return table.loc[: ends[first]], [
        f"Quotes of {first} end with {end}, and so do the results; other series run to {last}."
    ]


def ended_series(table: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """The last date of each column that has ended while others go on."""
    silent = table.loc[:, table.iloc[-1].isna()]
    return {name: end for name in silent if (end := _end_of(silent[name].dropna().index, table.index[-1]))}


def without_ended(frame: pd.DataFrame, ended: Mapping[str, pd.Timestamp]) -> pd.DataFrame:
    """A model can go on splitting and forecasting a series that nobody quotes. Those rows go."""
    if not ended or not {"date", "series"} <= set(frame):
        return frame
    ends = frame["series"].astype(object).map(dict(ended)).astype(frame["date"].dtype)
    # A period that is stamped at its end may hold the last quote.
    dates = pd.DatetimeIndex(frame["date"].unique()).sort_values()
    stamps = dates[np.minimum(dates.searchsorted(ends.fillna(dates[-1])), len(dates) - 1)]
    is_past = (frame["date"] > stamps) | (ends < dates[0] - pd.Timedelta(days=_SILENT_DAYS["daily"]))
    return frame[~is_past].reset_index(drop=True)


def is_live(quotes: pd.DataFrame, frequency: Frequency) -> pd.DataFrame:
    """(date, series): False once a series has been silent for too long, as far as was known at each date."""
    days = (quotes.index - quotes.index[0]).days.to_numpy()[:, None]
    last_quoted = np.fmax.accumulate(np.where(quotes.notna().to_numpy(), days, np.nan))
    return pd.DataFrame(~(days - last_quoted > _SILENT_DAYS[frequency]), quotes.index, quotes.columns)
