"""Keeping monitors: create, find, change, delete."""

import dataclasses
import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy.orm import Session

from db import queue
from db.database import clock
from db.monitors import alerts, catalogue
from db.tables.base import utc_now
from db.tables.monitors import REPLAY, Monitor
from db.tables.runs import UNFINISHED, Run
from estimation import engine
from estimation.options import parse_options
from estimation.registry import FIRST_LOOK, PORTFOLIO, get_model
from service.datasets.catalogue import require_dataset
from service.edits import apply_edit
from service.errors import Conflict
from service.installation import Service
from service.jobs.endings import end_run
from service.monitors.archives import archive
from service.monitors.endings import put_in_force
from service.monitors.guards import require_monitor
from service.monitors.limits import limits_of
from service.monitors.rules import default_rules, rule_view, store_rule
from service.monitors.schedules import check_schedule, next_times
from service.monitors.staleness import check_staleness
from service.monitors.ticks import following
from service.monitors.views import (
    MonitorChange,
    MonitorRequest,
    MonitorSettings,
    MonitorSummary,
    MonitorView,
    RuleRequest,
)
from service.runs.catalogue import require_run
from service.runs.results import run_table
from service.views import EVERYTHING, Page, Search

_NULLABLE = ("schedule", "refit_schedule", "stale_after_days")


def refit_options(run: Run, table: pd.DataFrame) -> dict[str, Any]:
    """What was asked of the run, and the roles and units that it settled on, so that a new column changes nothing."""
    settled = engine.propose(get_model(run.model), table, run.options)
    return {
        name: value
        for name, value in run.options.items()
        if name != "end" and name in {*settled, *run.requested, "meanings"}
    }


def default_name(run_name: str, model: str, dataset_name: str) -> str:
    """An unnamed run bears its model's title, which would not tell two monitors apart."""
    if run_name != get_model(model).title:
        return run_name
    return dataset_name[:200] if model == FIRST_LOOK else f"{run_name}: {dataset_name}"[:200]


def _check_schedules(monitor: Monitor) -> None:
    check_schedule(monitor.schedule, monitor.timezone, "schedule")
    check_schedule(monitor.refit_schedule, monitor.timezone, "refit_schedule")


class Prepared(NamedTuple):
    """What a new monitor needs of its run's table, worked out before the transaction that stores it."""

    options: dict[str, Any]
    rules: list[RuleRequest]


def prepare_monitor(run: Run, table: pd.DataFrame) -> Prepared:
    model = get_model(run.model)
    return Prepared(refit_options(run, table), default_rules(model, parse_options(model.options, run.options), table))


def store_monitor(
    service: Service, session: Session, run: Run, prepared: Prepared, settings: MonitorSettings
) -> Monitor:
    """A monitor like `run`, with no estimate yet."""
    model = get_model(run.model)
    described = model.readings(parse_options(model.options, run.options))
    monitor = Monitor(
        **settings.model_dump(exclude={"name", "rules", "run_id"}),
        name=settings.name or default_name(run.name, run.model, require_dataset(session, run.dataset_id).name),
        created_by=service.actor.name,
        dataset_id=run.dataset_id,
        model=run.model,
        options=prepared.options,
        seed=run.seed,
        described=[dataclasses.asdict(reading) for reading in described],
    )
    _check_schedules(monitor)
    monitor.next_refresh_at = following(monitor, monitor.schedule, clock(session))
    monitor.next_refit_at = following(monitor, monitor.refit_schedule, clock(session))
    session.add(monitor)
    session.flush()
    for rule in prepared.rules if settings.rules is None else settings.rules:
        store_rule(session, monitor, rule)
    service.record(session, "created monitor", f"{monitor.id}: {monitor.name}")
    return monitor


def create_monitor(service: Service, request: MonitorRequest) -> MonitorView:
    """The run may still be queued or running."""
    service.require("analyst")
    with service.reading() as session:
        run = require_run(session, request.run_id)
    prepared = prepare_monitor(run, run_table(service, run.id))
    with service.writing() as session:
        run = require_run(session, request.run_id, lock=True)
        if run.status not in (*UNFINISHED, "succeeded"):
            raise Conflict(f"Run {run.id} has no result to monitor: its status is {run.status}. Launch it again.")
        monitor = store_monitor(service, session, run, prepared, request)
        if run.status == "succeeded":
            put_in_force(session, monitor, run)
        else:
            monitor.awaited_run_id = run.id
    return get_monitor(service, monitor.id)


