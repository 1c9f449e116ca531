"""Queries on monitors, and on the jobs and runs that serve them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, and_, delete, exists, func, or_, select, update
from sqlalchemy.orm import Session

from db.listing import matching, plain_rows, total_of
from db.tables.datasets import Dataset
from db.tables.monitors import REFRESH, Alert, Monitor
from db.tables.runs import ESTIMATE, UNFINISHED, Run

_OPEN_ALERTS = select(func.count()).where(Alert.monitor_id == Monitor.id, Alert.resolved_at.is_(None))
_SUMMARY = select(
    *(Monitor.id, Monitor.name, Monitor.model, Monitor.dataset_id, Monitor.paused, Monitor.run_id, Monitor.verdict),
    *(Monitor.frequency, Monitor.headline, Monitor.sparkline, Monitor.stale_on, Monitor.published_at),
    *(Monitor.checked_at, Monitor.next_refresh_at, Dataset.name.label("dataset_name"), Dataset.simulated),
    *(Monitor.sparkline_start, Monitor.market, Monitor.judgement, _OPEN_ALERTS.scalar_subquery().label("open_alerts")),
    func.coalesce(Monitor.refresh_error, Monitor.refit_error).label("trouble"),
    _OPEN_ALERTS.where(Alert.kind == "held_data").scalar_subquery().label("held_alerts"),
    (_OPEN_ALERTS.where(Alert.kind == "overdue_refresh").scalar_subquery() > 0).label("overdue"),
    _OPEN_ALERTS.where(Alert.kind == "rule").scalar_subquery().label("market_alerts"),
).join_from(Monitor, Dataset)
_IDS = select(Monitor.id).join_from(Monitor, Dataset)


def find(session: Session, monitor_id: int | None, *, lock: bool = False) -> Monitor | None:
    query = select(Monitor).filter_by(id=monitor_id)
    return session.scalar(query.with_for_update().execution_options(populate_existing=True) if lock else query)


def summary(session: Session, monitor_id: int) -> Mapping[Any, Any]:
    return session.execute(_SUMMARY.where(Monitor.id == monitor_id)).mappings().one()


def search(session: Session, words: str, limit: int, offset: int) -> tuple[Sequence[Mapping[Any, Any]], int]:
    found = matching(words, Monitor.name, Monitor.notes, Monitor.model, Dataset.name)
    rows = plain_rows(session.execute(_SUMMARY.where(found).order_by(Monitor.id).limit(limit).offset(offset)))
    return rows, total_of(session, _IDS.where(found), len(rows), limit, offset)


def made_by(session: Session, actor: str) -> Sequence[Monitor]:
    return session.scalars(select(Monitor).filter_by(created_by=actor).order_by(Monitor.id)).all()


def on_dataset(session: Session, dataset_id: int) -> Monitor | None:
    return session.scalar(select(Monitor).filter_by(dataset_id=dataset_id).limit(1))


def lock_on_dataset(session: Session, dataset_id: int) -> Sequence[Monitor]:
    return session.scalars(
        select(Monitor).filter_by(dataset_id=dataset_id).order_by(Monitor.id).with_for_update()
    ).all()


def waiting_since(session: Session, before: dt.datetime, *, first_estimates: bool) -> dict[int, dt.datetime]:
    """By monitor, when a refresh was queued that is still unfinished; or its first estimate, if asked."""
    its_job = and_(Run.monitor_id == Monitor.id, Run.kind == REFRESH)
    if first_estimates:
        its_job = or_(its_job, and_(Run.id == Monitor.awaited_run_id, Monitor.run_id.is_(None)))
    query = select(Monitor.id, Run.created_at).join_from(Run, Monitor, its_job)
    return dict(session.execute(query.where(Run.status.in_(UNFINISHED), Run.created_at < before)).all())


def _uses(run_id: Any) -> ColumnElement[bool]:
    roles = (Monitor.run_id, Monitor.published_run_id, Monitor.awaited_run_id, Monitor.held_run_id)
    return or_(*(role == run_id for role in roles))


def using_run(session: Session, run_id: int) -> Monitor | None:
    return session.scalar(select(Monitor).where(_uses(run_id)).limit(1))


def lock_awaiting(session: Session, run_id: int) -> Sequence[Monitor]:
    query = select(Monitor).filter_by(awaited_run_id=run_id).order_by(Monitor.id)
    return session.scalars(query.with_for_update()).all()


def due(session: Session, now: dt.datetime) -> Sequence[int]:
    """Those with a tick to fire, with data or parameters that no refresh has seen, or with data turning stale."""
    refreshing = exists().where(Run.monitor_id == Monitor.id, Run.kind == REFRESH, Run.status.in_(UNFINISHED))
    uploaded = and_(~Monitor.paused, Dataset.latest_version > Monitor.seen_version)
    behind = and_(Monitor.run_id.is_not(None), or_(uploaded, Monitor.run_id != Monitor.seen_run_id))
    wanted = or_(
        and_(or_(Monitor.next_refresh_at <= now, behind), ~refreshing),
        Monitor.next_refit_at <= now,
        Monitor.next_stale_check <= now.date(),
    )
    return session.scalars(_IDS.where(wanted).order_by(Monitor.id)).all()


def unfinished_jobs(session: Session, monitor_id: int, kind: str | None = None) -> Sequence[Run]:
    query = select(Run).where(Run.monitor_id == monitor_id, Run.status.in_(UNFINISHED)).order_by(Run.id)
    return session.scalars(query.filter_by(kind=kind) if kind else query).all()


def last_job(session: Session, monitor_id: int, kind: str) -> Run | None:
    return session.scalar(select(Run).filter_by(monitor_id=monitor_id, kind=kind).order_by(Run.id.desc()).limit(1))


def release_runs(session: Session, monitor_id: int) -> None:
    session.execute(update(Run).filter_by(monitor_id=monitor_id, kind=ESTIMATE).values(monitor_id=None))


def prune_runs(session: Session) -> None:
    """Refits beyond each monitor's newest `keep_runs`, unless a monitor uses them or someone wrote notes on them."""
    age = func.row_number().over(partition_by=Run.monitor_id, order_by=Run.id.desc())
    refits = (
        select(Run.id, age.label("age"), Monitor.keep_runs)
        .join_from(Run, Monitor, Run.monitor_id == Monitor.id)
        .where(Run.kind == ESTIMATE, Run.status.not_in(UNFINISHED))
        .subquery()
    )
    old = select(refits.c.id).where(refits.c.age > refits.c.keep_runs)
    session.execute(delete(Run).where(Run.id.in_(old), Run.notes == "", ~exists().where(_uses(Run.id))))


def prune_jobs(session: Session, before: dt.datetime) -> None:
    session.execute(delete(Run).where(Run.kind != ESTIMATE, Run.finished_at < before))
