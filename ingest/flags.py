"""Values that look wrong: spikes, stale stretches and changes of unit. Nothing here alters them."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ingest.errors import listed
from ingest.options import Flag
from ingest.periods import frequency_of, period_ends

MOST_FLAGS = 200
_MOST_OF_A_KIND = 3  # in one column
_STALE_REPEATS = 10
_NEIGHBOURS = 10
_UNIT_FACTORS = np.array([1e2, 1e3, 1e4, 1e6])
# Days after the end of a series' last period by which its next value is normally out, with room for holidays.
_OVERDUE_DAYS = {"daily": 14, "weekly": 21, "monthly": 95, "quarterly": 200, "annual": 730}

Finding = tuple[int, int, str]  # first position, last position, what was seen


def _spikes(values: np.ndarray) -> Iterator[Finding]:
    """A jump that is undone at the next date, and dwarfs both the series' usual moves and those around it."""
    moves = np.diff(values)
    sizes = np.abs(moves)
    height = np.minimum(sizes[:-1], sizes[1:])
    undone = np.abs(moves[:-1] + moves[1:]) < 0.35 * height
    usual = np.median(sizes[sizes > 0]) if np.count_nonzero(sizes) > 4 else 0.2 * np.median(np.abs(values)) / 15
    candidates = np.flatnonzero(undone & (height > 15 * usual))
    for at in candidates[np.argsort(-height[candidates])][:20]:
        around = np.r_[sizes[max(at - _NEIGHBOURS, 0) : at], sizes[at + 2 : at + 2 + _NEIGHBOURS]]
        if height[at] > 8 * np.quantile(around, 0.75):
            yield at + 1, at + 1, f"jumps from {values[at]:g} to {values[at + 1]:g} and returns to {values[at + 2]:g}"


def _stale(values: np.ndarray) -> Iterator[Finding]:
    """A long run of one value, in a series that otherwise moves at most dates."""
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 0, True])
    lengths = np.diff(starts)
    if np.median(lengths) > 1 and len(lengths) > 2:
        return
    for run in np.argsort(-lengths, kind="stable")[:_MOST_OF_A_KIND]:
        if lengths[run] >= _STALE_REPEATS:
            yield starts[run], starts[run + 1] - 1, f"stays at {values[starts[run]]:g} for {lengths[run]} dates"


def _unit_changes(values: np.ndarray) -> Iterator[Finding]:
    """A lasting step by about 100, 1,000, 10,000 or a million times, in either direction."""
    with np.errstate(all="ignore"):
        logs = np.log(np.abs(values))
        steps = np.abs(np.diff(logs))
    for at in np.flatnonzero(np.isfinite(steps) & (steps > np.log(60)))[:50] + 1:
        before, after = logs[max(at - 5, 0) : at], logs[at : at + 5]
        if min(len(before), len(after)) < 2 or not np.isfinite(np.r_[before, after]).all():
            continue
        misfit = np.abs(np.log(_UNIT_FACTORS) - steps[at - 1])
        if misfit.min() < 0.5 and max(np.ptp(before), np.ptp(after)) < 1.5:
            factor = f"{_UNIT_FACTORS[misfit.argmin()]:,.0f} times {'larger' if logs[at] > logs[at - 1] else 'smaller'}"
            yield at, at, f"goes from {values[at - 1]:g} to {values[at]:g} and stays about {factor}"


def find_flags(table: pd.DataFrame) -> list[Flag]:
    """At most three of a kind for each column, and MOST_FLAGS in all, changes of unit and spikes first."""
    days = table.index.to_numpy().astype("datetime64[D]")
    flags: list[Flag] = []
    for kind, find in (("unit_change", _unit_changes), ("spike", _spikes), ("stale", _stale)):
        for name in table.columns:
            column = table[name].to_numpy()
            present = np.flatnonzero(~np.isnan(column))
            if len(present) < 6 or len(flags) >= MOST_FLAGS:
                continue
            for _, (first, last, seen) in zip(range(_MOST_OF_A_KIND), find(column[present]), strict=False):
                start: dt.date = days[present[first]].item()
                end: dt.date = days[present[last]].item()
                when = f"on {start}" if first == last else f"from {start} to {end}"
                flags.append(Flag(kind=kind, column=name, start=start, end=end, message=f"{name} {seen}, {when}."))
    return flags[:MOST_FLAGS]


def stopped_series(table: pd.DataFrame, today: dt.date) -> list[str]:
    """Publishers discontinue series without any error. A sentence for each date at which some stopped."""
    stopped: dict[pd.Timestamp, list[str]] = {}
    for name in table.columns:
        dates = table[name].dropna().index[-30:]
        frequency = frequency_of(dates)
        if len(dates) and (today - period_ends(dates, frequency)[-1].date()).days > _OVERDUE_DAYS[frequency]:
            stopped.setdefault(dates[-1], []).append(name)
    return [
        f"{listed(names)}: no new value since {last:%Y-%m-%d}. The source may have discontinued it."
        for last, names in sorted(stopped.items())
    ]
