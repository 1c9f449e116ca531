"""The runs table as a queue. Every change of status is made under the row's lock."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import delete, func, or_, select, update
from sqlalchemy.orm import Session

from db.database import clock
from db.tables.runs import UNFINISHED, Process, Run


class Claim(NamedTuple):
    """The right to finish a run. It lapses when the run is cancelled or given to another attempt."""

    run_id: int
    attempt: int


def lock(session: Session, run_id: int) -> Run | None:
    return session.get(Run, run_id, with_for_update=True, populate_existing=True)


def oldest_queued(session: Session, lanes: Sequence[str]) -> int | None:
    return session.scalar(select(func.min(Run.id)).where(Run.status == "queued", Run.lane.in_(lanes)))


def claim(session: Session, run_id: int, worker: str) -> Claim | None:
    now = clock(session)
    attempt = session.scalar(
        update(Run)
        .filter_by(id=run_id, status="queued")
        .values(
            status="running", attempt=Run.attempt + 1, worker=worker, started_at=now, heartbeat_at=now, stage="Starting"
        )
        .returning(Run.attempt)
    )
    return None if attempt is None else Claim(run_id, attempt)


def lock_claimed(session: Session, held: Claim) -> Run | None:
    """The run, if the claim still holds."""
    query = select(Run).filter_by(id=held.run_id, attempt=held.attempt, status="running")
    return session.scalar(query.with_for_update())


def has_succeeded(session: Session, held: Claim) -> bool:
    query = select(Run.id).filter_by(id=held.run_id, attempt=held.attempt, status="succeeded")
    return session.scalar(query) is not None


def lock_abandoned(session: Session, lease_seconds: float) -> Sequence[Run]:
    oldest = clock(session) - dt.timedelta(seconds=lease_seconds)
    query = select(Run).where(Run.status == "running", Run.heartbeat_at < oldest)
    return session.scalars(query.with_for_update(skip_locked=True)).all()


def undispatched(session: Session, lane: str, or_older_than: float | None) -> Sequence[int]:
    due = Run.dispatched_at.is_(None)
    if or_older_than is not None:
        due = or_(due, Run.dispatched_at < clock(session) - dt.timedelta(seconds=or_older_than))  # type: ignore[assignment]
    return session.scalars(select(Run.id).filter_by(status="queued", lane=lane).where(due).order_by(Run.id)).all()


def mark_dispatched(session: Session, run_ids: Sequence[int]) -> None:
    session.execute(update(Run).where(Run.id.in_(run_ids), Run.status == "queued").values(dispatched_at=clock(session)))


def unfinished(session: Session, limit: int) -> Sequence[Run]:
    query = select(Run).where(Run.status.in_(UNFINISHED)).order_by(Run.status.desc(), Run.id)
    return session.scalars(query.limit(limit)).all()


def counts(session: Session) -> dict[tuple[str, str], int]:
    """By status and lane."""
    rows = session.execute(select(Run.status, Run.lane, func.count()).group_by(Run.status, Run.lane))
    return {(status, lane): number for status, lane, number in rows}


def announce(session: Session, name: str, duty: str) -> None:
    now = clock(session)
    session.merge(Process(name=name, duty=duty, seen_at=now))
    session.execute(delete(Process).where(Process.seen_at < now - dt.timedelta(days=1)))


def withdraw(session: Session, name: str) -> None:
    session.execute(delete(Process).filter_by(name=name))


def alive(session: Session, lease_seconds: float) -> Sequence[Process]:
    oldest = clock(session) - dt.timedelta(seconds=lease_seconds)
    return session.scalars(select(Process).where(Process.seen_at >= oldest).order_by(Process.name)).all()
