"""The table that every model starts from, and the checks that all of them make of its columns."""

import datetime as dt
import difflib
from collections.abc import Iterable

import numpy as np
import pandas as pd

from estimation.errors import InputError

FOR_MANY_SERIES = "To watch many spreads at once, use market-stress, which takes up to 2,000."


def as_table(data: pd.DataFrame) -> pd.DataFrame:
    """Floats under text column names, on a sorted, unique DatetimeIndex named `date`."""
    if "date" in data.columns:
        data = data.set_index("date")
    index = _as_dates(data.index)
    if index.has_duplicates:
        raise InputError(f"The date {index[index.duplicated()][0]:%Y-%m-%d} appears twice. Keep one row for it.")
    names = pd.Index([str(name) for name in data.columns])
    if names.has_duplicates:
        raise InputError(f"Two columns are named '{names[names.duplicated()][0]}'. Rename one.")
    values = np.empty(data.shape, order="F")
    for position, name in enumerate(names):
        try:
            values[:, position] = data.iloc[:, position].to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f"Column '{name}' holds text. Convert it to numbers, or drop it.") from None
        if np.isinf(values[:, position]).any():
            raise InputError(f"Column '{name}' holds an infinite value. Correct it, or leave the cell empty.")
    return pd.DataFrame(values, index=index, columns=names).sort_index()


def _as_dates(index: pd.Index) -> pd.DatetimeIndex:
    remedy = "Give the table a date index, or a column named 'date' with ISO dates."
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if pd.api.types.is_numeric_dtype(index):
        raise InputError(f"The table has no dates. {remedy}")
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"), name="date")
    except (TypeError, ValueError):
        raise InputError(f"The table's dates cannot be read. {remedy}") from None
    if dates.hasnans:
        raise InputError(f"Row {int(np.argmax(dates.isna())) + 1} has no date. Give it one, or drop the row.")
    return dates.tz_localize(None).as_unit("us")


def window(table: pd.DataFrame, start: dt.date | None, end: dt.date | None) -> pd.DataFrame:
    if table.empty:
        raise InputError("The table is empty. Supply dated rows with at least one series.")
    days = table.index.normalize()
    inside = table[(days >= np.datetime64(start or dt.date.min)) & (days <= np.datetime64(end or dt.date.max))]
    if inside.empty:
        raise InputError(
            f"No rows lie between the first and last date chosen: the data runs from {days[0]:%Y-%m-%d} "
            f"to {days[-1]:%Y-%m-%d}. Change start or end.",
            "start" if start else "end",
        )
    return inside


def require_columns(table: pd.DataFrame, names: Iterable[str], option: str | None = None) -> None:
    by_lower_case = {str(column).lower(): str(column) for column in table.columns}
    for name in names:
        if name not in table.columns:
            close = difflib.get_close_matches(name.lower(), list(by_lower_case), n=1)
            remedy = f"Did you mean '{by_lower_case[close[0]]}'?" if close else f"Choose from: {listed(table.columns)}."
            if split := next(
                (each for each in by_lower_case.values() if name in map(str.strip, each.split(","))), None
            ):
                remedy = f'In a list, put a name that holds a comma in double quotes: "{split}".'
            raise InputError(f"There is no column '{name}'. {remedy}", option)


def require_usable(table: pd.DataFrame, least_rows: int, option: str | None = None) -> None:
    """Refuse a column that is too short, constant, or a copy of another."""
    seen: dict[bytes, str] = {}
    for name, column in table.items():
        cells = column.to_numpy(dtype=float)
        values = cells[~np.isnan(cells)]
        if len(values) < least_rows:
            raise InputError(
                f"Column '{name}' has {len(values)} values in the sample, and at least {least_rows} are needed. "
                "Lengthen the sample, or leave the column out.",
                option,
            )
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise InputError(f"Column '{name}' is constant in the sample. Leave it out.", option)
        fingerprint = np.where(np.isnan(cells), np.inf, cells).tobytes()
        if fingerprint in seen:
            raise InputError(f"Column '{name}' duplicates '{seen[fingerprint]}'. Leave one of them out.", option)
        seen[fingerprint] = str(name)


def missing_notes(table: pd.DataFrame) -> list[str]:
    """One note on the cells that are missing, worst column first."""
    counts = table.isna().sum().sort_values(ascending=False, kind="stable")
    gaps = [f"{name} ({count})" for name, count in counts.items() if count]
    if not gaps:
        return []
    return [f"Missing values were left missing, not filled. Of {len(table)} dates: {listed(gaps)}."]


def stale_notes(table: pd.DataFrame, least_repeats: int) -> list[str]:
    """A note for each column that repeats one quote at least `least_repeats` times in a row."""
    notes = []
    for name, column in table.items():
        values = column.dropna()
        starts = np.flatnonzero(np.r_[True, np.diff(values) != 0, True])
        longest = int(np.argmax(np.diff(starts)))
        first, stop = starts[longest], starts[longest + 1]
        if stop - first >= least_repeats:
            notes.append(
                f"'{name}' stays at {values.iloc[first]:g} for {stop - first} dates, from "
                f"{values.index[first]:%Y-%m-%d} to {values.index[stop - 1]:%Y-%m-%d}. "
                "If the quote is stale, empty those cells."
            )
    return notes


def listed(names: Iterable[object], most: int = 12) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def too_many(table: pd.DataFrame, most: int, what: str, option: str, proposed: int) -> InputError:
    """Proposes the series with the longest histories."""
    longest = table.count().sort_values(ascending=False, kind="stable").index[:proposed]
    names = ",".join(f'"{name}"' if "," in name else name for name in table if name in longest)
    return InputError(
        f"The model takes up to {most} {what}, not {table.shape[1]:,}. Choose some, such as the {proposed} with the "
        f"longest histories: {option}={names}. {FOR_MANY_SERIES}",
        option,
    )
