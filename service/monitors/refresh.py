"""The job that pulls a monitor's sources and updates its readings, with the parameters frozen."""

import pandas as pd
from sqlalchemy.orm import Session

from db.monitors import catalogue
from db.packing import pack_frame
from db.tables.monitors import Monitor
from db.tables.runs import Run
from estimation import engine
from estimation.attribution import Standpoint, split_move
from estimation.market.survey import survey
from estimation.model import Model
from estimation.progress import Step
from estimation.registry import get_model
from estimation.result import VALUES, Fit, Update
from service.datasets.screening import Trusted, unit_changed_at
from service.datasets.versions import refresh_dataset
from service.errors import USER_ERRORS
from service.installation import Service
from service.jobs.kinds import Commit, Listener
from service.monitors.guards import require_monitor
from service.monitors.inputs import BOARD, table_of
from service.monitors.jobs import latest_version
from service.monitors.market import led_by, market_of
from service.monitors.publishing import Publication, Trust, publish
from service.monitors.screened import as_published, cell_options, for_refresh, reading_through, tell_of_holds
from service.runs.catalogue import require_result
from service.runs.results import stored_fit
from service.runs.verdicts import estimate_verdict


def known_readings(model: Model, options: object, updated: Update) -> pd.DataFrame:
    """The declared readings by date, without the cells that have no value."""
    frame = updated.readings.reindex(columns=["name", "date", *VALUES])
    frame[VALUES] = frame[VALUES].astype(float).replace([float("inf"), -float("inf")], float("nan"))
    declared = frame["name"].isin([reading.name for reading in model.readings(options)])
    return frame[declared].dropna(subset="value").sort_values("date", kind="stable").reset_index(drop=True)


def _last(history: pd.DataFrame) -> dict[str, tuple[pd.Timestamp, float]]:
    return {row.name: (row.date, row.value) for row in history.groupby("name").tail(1).itertuples()}


def _in_earlier_columns(
    model: Model, earlier: Fit, fitted: Fit, screen: Trusted, data: pd.DataFrame
) -> pd.DataFrame | None:
    """Today's rows of the series that the earlier positions followed, if those were others and are still there."""
    columns = model.columns(earlier.options)
    if columns == model.columns(fitted.options) or not set(columns) <= set(data):
        return None
    return engine.rows_to_filter(model, reading_through(earlier, screen), data)


def _publication(service: Service, monitor: Monitor, run_id: int, screen: Trusted) -> Publication | None:
    """None when nothing that the model reads has changed."""
    model = get_model(monitor.model)
    with service.reading() as session:
        run = require_result(session, run_id)
        fitted = earlier_fit = reading_through(stored_fit(session, run), screen)
        (version, data), then, earlier = table_of(session, monitor, screen.version), as_published(monitor), None
        # Readings in an earlier unit cannot be walked to today's.
        if then and (unit_changed_at(session, monitor.dataset_id, then.version) or version + 1) > version:
            if monitor.published_run_id and monitor.published_run_id != run_id:
                earlier_fit = stored_fit(session, require_result(session, monitor.published_run_id))
            earlier_data = table_of(session, monitor, then.version)[1]
            earlier = engine.rows_to_filter(model, reading_through(earlier_fit, then), earlier_data)
    table = engine.rows_to_filter(model, fitted, data)
    if earlier is not None and earlier_fit is fitted and earlier.equals(table) and monitor.market:
        return None
    updated = engine.update_fit(model, fitted, table)
    history, watched = known_readings(model, fitted.options, updated), model.watched(table, fitted.options)
    seen = updated.survey or survey(watched)
    market = led_by(market_of(seen), watched, model.leading(fitted.options))
    market.book = updated.summary
    notes, subjects = updated.notes, updated.subjects
    outputs = {name: pack_frame(frame) for name, frame in (updated.outputs | {BOARD: seen.board}).items()}
    of_estimate, errors = estimate_verdict(run), updated.one_step.errors if updated.one_step else None
    statuses = updated.statuses(history["date"], of_estimate.status)
    trust = Trust(of_estimate, updated.verdict, statuses, updated.caveats, updated.has_wrong_data)
    del updated, seen  # on a wide table they hold most of the memory, which the split needs
    if earlier is None:  # The first publication is set against the period before it.
        previous = _last(history[history["date"] < history["date"].max()])
        earlier = table.loc[: max((date for date, _ in previous.values()), default=None)]
    else:
        previous = {each["name"]: (pd.Timestamp(each["date"]), each["value"]) for each in monitor.latest}
    before = Standpoint(
        earlier_fit,
        engine.rows_read(model, earlier_fit, earlier),
        {name: value for name, (_, value) in previous.items()},
    )
    after = Standpoint(
        fitted,
        engine.rows_read(model, fitted, table),
        {name: value for name, (_, value) in _last(history).items()},
        errors,
        _in_earlier_columns(model, earlier_fit, fitted, screen, data),
    )
    parts = split_move(model, before, after)
    described = model.readings(fitted.options)
    if described[0].name not in after.values:
        described = tuple(sorted(described, key=lambda reading: reading.name != model.understudy))
    return Publication(
        run, version, table, described, history, notes, previous, parts, subjects, watched, market, outputs, trust
    )


def execute(service: Service, run: Run, listener: Listener) -> Commit:
    pull, source_error = run.requested["pull"], None
    if pull:
        listener(Step("Pulling the sources", None, None))
        try:
            refresh_dataset(service, run.dataset_id)  # stores its own version, which is harmless to repeat
        except USER_ERRORS as error:
            source_error = str(error)  # what is already stored may still hold news
    with service.reading() as session:
        monitor = require_monitor(session, run.monitor_id)
        latest, screen = latest_version(session, monitor), for_refresh(session, monitor)
    publication = None
    behind = (monitor.published_run_id, as_published(monitor)) != (monitor.run_id, screen)
    if monitor.run_id and (behind or monitor.market is None):
        listener(Step("Updating the readings", None, None))
        publication = _publication(service, monitor, monitor.run_id, screen)

    def commit(session: Session, _: Run) -> None:
        if (current := catalogue.find(session, monitor.id, lock=True)) is None:
            return
        if pull:
            current.source_error = source_error
        # If another estimate took over meanwhile, the refresh that follows publishes for both.
        if current.run_id and current.run_id == monitor.run_id:
            if publication:
                publish(session, current, publication)
            current.published_version, current.published_screen = screen.version, cell_options(screen)
            # A hold that was settled meanwhile needs another refresh.
            current.seen_run_id, current.seen_version = (
                current.run_id,
                latest * (for_refresh(session, current) == screen),
            )
        tell_of_holds(session, current)

    return commit
