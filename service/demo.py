"""Monitors on simulated data, for a first look: three of market stress, which fill the morning page within seconds,
and then one of each other model.

Most datasets arrive in three versions, so that the monitor has a record and a move to explain. Every step is decided
from what is stored, so an interrupted demo carries on where it stopped.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets, queue
from db.monitors import catalogue
from db.packing import pack_frame
from db.tables.datasets import Dataset
from db.tables.monitors import Monitor
from db.tables.runs import Run
from estimation import engine
from estimation.models.market_stress.simulate import simulate
from estimation.registry import FIRST_LOOK, MODEL_NAMES, get_model
from ingest import Report
from ingest.changes import compare
from service.datasets.catalogue import require_dataset, require_version
from service.datasets.drafts import draft_of_file
from service.installation import Actor, Service
from service.monitors.catalogue import prepare_monitor, store_monitor
from service.monitors.refit import await_run, request_for
from service.monitors.views import MonitorSettings
from service.runs.launch import prepare_run

DEMO = Actor("(demo)", "analyst")
NOTES = "The data is simulated. It describes no real country, bank or market."
PERIODS_ON_RECORD = 12
# The simulated spreads stop in the month that a crisis begins, which raises the example alert.
LAST_DATES = {"sovereign-regimes": "2025-06"}
# Markets beside the model's own sample, which is in a crisis: each one's issuers, and its crises.
QUIETER_MARKETS = {
    "sovereign CDS": (["elm_cds", "fir_cds", "oak_cds", "pine_cds", "yew_cds"], {1310: 0.7, 700: 0.4, 45: 0.08}),
    "covered bond spreads": (["beech_spread", "poplar_spread", "walnut_spread"], {1290: 0.6, 400: 0.3}),
}


class Exhibit(NamedTuple):
    name: str
    model: str
    versions: list[pd.DataFrame]


def _with_a_story(model: str, title: str) -> Exhibit:
    table = get_model(model).sample(0).loc[: LAST_DATES.get(model)]
    provisional = table.iloc[:-1].copy()
    provisional.iloc[-1] = (table.iloc[-2] + table.iloc[-3].fillna(table.iloc[-2])) / 2
    return Exhibit(f"Simulated: {title}", model, [table.iloc[: -1 - PERIODS_ON_RECORD], provisional, table])


@functools.cache
def _exhibits() -> list[Exhibit]:
    quieter = [
        Exhibit(f"Simulated: {title}", FIRST_LOOK, [simulate(seed, names, crises=crises, lone_jump=False)])
        for seed, (title, (names, crises)) in enumerate(QUIETER_MARKETS.items(), 1)
    ]
    slow = [_with_a_story(name, get_model(name).title) for name in MODEL_NAMES if name != FIRST_LOOK]
    return [_with_a_story(FIRST_LOOK, "corporate CDS"), *quieter, *slow]


def _adding(service: Service, versions: list[pd.DataFrame], index: int) -> Callable[[Session, Dataset], None]:
    changes = compare(versions[index - 1], versions[index]) if index else None
    draft = draft_of_file(service, pack_frame(versions[index]), "simulated.parquet")
    return draft.packed(versions[index], Report(), changes)


def _unsaved_run(exhibit: Exhibit) -> Run:
    model = get_model(exhibit.model)
    requested = {**model.sample_options, **model.demo_options}
    options = engine.resolve(model, exhibit.versions[0], requested)[1].model_dump(mode="json")
    return Run(name=exhibit.name, model=exhibit.model, requested=requested, options=options, seed=0)


def create_demo(service: Service) -> None:
    """Only in an empty installation."""
    with service.reading() as session:
        if datasets.search(session, "", 1, 0)[1]:
            return
    service, staged = service.acting_as(DEMO), []
    for exhibit in _exhibits():
        run = _unsaved_run(exhibit)
        staged.append((run, prepare_monitor(run, exhibit.versions[0]), _adding(service, exhibit.versions, 0)))
    with service.writing() as session:
        for run, prepared, add_version in staged:
            dataset = Dataset(name=run.name, notes=NOTES, simulated=True, created_by=DEMO.name, latest_version=0)
            session.add(dataset)
            session.flush()
            add_version(session, dataset)
            run.dataset_id = dataset.id
            store_monitor(service, session, run, prepared, MonitorSettings(notes=NOTES, refit_schedule=None))


def _estimate(service: Service, monitor: Monitor) -> None:
    with service.reading() as session:
        request = request_for(session, monitor)
    prepared = prepare_run(service, request)
    if monitor.model != FIRST_LOOK:
        prepared.lane = "long"  # the short lane stays free for the visitor
    with service.writing() as session:
        if (locked := catalogue.find(session, monitor.id, lock=True)) and not (locked.awaited_run_id or locked.run_id):
            await_run(service, session, locked, prepared)


def _feed(service: Service, monitor: Monitor) -> bool:
    """Add the next version once the last is published. False when none is left, or the visitor has added one."""
    with service.reading() as session:
        latest = require_version(session, require_dataset(session, monitor.dataset_id))
    versions = next((each.versions for each in _exhibits() if list(each.versions[0]) == latest.columns), [])
    if latest.created_by != DEMO.name or latest.number >= len(versions):
        return False
    if monitor.published_version == latest.number:
        add_version = _adding(service, versions, latest.number)
        with service.writing() as session:
            if (dataset := require_dataset(session, monitor.dataset_id, lock=True)).latest_version == latest.number:
                add_version(session, dataset)
    return True


def advance_demo(service: Service) -> bool:
    """False once nothing is left to do. A slow estimate is queued only when nothing else runs or waits."""
    service = service.acting_as(DEMO)
    with service.reading() as session:
        monitors, busy = catalogue.made_by(session, DEMO.name), bool(queue.unfinished(session, limit=1))
    working = [each for each in monitors if not (each.paused or each.refit_error or each.refresh_error)]
    feeding = [_feed(service, monitor) for monitor in working if monitor.run_id]
    waiting = [monitor for monitor in working if not monitor.run_id]
    if quick := [each for each in waiting if each.model == FIRST_LOOK and not each.awaited_run_id]:
        _estimate(service, quick[0])
    elif waiting and not busy and not any(feeding):
        _estimate(service, waiting[0])
    return bool(waiting) or any(feeding)
