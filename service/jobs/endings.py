"""How an attempt ends. The caller holds the run's lock."""

import logging
from typing import Literal

from sqlalchemy.orm import Session

from db.database import clock
from db.tables.runs import Run
from service.monitors.endings import job_ended

log = logging.getLogger(__name__)


def _clear_progress(run: Run) -> None:
    run.stage = run.fraction = run.seconds_left = None


def end_run(
    session: Session, run: Run, status: Literal["succeeded", "failed", "cancelled"], error: str | None = None
) -> None:
    """The only way to a final status."""
    run.status, run.error, run.finished_at = status, error, clock(session)
    _clear_progress(run)
    job_ended(session, run)
    log.info("run %s %s", run.id, status, extra={"run_id": run.id, "attempt": run.attempt, "error": error})


def requeue(run: Run) -> None:
    run.status, run.worker, run.dispatched_at = "queued", None, None
    _clear_progress(run)


def lose_attempt(session: Session, run: Run, max_attempts: int, cause: str, *, killed: bool = True) -> None:
    """Try again, unless that has been tried too often. Only a process that was killed may have lacked memory."""
    run.lost_attempts += 1
    log.warning("run %s lost an attempt: %s", run.id, cause, extra={"run_id": run.id, "attempt": run.attempt})
    if run.lost_attempts < max_attempts:
        requeue(run)
    else:
        remedy = "The machine may be short of memory: try a smaller run, or ask an admin to read the worker's log."
        remedy = (
            remedy
            if killed
            else "That is a fault of Spreadwatch or its installation: the worker's log has the details."
        )
        end_run(session, run, "failed", f"The run was tried {run.lost_attempts} times; the last time {cause}. {remedy}")
