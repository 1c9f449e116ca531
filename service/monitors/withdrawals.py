"""Withdrawing published readings. They stay on the record, marked, and whoever was alerted by them is told."""

import datetime as dt
from typing import Any

import pandas as pd
from sqlalchemy.orm import Session

from db.database import clock
from db.monitors import alerts, readings
from db.tables.monitors import Monitor
from estimation.inputs.frequency import period_label
from service.errors import Refusal
from service.installation import Service
from service.monitors.alerts import correct_alert
from service.monitors.guards import require_monitor
from service.monitors.views import Withdrawal, WithdrawalRequest

# A refit moves a wrong reading a little; a correction takes back most of its jump.
_STILL_WRONG = 0.25


def still_withdrawn(session: Session, monitor_id: int, history: pd.DataFrame) -> dict[tuple[str, pd.Timestamp], str]:
    """The reason, for each withdrawn reading that today's history has not corrected, by its name and date."""
    found = {}
    for row in readings.withdrawn(session, monitor_id):
        values = history[history["name"] == row.name].set_index("date")["value"]
        if len(up_to := values[values.index.date <= row.date]) and up_to.index[-1].date() == row.date:
            jump = abs(row.value - up_to.iloc[max(len(up_to) - 2, 0)])
            if abs(up_to.iloc[-1] - row.value) <= _STILL_WRONG * jump:
                found[row.name, up_to.index[-1]] = row.withdrawal_reason or ""
    return found


def mark_latest(monitor: Monitor, latest: list[dict[str, Any]], withdrawn: dict[tuple[str, pd.Timestamp], str]) -> None:
    reasons = {(name, date.date().isoformat()): reason for (name, date), reason in withdrawn.items()}
    monitor.latest = [each | {"withdrawn": reasons.get((each["name"], each["date"]))} for each in latest]
    monitor.headline = {key: value for key, value in monitor.latest[0].items() if key != "parts"} if latest else None


def _correct_alerts(session: Session, monitor: Monitor, request: WithdrawalRequest, end: dt.date, words: str) -> int:
    """A withdrawal of every reading is one of the data, and so reaches the rules on input series too."""
    named = {str(rule.id) for rule in alerts.rules(session, monitor.id) if rule.reading == request.name}
    corrected = 0
    for alert in alerts.raised_between(session, monitor.id, request.start, end):
        if request.name is None or alert.subject in named:
            correct_alert(session, monitor, alert, words, whole=alert.date is not None and alert.date >= request.start)
            corrected += 1
    return corrected


def withdraw_readings(service: Service, monitor_id: int, request: WithdrawalRequest) -> Withdrawal:
    end = request.end or request.start
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        marks = {
            "withdrawn_at": clock(session),
            "withdrawn_by": service.actor.name,
            "withdrawal_reason": request.reason,
        }
        if not (count := readings.withdraw(session, monitor_id, request.name, request.start, end, **marks)):
            span = " to ".join(dict.fromkeys(map(str, (request.start, end))))
            raise Refusal(f"No published reading that still stands is dated {span}. See the monitor's record.", "start")
        dates = " to ".join(dict.fromkeys(period_label(each, "daily") for each in (request.start, end)))
        words = f"The readings of {dates} were withdrawn by {service.actor.name}: {request.reason.rstrip('.')}."
        corrected = _correct_alerts(session, monitor, request, end, words)
        if (history := readings.history(session, monitor_id)) is not None:
            mark_latest(monitor, monitor.latest, still_withdrawn(session, monitor_id, history))
        service.record(session, "withdrew readings", f"{dates}, of monitor {monitor_id}: {request.reason}")
        return Withdrawal(readings=count, alerts=corrected)
