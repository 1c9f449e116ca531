"""The job that rebuilds what a monitor would have published in the past, refitting on an expanding window."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy.orm import Session

import estimation
from db.database import clock
from db.monitors import catalogue, readings
from db.tables.runs import Run
from estimation import InputError, engine
from estimation.progress import Step
from estimation.registry import get_model
from estimation.result import Update
from service.errors import Refusal
from service.installation import Service
from service.jobs.kinds import Commit, Listener
from service.monitors.endings import may_replace
from service.monitors.guards import require_monitor
from service.monitors.inputs import table_of
from service.monitors.refresh import known_readings
from service.monitors.screened import cell_options, screened
from service.monitors.views import ReplayRequest


def refit_dates(table: pd.DataFrame, request: ReplayRequest) -> list[pd.Timestamp]:
    """The last row of the first month with data, and of every `refit_months`-th month after it."""
    days = pd.Series(table.index.date, index=table.index)
    dates = table.index[days.between(request.start, request.end or days.iloc[-1])]
    if dates.empty:
        span = f"the data runs from {days.iloc[0]} to {days.iloc[-1]}"
        raise Refusal(f"There are no rows to replay: {span}. Change the first or last date.", "start")
    months = 12 * dates.year + dates.month
    month_ends = dates.to_series().groupby(months - months[0]).last()
    return list(month_ends.groupby(month_ends.index // request.refit_months).first())


class Stretch(NamedTuple):
    """From one estimate's date up to the next one's."""

    cut: pd.Timestamp
    in_force: estimation.Result
    is_refitted: bool  # or else the refit was refused or held back
    updated: Update
    readings: pd.DataFrame  # with their unit and verdict


def stretches(
    name: str,
    table: pd.DataFrame,
    options: Mapping[str, Any],
    request: ReplayRequest,
    seed: int = 0,
    threads: int | None = None,
    listener: Callable[[Step], None] = lambda _: None,
) -> Iterator[Stretch]:
    """The first fit starts cold, since any stored one has seen the future."""
    model, cuts = get_model(name), refit_dates(table, request)
    if request.end:
        table = table[table.index.date <= request.end]
    in_force: estimation.Result | None = None
    for done, (cut, until) in enumerate(zip(cuts, [*cuts[1:], None], strict=True)):
        listener(Step(f"Estimating on data to {cut:%B %Y}", done / len(cuts), None))
        start, earlier = in_force.state if in_force else None, in_force
        try:
            refit = estimation.fit(name, table.loc[:cut], options, seed=seed, threads=threads, warm_start=start)
        except InputError:
            if in_force is None:
                raise
        else:
            if in_force is None or may_replace(refit.estimate_verdict, in_force.estimate_verdict):
                in_force = refit
        fitted = engine.restore(model, in_force.options, in_force.state)
        updated = engine.update_fit(model, fitted, table.loc[:until])
        rows = known_readings(model, fitted.options, updated)
        rows = rows[rows["date"].between(cut, until or pd.Timestamp.max, inclusive="left")]
        units = {reading.name: reading.unit for reading in model.readings(fitted.options)}
        verdicts = updated.statuses(rows["date"], in_force.estimate_verdict.status)
        rows = rows.assign(unit=rows["name"].map(units), verdict=verdicts)
        yield Stretch(cut, in_force, in_force is not earlier, updated, rows)


def replay(
    name: str, table: pd.DataFrame, options: Mapping[str, Any], request: ReplayRequest, **how: Any
) -> pd.DataFrame:
    """`how` may hold the seed, threads and listener of `stretches`."""
    return pd.concat([each.readings for each in stretches(name, table, options, request, **how)], ignore_index=True)


def execute(service: Service, run: Run, listener: Listener) -> Commit:
    with service.reading() as session:
        monitor = require_monitor(session, run.monitor_id)
        screen = screened(session, monitor)
        version, table = table_of(session, monitor, screen.version)
    request = ReplayRequest(**run.requested)
    record = replay(
        monitor.model,
        table,
        monitor.options | cell_options(screen),
        request,
        seed=monitor.seed,
        threads=service.settings.threads,
        listener=listener,
    )

    def commit(session: Session, _: Run) -> None:
        if catalogue.find(session, monitor.id, lock=True):
            readings.forget_replay(session, monitor.id)
            stamp = {"published_at": clock(session), "dataset_version": version}
            readings.add(session, record, monitor_id=monitor.id, origin="replay", **stamp)

    return commit
