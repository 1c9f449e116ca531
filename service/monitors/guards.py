"""Refusals that concern a monitor: that it is missing, or that it needs what someone wants to delete."""

from sqlalchemy.orm import Session

from db.monitors import archives, catalogue
from db.tables.monitors import Monitor
from service.errors import Conflict, NotFound


def require_monitor(session: Session, monitor_id: int | None, *, lock: bool = False) -> Monitor:
    if monitor := catalogue.find(session, monitor_id, lock=lock):
        return monitor
    if archives.find(session, monitor_id):
        raise NotFound(
            f"There is no monitor {monitor_id} now: it was deleted. Its record is at /archives/{monitor_id}."
        )
    raise NotFound(f"There is no monitor {monitor_id}. It may have been deleted; see the list of monitors.")


def refuse_if_run_monitored(session: Session, run_id: int) -> None:
    if monitor := catalogue.using_run(session, run_id):
        remedy = "Discard it there first." if monitor.held_run_id == run_id else "Delete the monitor first."
        raise Conflict(f"The monitor '{monitor.name}' depends on run {run_id}. {remedy}")


def refuse_if_dataset_monitored(session: Session, dataset_id: int) -> None:
    if monitor := catalogue.on_dataset(session, dataset_id):
        raise Conflict(f"The monitor '{monitor.name}' watches this dataset. Delete the monitor first.")
