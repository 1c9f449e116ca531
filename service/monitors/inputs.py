"""Reading a monitor's input series, their board, and the outputs of its latest update."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets
from db.monitors import outputs
from db.packing import Rows, unpack_frame
from db.tables.monitors import Monitor
from db.tables.runs import Run
from estimation import engine
from estimation.market.watched import Watched
from estimation.registry import get_model
from service.datasets.catalogue import require_dataset, require_version
from service.errors import Conflict, NotFound
from service.installation import Service
from service.monitors.guards import require_monitor
from service.monitors.screened import as_published, reading_through
from service.runs.catalogue import require_result
from service.runs.results import stored_fit, stored_table

BOARD = "(board)"  # its name among the outputs, which no model's can have


def table_of(session: Session, monitor: Monitor, number: int | None = None) -> tuple[int, pd.DataFrame]:
    """A version of the monitor's dataset, the latest by default, after its number."""
    version = require_version(session, require_dataset(session, monitor.dataset_id), number)
    return version.number, datasets.load_table(session, version.id)


def watched_by(session: Session, monitor: Monitor) -> Watched:
    """As last published; before that, as the first estimate will read them."""
    model, data = get_model(monitor.model), table_of(session, monitor, monitor.published_version)[1]
    run = session.get(Run, monitor.published_run_id) if monitor.published_run_id else None
    fitted = engine.restore(
        model, run.options if run else engine.resolve(model, data, monitor.options)[1].model_dump(), {}
    )
    fitted = reading_through(fitted, screen) if (screen := as_published(monitor)) else fitted
    return model.watched(engine.rows_to_filter(model, fitted, data), fitted.options)


def load_watched(service: Service, monitor_id: int) -> Watched:
    with service.reading() as session:
        return watched_by(session, require_monitor(session, monitor_id))


def current_names(service: Service, monitor_id: int) -> list[str]:
    with service.reading() as session:
        return [name for name in outputs.names(session, monitor_id) if name != BOARD]


def _stored(service: Service, monitor_id: int, name: str, rows: Rows | None = None) -> pd.DataFrame:
    with service.reading() as session:
        if (content := outputs.packed(session, monitor_id, name)) is None:
            if require_monitor(session, monitor_id).market is None:
                raise Conflict(f"Monitor {monitor_id} has not been refreshed yet. Wait for its first refresh.")
            names = ", ".join(sorted(set(outputs.names(session, monitor_id)) - {BOARD}))
            raise NotFound(f"A refresh does not update {name!r}; see the monitor's run. It updates: {names}.")
    return unpack_frame(content, rows)


def current_output(service: Service, monitor_id: int, name: str, rows: Rows | None = None) -> pd.DataFrame:
    """Up to the latest data, with the parameters of the estimate in force."""
    return _stored(service, monitor_id, "" if name == BOARD else name, rows)


def load_board(service: Service, monitor_id: int) -> pd.DataFrame:
    return _stored(service, monitor_id, BOARD)


def current_answer(service: Service, monitor_id: int, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
    """A model that estimates nothing answers from the data last published; any other from its estimate's own."""
    with service.reading() as session:
        monitor = require_monitor(session, monitor_id)
        if monitor.published_run_id is None or (screen := as_published(monitor)) is None:
            raise Conflict(f"Monitor {monitor_id} has not been refreshed yet. Wait for its first refresh.")
        model, run = get_model(monitor.model), require_result(session, monitor.published_run_id)
        fitted, data = stored_fit(session, run), stored_table(session, run)
        if not model.estimates:
            fitted = reading_through(fitted._replace(options=fitted.options.model_copy(update={"end": None})), screen)
            data = table_of(session, monitor, screen.version)[1]
    return engine.answer(model, fitted, data, name, arguments)
