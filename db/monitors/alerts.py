"""Queries on alerts and their rules."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from db.listing import count
from db.tables.monitors import Alert, Monitor, Rule

_NAMED = select(Alert.__table__, Monitor.name.label("monitor_name")).join_from(Alert, Monitor)


def rules(session: Session, monitor_id: int) -> Sequence[Rule]:
    return session.scalars(select(Rule).filter_by(monitor_id=monitor_id).order_by(Rule.id)).all()


def find_open(session: Session, monitor_id: int, kind: str, subject: str) -> Alert | None:
    return session.scalar(select(Alert).filter_by(monitor_id=monitor_id, kind=kind, subject=subject, resolved_at=None))


def lock(session: Session, alert_id: int) -> Alert | None:
    return session.get(Alert, alert_id, with_for_update=True)


def named(session: Session, alert_id: int) -> Mapping[Any, Any]:
    return session.execute(_NAMED.where(Alert.id == alert_id)).mappings().one()


def search(
    session: Session,
    monitor_id: int | None,
    is_open: bool | None,
    limit: int,
    offset: int,
    of_market: bool | None = None,
) -> tuple[Sequence[Mapping[Any, Any]], int]:
    """Newest first; among the open ones, the unacknowledged come first, and market alerts before housekeeping."""
    query = _NAMED if monitor_id is None else _NAMED.where(Alert.monitor_id == monitor_id)
    if is_open is not None:
        query = query.where(Alert.resolved_at.is_(None) if is_open else Alert.resolved_at.is_not(None))
    if of_market is not None:
        query = query.where(Alert.kind == "rule" if of_market else Alert.kind != "rule")
    if is_open:
        query = query.order_by(Alert.acknowledged_at.is_not(None), Alert.kind != "rule")
    shown = query.order_by(Alert.id.desc()).limit(limit).offset(offset)
    return session.execute(shown).mappings().all(), count(session, query)


def open_subjects(session: Session, monitor_id: int, kind: str) -> set[str]:
    return set(session.scalars(select(Alert.subject).filter_by(monitor_id=monitor_id, kind=kind, resolved_at=None)))


def monitors_with_open(session: Session, kind: str) -> set[int]:
    return set(session.scalars(select(Alert.monitor_id).filter_by(kind=kind, resolved_at=None)))


def raised_between(session: Session, monitor_id: int, start: dt.date, end: dt.date) -> Sequence[Alert]:
    """Those of rules that a reading of these dates fired or escalated, and that have not been corrected."""
    query = select(Alert).filter_by(monitor_id=monitor_id, kind="rule", correction=None)
    dated = or_(Alert.date.between(start, end), Alert.escalated_on.between(start, end))
    return session.scalars(query.where(dated).order_by(Alert.id)).all()