def _summary(session: Session, row: Mapping[str, Any], today: dt.date) -> dict[str, Any]:
    book = catalogue.find(session, row["id"]) if row["model"] == PORTFOLIO else None
    stale = row["stale_on"] is not None and row["stale_on"] <= today
    return {**row, "stale": stale, "limits": limits_of(session, book) if book else []}


def _upcoming(first: dt.datetime | None, schedule: str | None, timezone: str) -> list[dt.datetime]:
    return [first, *next_times(schedule, timezone, max(first, utc_now()), 2)] if first else []


def get_monitor(service: Service, monitor_id: int) -> MonitorView:
    with service.reading() as session:
        monitor = require_monitor(session, monitor_id)
        jobs = list(catalogue.unfinished_jobs(session, monitor_id))
        awaited = session.get(Run, monitor.awaited_run_id) if monitor.awaited_run_id else None
        more = {
            "next_refreshes": _upcoming(monitor.next_refresh_at, monitor.schedule, monitor.timezone),
            "next_refits": _upcoming(monitor.next_refit_at, monitor.refit_schedule, monitor.timezone),
            "rules": [rule_view(monitor, rule) for rule in alerts.rules(session, monitor_id)],
            "jobs": [*jobs, awaited] if awaited and awaited not in jobs else jobs,
            "replay": catalogue.last_job(session, monitor_id, REPLAY),
        }
        summary = _summary(session, catalogue.summary(session, monitor_id), utc_now().date())
        return MonitorView.model_validate(summary | vars(monitor) | more)


def list_monitors(service: Service, query: Search) -> Page[MonitorSummary]:
    with service.reading() as session:
        rows, total = catalogue.search(session, query.search, query.limit, query.offset)
        today = utc_now().date()
        items = [MonitorSummary.model_validate(_summary(session, row, today)) for row in rows]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def every_monitor(service: Service, search: str = "") -> list[MonitorSummary]:
    return list_monitors(service, EVERYTHING.model_copy(update={"search": search})).items


def monitor_of_run(service: Service, run_id: int) -> int | None:
    """A monitor that uses the run, or whose refit it was."""
    with service.reading() as session:
        monitor = catalogue.using_run(session, run_id)
        return monitor.id if monitor else require_run(session, run_id).monitor_id


def change_monitor(service: Service, monitor_id: int, change: MonitorChange) -> MonitorView:
    with service.writing() as session:
        monitor, now = require_monitor(session, monitor_id, lock=True), clock(session)
        changed = {
            field: value
            for field, value in change.model_dump(exclude_unset=True).items()
            if (value is not None or field in _NULLABLE) and value != getattr(monitor, field)
        }
        edited = apply_edit(monitor, changed)
        _check_schedules(monitor)
        if changed.keys() & {"schedule", "timezone", "paused"}:
            monitor.next_refresh_at = following(monitor, monitor.schedule, now)
        if changed.keys() & {"refit_schedule", "timezone", "paused"}:
            monitor.next_refit_at = following(monitor, monitor.refit_schedule, now)
        check_staleness(session, monitor, now.date())
        service.record(session, "edited monitor", f"{monitor.id}: {monitor.name}", edited)
    return get_monitor(service, monitor_id)


def cancel_jobs(service: Service, monitor_id: int, kind: str | None = None) -> None:
    with service.reading() as session:
        jobs = catalogue.unfinished_jobs(session, monitor_id, kind)
    for job in jobs:
        with service.writing() as session:
            if (locked := queue.lock(session, job.id)) and locked.status in UNFINISHED:
                end_run(session, locked, "cancelled")


def delete_monitor(service: Service, monitor_id: int) -> None:
    """Its readings, rules, alerts and moves go to the archive. Its dataset and its finished runs stay."""
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        service.record(session, "deleted monitor", f"{monitor.id}: {monitor.name}")
        archive(service, session, monitor)
        session.delete(monitor)
    # Apart from the deletion, since a run's lock is never taken after a monitor's.
    cancel_jobs(service, monitor_id)
    with service.writing() as session:
        catalogue.release_runs(session, monitor_id)
