"""Noticing data that has stopped."""

import datetime as dt
import statistics

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets
from db.tables.monitors import Monitor
from estimation.inputs.frequency import frequency_of
from estimation.inputs.table import listed
from service.monitors.alerts import set_alert

# Days after the last period's end: the next period, the usual delay in publishing it, and a holiday.
DAYS_ALLOWED = {"daily": 7, "weekly": 21, "monthly": 80, "quarterly": 200, "annual": 550}
_PERIODS = {"monthly": "M", "quarterly": "Q", "annual": "Y"}
_WAITS_KEPT, _LONGEST_RHYTHM = 7, 6
# The Federal Reserve posts its daily curve once a week, on the Tuesday after the Friday that it ends with.
_WEEKLY_WAIT = 11


def series_ends(table: pd.DataFrame) -> dict[str, list[str]]:
    """The end of each column's last period, and its frequency. Rows that only repeat the one before do not count."""
    filled = table.ffill()
    moved = (filled.ne(filled.shift()) & filled.notna()).any(axis=1)
    ends = {}
    for name, column in table.loc[: moved[moved].index[-1]].items():
        if len(dates := column.dropna().index):
            frequency = frequency_of(dates[-24:])
            end = dates[-1].to_period(_PERIODS.get(frequency, "D")).end_time
            ends[str(name)] = [end.date().isoformat(), frequency]
    return ends


def note_arrivals(monitor: Monitor, ends: dict[str, list[str]], today: dt.date) -> None:
    """Store the series' new ends, and how old each had grown by the time that it got a new value."""
    waits = dict(monitor.series_waits or {})
    for name, (end, frequency) in ends.items():
        before = monitor.series_ends.get(name, [end])[0]
        wait = (today - dt.date.fromisoformat(before)).days
        # A longer wait is an outage, or history that is being uploaded, and says nothing of the source's habits.
        if end > before and wait <= _LONGEST_RHYTHM * DAYS_ALLOWED[frequency]:
            waits[name] = [*waits.get(name, []), wait][-_WAITS_KEPT:]
    monitor.series_ends, monitor.series_waits = ends, {name: waits[name] for name in ends if name in waits}


def _days_allowed(monitor: Monitor, name: str, frequency: str, *, posted_weekly: bool) -> int:
    """The usual allowance, or the series' median wait and half the allowance, whichever is longer."""
    usual, waits = DAYS_ALLOWED[frequency], (monitor.series_waits or {}).get(name, [])
    waits = waits or [_WEEKLY_WAIT] * (posted_weekly and frequency == "daily")
    # One long wait may be chance, so it counts for little until another bears it out.
    typical = statistics.median_low(waits) if len(waits) > 1 else min([*waits, 2 * usual]) * len(waits)
    return max(usual, typical + usual // 2)


def _first_stale_days(monitor: Monitor, *, posted_weekly: bool) -> dict[str, dt.date]:
    days = {}
    for name, (end, frequency) in monitor.series_ends.items():
        allowed = monitor.stale_after_days or _days_allowed(monitor, name, frequency, posted_weekly=posted_weekly)
        days[name] = dt.date.fromisoformat(end) + dt.timedelta(days=allowed + 1)
    return days


def check_staleness(session: Session, monitor: Monitor, today: dt.date) -> None:
    """Stale series and wholly stale data are two alerts, so that one dead series does not hide a dead source."""
    dataset = datasets.find(session, monitor.dataset_id)
    exempt = monitor.stale_after_days == 0 or dataset is None or dataset.simulated
    version = datasets.find_version(session, dataset) if dataset else None
    posted_weekly = any(each.get("kind") == "fed_curve" for each in (version.recipe["inputs"] if version else ()))
    days = {} if exempt else _first_stale_days(monitor, posted_weekly=posted_weekly)
    monitor.stale_on = min(days.values(), default=None)
    monitor.next_stale_check = min((day for day in days.values() if day > today), default=None)
    if monitor.paused:
        return
    stale = {name: monitor.series_ends[name][0] for name, day in days.items() if day <= today}
    remedy = "Check the source, or upload newer rows."
    if stale and len(stale) == len(days):
        set_alert(session, monitor, "stale_data", f"No series has moved since {max(stale.values())}. {remedy}", "all")
        return
    ended = listed(f"{name} (ends {end})" for name, end in stale.items())
    set_alert(session, monitor, "stale_data", f"Overdue: {ended}. {remedy}" if stale else None, "some")
    set_alert(session, monitor, "stale_data", None, "all")
