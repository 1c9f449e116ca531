"""A monitor for each model on simulated data, for a first look.

Each dataset arrives in three versions, so that its monitor has a record and a move to explain. Every step is decided
from what is stored, so an interrupted demo carries on where it stopped.
"""

import functools
import threading
from collections.abc import Callable

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets, queue
from db.monitors import catalogue
from db.packing import pack_frame
from db.tables.datasets import Dataset
from db.tables.monitors import Monitor
from db.tables.runs import Run
from estimation import engine
from estimation.registry import MODEL_NAMES, get_model
from ingest import Report
from ingest.changes import compare
from worker.datasets.catalogue import require_dataset, require_version
from worker.datasets.drafts import draft_of_file
from worker.jobs.loops import repeat
from worker.monitors.catalogue import refit_options, store_monitor
from worker.monitors.refit import await_run, request_for
from worker.monitors.views import MonitorSettings
from worker.runs.launch import prepare_run
from worker.service import Actor, Service

DEMO = Actor("(demo)", "analyst")
NOTES = "The data is simulated. It describes no real country, bank or market."
PERIODS_ON_RECORD = 12
# The simulated spreads stop in the month that a crisis begins, which raises the example alert.
LAST_DATES = {"sovereign-regimes": "2025-06"}


@functools.cache
def _versions(name: str) -> list[pd.DataFrame]:
    table = get_model(name).sample(0).loc[: LAST_DATES.get(name)]
    provisional = table.iloc[:-1].copy()
    provisional.iloc[-1] = (table.iloc[-2] + table.iloc[-3].fillna(table.iloc[-2])) / 2
    return [table.iloc[: -1 - PERIODS_ON_RECORD], provisional, table]


def _adding(service: Service, name: str, index: int) -> Callable[[Session, Dataset], None]:
    table = _versions(name)[index]
    changes = compare(_versions(name)[index - 1], table) if index else None
    return draft_of_file(service, pack_frame(table), "simulated.parquet").packed(table, Report(), changes)


def _unsaved_run(name: str) -> Run:
    model = get_model(name)
    requested = {**model.sample_options, **model.demo_options}
    options = engine.resolve(model, _versions(name)[0], requested)[1].model_dump(mode="json")
    return Run(name=f"Simulated: {model.title}", model=name, requested=requested, options=options, seed=0)


def create_demo(service: Service) -> None:
    """Only in an empty installation."""
    with service.reading() as session:
        if datasets.search(session, "", 1, 0)[1]:
            return
    runs, service = [_unsaved_run(name) for name in MODEL_NAMES], service.acting_as(DEMO)
    options = [refit_options(run, _versions(run.model)[0]) for run in runs]
    first_versions = [_adding(service, run.model, 0) for run in runs]
    with service.writing() as session:
        for run, chosen, add_version in zip(runs, options, first_versions, strict=True):
            dataset = Dataset(name=run.name, notes=NOTES, simulated=True, created_by=DEMO.name, latest_version=0)
            session.add(dataset)
            session.flush()
            add_version(session, dataset)
            run.dataset_id = dataset.id
            store_monitor(service, session, run, chosen, MonitorSettings(notes=NOTES, refit_schedule=None))


def _estimate(service: Service, monitor: Monitor) -> None:
    prepared = prepare_run(service, request_for(monitor))
    prepared.lane = "long"  # the short lane stays free for the visitor
    with service.writing() as session:
        if (locked := catalogue.find(session, monitor.id, lock=True)) and not locked.awaited_run_id:
            await_run(service, session, locked, prepared)


def _feed(service: Service, monitor: Monitor) -> bool:
    """Add the next version once the last is published. False when none is left, or the visitor has added one."""
    with service.reading() as session:
        latest = require_version(session, require_dataset(session, monitor.dataset_id))
    if latest.created_by != DEMO.name or latest.number >= len(_versions(monitor.model)):
        return False
    if monitor.published_version == latest.number:
        add_version = _adding(service, monitor.model, latest.number)
        with service.writing() as session:
            if (dataset := require_dataset(session, monitor.dataset_id, lock=True)).latest_version == latest.number:
                add_version(session, dataset)
    return True


def advance_demo(service: Service) -> bool:
    """False once nothing is left to do. An estimate is queued only when nothing else runs or waits."""
    service = service.acting_as(DEMO)
    with service.reading() as session:
        monitors, busy = catalogue.made_by(session, DEMO.name), bool(queue.unfinished(session, limit=1))
    working = [each for each in monitors if not (each.paused or each.refit_error or each.refresh_error)]
    feeding = [_feed(service, monitor) for monitor in working if monitor.run_id]
    waiting = [monitor for monitor in working if not monitor.run_id]
    if waiting and not busy and not any(feeding):
        _estimate(service, waiting[0])
    return bool(waiting) or any(feeding)


def seed_demo(service: Service) -> None:
    """Returns when the demo is complete, so it belongs in a thread."""
    create_demo(service)
    complete = threading.Event()

    def step() -> None:
        if not advance_demo(service):
            complete.set()

    repeat(step, 0.3, complete)
