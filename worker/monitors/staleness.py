"""Noticing data that has stopped."""

import datetime as dt

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets
from db.tables.monitors import Monitor
from estimation.inputs.frequency import frequency_of
from estimation.inputs.table import listed
from worker.monitors.alerts import set_alert

# Days after the last period's end: the next period, the usual delay in publishing it, and a holiday.
DAYS_ALLOWED = {"daily": 7, "weekly": 21, "monthly": 80, "quarterly": 200, "annual": 550}
_PERIODS = {"monthly": "M", "quarterly": "Q", "annual": "Y"}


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


def _first_stale_days(monitor: Monitor) -> dict[str, dt.date]:
    days = {}
    for name, (end, frequency) in monitor.series_ends.items():
        allowed = monitor.stale_after_days or DAYS_ALLOWED[frequency]
        days[name] = dt.date.fromisoformat(end) + dt.timedelta(days=allowed + 1)
    return days


def check_staleness(session: Session, monitor: Monitor, today: dt.date) -> None:
    """Stale series and wholly stale data are two alerts, so that one dead series does not hide a dead source."""
    dataset = datasets.find(session, monitor.dataset_id)
    exempt = monitor.stale_after_days == 0 or dataset is None or dataset.simulated
    days = {} if exempt else _first_stale_days(monitor)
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
