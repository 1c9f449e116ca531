"""Queueing a monitor's jobs. The caller holds the monitor's lock; the scheduler dispatches them."""

from typing import Any

from sqlalchemy.orm import Session

from db import datasets
from db.monitors import catalogue
from db.tables.monitors import REFIT, REFRESH, REPLAY, Monitor
from db.tables.runs import Run
from service.installation import SYSTEM


def queue_job(session: Session, monitor: Monitor, kind: str, payload: dict[str, Any]) -> Run:
    job = Run(
        kind=kind,
        lane="long" if kind == REPLAY else "short",
        name=monitor.name,
        created_by=SYSTEM.name,
        monitor_id=monitor.id,
        dataset_id=monitor.dataset_id,
        model=monitor.model,
        requested=payload,
    )
    session.add(job)
    session.flush()
    return job


def latest_version(session: Session, monitor: Monitor) -> int:
    dataset = datasets.find(session, monitor.dataset_id)
    assert dataset is not None
    return dataset.latest_version


def queue_refresh(session: Session, monitor: Monitor, *, pull: bool) -> bool:
    """False while another is unfinished: each refresh starts from what the one before it published."""
    if catalogue.unfinished_jobs(session, monitor.id, REFRESH):
        return False
    monitor.seen_run_id, monitor.seen_version = monitor.run_id or 0, latest_version(session, monitor)
    queue_job(session, monitor, REFRESH, {"pull": pull})
    return True


def queue_refit(session: Session, monitor: Monitor, *, forced: bool) -> None:
    """Unless one is under way. One that is not `forced` does nothing when the data has been estimated already."""
    if monitor.awaited_run_id is None and not catalogue.unfinished_jobs(session, monitor.id, REFIT):
        queue_job(session, monitor, REFIT, {"forced": forced})
