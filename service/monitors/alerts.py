"""An alert's life: it fires once, may be acknowledged, and resolves."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy.orm import Session

from db.database import clock
from db.monitors import alerts, outbox
from db.tables.monitors import Alert, Channel, Monitor
from estimation.inputs.frequency import period_label
from service.errors import NotFound
from service.installation import Service
from service.monitors.views import AlertKind, AlertSearch, AlertView
from service.views import Page

DELIVERIES_KEPT = dt.timedelta(days=30)


def _tell(session: Session, alert: Alert, event: str, text: str, channels: Sequence[Channel] | None = None) -> None:
    session.flush()
    details = AlertView.model_validate(alerts.named(session, alert.id)).model_dump(mode="json")
    for channel in outbox.listening(session, alert.monitor_id) if channels is None else channels:
        outbox.post(session, channel, event, text, details)


def set_alert(
    session: Session,
    monitor: Monitor,
    kind: AlertKind,
    message: str | None,
    subject: str = "",
    date: dt.date | None = None,
    value: float | None = None,
) -> Alert | None:
    """Say what is wrong now, or None. Only a change is told to anyone. The caller holds the monitor's lock."""
    alert = alerts.find_open(session, monitor.id, kind, subject)
    if message and alert is None:
        alert = Alert(monitor_id=monitor.id, kind=kind, subject=subject, message=message, date=date, value=value)
        alert.fired_at = clock(session)
        session.add(alert)
        _tell(session, alert, "alert.fired", f"Alert from {monitor.name}: {message}")
    elif alert and message is None:
        alert.resolved_at = clock(session)
        _tell(session, alert, "alert.resolved", f"Resolved at {monitor.name}. The alert was: {alert.message}")
    elif alert and message and kind != "rule":  # a rule's alert keeps the words of its crossing
        alert.message = message
    return alert


def escalate_alert(
    session: Session, monitor: Monitor, alert: Alert, message: str, date: dt.date, severity: float
) -> None:
    """Whoever acknowledged the smaller move has not seen this one."""
    assert alert.date is not None
    alert.message = f"{message} This alert has been open since {period_label(alert.date, 'daily')}."
    alert.severity, alert.escalated_on, alert.correction = severity, date, None
    alert.acknowledged_at = alert.acknowledged_by = None
    _tell(session, alert, "alert.escalated", f"Worse at {monitor.name}: {alert.message}")


def correct_alert(session: Session, monitor: Monitor, alert: Alert, words: str, *, whole: bool) -> None:
    """To those who got it. Unless its `whole` cause was withdrawn, and not just an escalation, it stays open."""
    alert.correction, alert.severity = words, None
    if whole:
        alert.resolved_at = alert.resolved_at or clock(session)
    text = f"Correction from {monitor.name}. {words} Disregard this alert: {alert.message}"
    told = outbox.told_of(session, alert.id)
    if not told and alert.fired_at < clock(session) - DELIVERIES_KEPT:  # an earlier release has forgotten who got it
        told = outbox.listening(session, monitor.id)
    _tell(session, alert, "alert.corrected", text, told)


def list_alerts(service: Service, query: AlertSearch) -> Page[AlertView]:
    with service.reading() as session:
        rows, total = alerts.search(session, query.monitor_id, query.open, query.limit, query.offset, query.market)
    items = [AlertView.model_validate(row) for row in rows]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def acknowledge_alert(service: Service, alert_id: int) -> AlertView:
    """It stays open until its cause has gone. The first acknowledgement stands."""
    with service.writing() as session:
        if (alert := alerts.lock(session, alert_id)) is None:
            raise NotFound(f"There is no alert {alert_id}. Its monitor may have been deleted.")
        if alert.acknowledged_at is None:
            alert.acknowledged_at, alert.acknowledged_by = clock(session), service.actor.name
            service.record(session, "acknowledged alert", f"{alert.id} of monitor {alert.monitor_id}")
        session.flush()
        return AlertView.model_validate(alerts.named(session, alert_id))
