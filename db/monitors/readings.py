"""Queries on what monitors have published."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from sqlalchemy import Select, delete, func, insert, select
from sqlalchemy.orm import Session

from db.listing import page, plain_rows, total_of
from db.packing import unpack_frame
from db.tables.monitors import MonitorHistory, Move, PublishedReading


def add(session: Session, frame: pd.DataFrame, **common: Any) -> None:
    """`frame` holds the columns that differ from row to row."""
    rows = [
        {name: None if pd.isna(cell) else cell for name, cell in row.items()} | {"date": row["date"].date()} | common
        for row in frame.to_dict("records")
    ]
    if rows:
        session.execute(insert(PublishedReading).execution_options(render_nulls=True), rows)


def last_dates(session: Session, monitor_id: int) -> dict[str, dt.date]:
    """Of each reading's live record."""
    query = select(PublishedReading.name, func.max(PublishedReading.date)).filter_by(
        monitor_id=monitor_id, origin="live"
    )
    return dict(session.execute(query.group_by(PublishedReading.name)).all())


def forget_replay(session: Session, monitor_id: int) -> None:
    session.execute(delete(PublishedReading).filter_by(monitor_id=monitor_id, origin="replay"))


def _selected(
    monitor_id: int, start: dt.date | None = None, end: dt.date | None = None, **filters: str | None
) -> Select[Any]:
    columns = [column for column in PublishedReading.__table__.columns if column.name != "monitor_id"]
    query = select(*columns).filter_by(monitor_id=monitor_id, **{key: each for key, each in filters.items() if each})
    return query.where(PublishedReading.date.between(start or dt.date.min, end or dt.date.max))


def search(
    session: Session, monitor_id: int, limit: int, offset: int, **filters: Any
) -> tuple[Sequence[Mapping[Any, Any]], int]:
    query = _selected(monitor_id, **filters)
    newest = query.order_by(PublishedReading.date.desc(), PublishedReading.name, PublishedReading.origin)
    rows = plain_rows(session.execute(newest.limit(limit).offset(offset)))
    return rows, total_of(session, query, len(rows), limit, offset)


def record(session: Session, monitor_id: int, **filters: Any) -> pd.DataFrame:
    oldest = (PublishedReading.date, PublishedReading.name, PublishedReading.origin)
    rows = session.execute(_selected(monitor_id, **filters).order_by(*oldest))
    frame = pd.DataFrame(rows.all(), columns=list(rows.keys()))
    frame["withdrawn_at"] = pd.to_datetime(frame["withdrawn_at"], utc=True)
    return frame.astype({"date": "datetime64[us]", "value": float, "lower": float, "upper": float, "run_id": "Int64"})


def history(session: Session, monitor_id: int) -> pd.DataFrame | None:
    content = session.scalar(select(MonitorHistory.parquet).filter_by(monitor_id=monitor_id))
    return None if content is None else unpack_frame(content)


def moves(session: Session, monitor_id: int, name: str | None, limit: int, offset: int) -> tuple[Sequence[Move], int]:
    query = select(Move).filter_by(monitor_id=monitor_id).order_by(Move.id.desc())
    return page(session, query.filter_by(name=name) if name else query, limit, offset)


def withdraw(session: Session, monitor_id: int, name: str | None, start: dt.date, end: dt.date, **marks: Any) -> int:
    """Of the live record. A withdrawal is never overwritten."""
    query = select(PublishedReading).filter_by(monitor_id=monitor_id, origin="live", withdrawn_at=None)
    query = query.where(PublishedReading.date.between(start, end))
    rows = session.scalars(query.filter_by(name=name) if name else query).all()
    for row in rows:
        for field, value in marks.items():
            setattr(row, field, value)
    session.flush()
    return len(rows)


def withdrawn(session: Session, monitor_id: int) -> Sequence[PublishedReading]:
    query = select(PublishedReading).filter_by(monitor_id=monitor_id)
    return session.scalars(query.where(PublishedReading.withdrawn_at.is_not(None))).all()
