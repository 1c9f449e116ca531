"""Carrying out a recipe's steps."""

import difflib
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ingest.errors import IngestError, listed, quoted
from ingest.limits import check_cells
from ingest.periods import PERIOD_CODES, Frequency, frequency_of, period_ends, stands_for_periods
from ingest.recipes import schema

_IN_PERCENT = {"percent": 1.0, "bp": 0.01, "decimal": 100.0}
_PERIODS_A_YEAR = {"monthly": 12, "quarterly": 4, "annual": 1}


def require(table: pd.DataFrame, names: Iterable[str]) -> list[str]:
    wanted = list(dict.fromkeys(names))
    for name in wanted:
        if name not in table.columns:
            close = difflib.get_close_matches(name, list(table.columns), n=1)
            remedy = f"Did you mean {quoted(close[0])}?" if close else f"Choose from: {listed(table.columns)}."
            raise IngestError(f"There is no column {quoted(name)}. {remedy}")
    return wanted


def _with(table: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    table = table.copy(deep=False)
    for name, values in columns.items():
        table[name] = values
    return table


def _renamed(table: pd.DataFrame, step: schema.Rename) -> pd.DataFrame:
    require(table, step.names)
    table = table.rename(columns=step.names)
    if table.columns.has_duplicates:
        raise IngestError(f"Two columns would be named {quoted(table.columns[table.columns.duplicated()][0])}.")
    return table


def _next_due(dates: pd.Index) -> pd.Timestamp:
    """The first day that the series' next observation could bear."""
    if frequency := stands_for_periods(dates):
        return period_ends(dates[-1:], frequency)[0] + pd.Timedelta(days=1)
    return dates[-1] + (pd.Timedelta(weeks=1) if frequency_of(dates) == "weekly" else pd.offsets.BDay())


def _starts_late(dates: pd.Index, to: Frequency) -> bool:
    """Whether an earlier observation would have fallen in the same period. Holidays at its start do not count."""
    if frequency := stands_for_periods(dates):
        before = dates[0].to_period(PERIOD_CODES[frequency]).start_time - pd.Timedelta(days=1)
    elif frequency_of(dates) == "weekly":
        before = dates[0] - pd.Timedelta(weeks=1)
    else:
        before = dates[0] - pd.offsets.BDay(2 if to == "weekly" else 3)
    return bool(before.to_period(PERIOD_CODES[to]) == dates[0].to_period(PERIOD_CODES[to]))


def _at_frequency(table: pd.DataFrame, step: schema.ChangeFrequency, notes: list[str]) -> pd.DataFrame:
    order = list(PERIOD_CODES)
    columns, unfinished, coarser, cut = {}, [], [], []
    for name in table.columns:
        series = table[name].dropna()
        own = stands_for_periods(series.index)
        if own and order.index(own) > order.index(step.to):
            coarser.append(name)
            series = series.set_axis(period_ends(series.index, own))
        columns[name] = series.groupby(period_ends(series.index, step.to)).agg(step.how)
        if len(series) > 1 and not step.keep_unfinished and _next_due(series.index) <= columns[name].index[-1]:
            columns[name] = columns[name].iloc[:-1]
            unfinished.append(name)
        if (
            step.how == "mean"
            and not step.keep_cut_start
            and len(columns[name]) > 1
            and _starts_late(series.index, step.to)
        ):
            columns[name] = columns[name].iloc[1:]
            cut.append(name)
    if cut:
        notes.append(f"The data starts within the first period, so its mean is left out, for {listed(cut)}.")
    if unfinished:
        notes.append(f"The last period is unfinished, and left out, for {listed(unfinished)}.")
    if coarser:
        notes.append(f"Less often than {step.to}, with the gaps left empty: {listed(coarser)}.")
    return pd.DataFrame(columns).sort_index().rename_axis("date")


def _growth(series: pd.Series, step: schema.Growth, notes: list[str]) -> pd.Series:
    """Against the value a calendar year or period before, so that a gap never stretches the span."""
    series = series.dropna()
    if frequency := stands_for_periods(series.index):
        periods = series.index.to_period(PERIOD_CODES[frequency])
        lag = _PERIODS_A_YEAR[frequency] if step.over == "year" else 1
        before = series.set_axis(periods).reindex(periods - lag).to_numpy()
    elif step.over == "year":
        year_ago = series.index - pd.DateOffset(years=1)
        at = series.index.get_indexer(year_ago, method="ffill", tolerance=pd.Timedelta(days=7))
        before = np.where(at >= 0, series.to_numpy()[at], np.nan)
    else:
        before = series.shift().to_numpy()
    usable = (series > 0) & (before > 0)
    if unusable := int((~usable & ~np.isnan(before)).sum()):
        notes.append(f"{step.name} is missing at {unusable:,} dates, where {step.column} is zero or negative.")
    ratio = series[usable] / before[usable]
    return 100 * (np.log(ratio) if step.method == "log" else ratio - 1)


def _bill_yield(discount: pd.Series, step: schema.BillYield) -> pd.Series:
    price = 1 - discount / 100 * step.days / 360
    if (price <= 0).any():
        raise IngestError(
            f"{quoted(step.column)} is too large for a discount rate in percent. Convert its units first."
        )
    return -100 * np.log(price) * 365 / step.days


def _applied(table: pd.DataFrame, step: schema.AnyStep, notes: list[str]) -> pd.DataFrame:
    match step:
        case schema.Select():
            return table[require(table, step.columns)].dropna(how="all")
        case schema.Rename():
            return _renamed(table, step)
        case schema.ChangeFrequency():
            return _at_frequency(table, step, notes)
        case schema.Combine():
            require(table, step.add + step.subtract)
            total = table[step.add].sum(axis=1, skipna=False) - table[step.subtract].sum(axis=1, skipna=False)
            return _with(table, {step.name: total})
        case schema.Growth():
            require(table, [step.column])
            return _with(table, {step.name: _growth(table[step.column], step, notes)})
        case schema.ConvertUnits():
            factor = _IN_PERCENT[step.current] / _IN_PERCENT[step.to]
            return _with(table, {name: table[name] * factor for name in require(table, step.columns)})
        case schema.Scale():
            return _with(table, {name: table[name] * step.factor for name in require(table, step.columns)})
        case schema.BillYield():
            require(table, [step.column])
            return _with(table, {step.column: _bill_yield(table[step.column], step)})
        case schema.KeepDates():
            start, end = (None if day is None else np.datetime64(day, "us") for day in (step.start, step.end))
            kept = table.loc[start:end]
            return kept.dropna() if step.complete_only else kept


def apply_step(table: pd.DataFrame, step: schema.AnyStep, notes: list[str]) -> pd.DataFrame:
    table = _applied(table, step, notes)
    check_cells(*table.shape)
    if table.empty:
        raise IngestError("No rows are left. Change or remove the step.")
    if "date" in table.columns:
        raise IngestError("The name 'date' is kept for the dates. Choose another.")
    if np.isinf(table.to_numpy()).any():
        raise IngestError("The result is too large to be a number. Check the step's figures.")
    if isinstance(step, schema.Combine | schema.Growth) and table[step.name].isna().all():
        raise IngestError(f"{quoted(step.name)} would have no values. Check that its columns have the dates it needs.")
    return table
