"""Keeping runs: find, relabel, cancel, delete."""

from sqlalchemy.orm import Session

from db import queue, runs
from db.tables.runs import UNFINISHED, Run
from estimation.registry import MODEL_NAMES
from service.edits import apply_edit
from service.errors import Conflict, NotFound
from service.installation import Service
from service.jobs.endings import end_run
from service.monitors.guards import refuse_if_run_monitored
from service.runs.views import RunSearch, RunSummary, RunView, fields_of
from service.views import Page, Relabel


def _missing(run_id: int) -> NotFound:
    return NotFound(f"There is no run {run_id}. It may have been deleted; see the list of runs.")


def require_run(session: Session, run_id: int, *, lock: bool = False) -> Run:
    if lock:
        queue.lock(session, run_id)
    if run := runs.find(session, run_id):
        return run
    raise _missing(run_id)


def require_result(session: Session, run_id: int) -> Run:
    run = require_run(session, run_id)
    if run.status != "succeeded":
        remedy = "Wait until it has finished." if run.status in UNFINISHED else "Launch it again."
        raise Conflict(f"Run {run_id} has no result: its status is {run.status}. {remedy}")
    return run


def get_run(service: Service, run_id: int) -> RunView:
    with service.reading() as session:
        if (run := runs.details(session, run_id)) is None:
            raise _missing(run_id)
        done = run["status"] == "succeeded"
        readings, outputs = (runs.readings(session, run_id), runs.outputs(session, run_id)) if done else ([], [])
        return RunView.model_validate(fields_of(run) | {"readings": readings, "outputs": outputs})


def list_runs(service: Service, query: RunSearch) -> Page[RunSummary]:
    filters = query.model_dump(exclude={"search", "limit", "offset"}, exclude_none=True)
    with service.reading() as session:
        found, total = runs.search(session, query.search, MODEL_NAMES, filters, query.limit, query.offset)
    items = [RunSummary.model_validate(fields_of(run)) for run in found]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def relabel_run(service: Service, run_id: int, change: Relabel) -> RunView:
    with service.writing() as session:
        run = require_run(session, run_id, lock=True)
        edited = apply_edit(run, change.model_dump(exclude_none=True))
        service.record(session, "edited run", f"{run.id}: {run.name}", edited)
    return get_run(service, run_id)


def cancel_run(service: Service, run_id: int) -> RunView:
    """The run is cancelled at once; its worker stops the computation at the next heartbeat."""
    with service.writing() as session:
        run = require_run(session, run_id, lock=True)
        if run.status in UNFINISHED:
            end_run(session, run, "cancelled")
            service.record(session, "cancelled run", f"{run.id}: {run.name}")
        elif run.status != "cancelled":
            raise Conflict(f"Run {run_id} has already {run.status}, so there is nothing to cancel.")
    return get_run(service, run_id)


def delete_run(service: Service, run_id: int) -> None:
    with service.writing() as session:
        run = require_run(session, run_id, lock=True)
        if run.status in UNFINISHED:
            raise Conflict(f"Run {run_id} is still {run.status}. Cancel it first.")
        refuse_if_run_monitored(session, run_id)
        service.record(session, "deleted run", f"{run.id}: {run.name}")
        session.delete(run)
