"""Queries on the outputs of a monitor's latest update, and on its board."""

from collections.abc import Mapping, Sequence

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from db.tables.monitors import MonitorOutput


def replace(session: Session, monitor_id: int, packed: Mapping[str, bytes]) -> None:
    session.execute(delete(MonitorOutput).filter_by(monitor_id=monitor_id))
    rows = [{"monitor_id": monitor_id, "name": name, "parquet": content} for name, content in packed.items()]
    session.execute(insert(MonitorOutput), rows)


def names(session: Session, monitor_id: int) -> Sequence[str]:
    return session.scalars(select(MonitorOutput.name).filter_by(monitor_id=monitor_id)).all()


def packed(session: Session, monitor_id: int, name: str) -> bytes | None:
    return session.scalar(select(MonitorOutput.parquet).filter_by(monitor_id=monitor_id, name=name))
