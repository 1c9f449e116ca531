"""The job that launches a monitor's re-estimation: an ordinary run, started from the estimate in force."""

import contextlib

from sqlalchemy.orm import Session

from db.monitors import catalogue
from db.tables.monitors import Monitor
from db.tables.runs import ESTIMATE, Run
from estimation.progress import Step
from service.datasets.versions import refresh_dataset
from service.errors import USER_ERRORS
from service.installation import Service
from service.jobs.kinds import Commit, Listener
from service.monitors.guards import require_monitor
from service.monitors.screened import cell_options, screened
from service.runs.launch import prepare_run, queue_run
from service.runs.views import RunRequest


def request_for(session: Session, monitor: Monitor) -> RunRequest:
    screen = screened(session, monitor)
    return RunRequest(
        dataset_id=monitor.dataset_id,
        dataset_version=screen.version,
        model=monitor.model,
        # What the dataset has come to know of its series since must not change how a monitor reads them.
        options={"meanings": {}}
        | monitor.options
        | {name: cells for name, cells in cell_options(screen).items() if cells},
        seed=monitor.seed,
        name=monitor.name,
        warm_start_run_id=monitor.run_id,
    )


def await_run(service: Service, session: Session, monitor: Monitor, prepared: Run) -> None:
    prepared.monitor_id = monitor.id
    queue_run(service, session, prepared, request_for(session, monitor))
    monitor.awaited_run_id = prepared.id


def _already_estimated(session: Session, monitor: Monitor, prepared: Run) -> bool:
    in_force = session.get(Run, monitor.run_id) if monitor.run_id else None
    return any(
        run and run.status == "succeeded" and run.version_id == prepared.version_id and not run.requested.get("end")
        for run in (in_force, catalogue.last_job(session, monitor.id, ESTIMATE))
    )


def execute(service: Service, run: Run, listener: Listener) -> Commit:
    listener(Step("Pulling the sources", None, None))
    with contextlib.suppress(*USER_ERRORS):  # refreshes report a broken source; the stored data still serves
        refresh_dataset(service, run.dataset_id)
    with service.reading() as session:
        request = request_for(session, require_monitor(session, run.monitor_id))
    prepared = prepare_run(service, request)

    def commit(session: Session, _: Run) -> None:
        monitor = catalogue.find(session, run.monitor_id, lock=True)
        if monitor and (run.requested["forced"] or not _already_estimated(session, monitor, prepared)):
            await_run(service, session, monitor, prepared)

    return commit
