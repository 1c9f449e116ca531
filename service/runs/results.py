"""Reading a finished run's outputs, and putting questions to it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets, runs
from db.packing import Rows
from db.tables.runs import Run
from estimation import engine
from estimation.registry import get_model
from estimation.result import Draws, Fit
from service.errors import NotFound
from service.installation import Service
from service.runs.catalogue import get_run, require_result, require_run
from service.runs.views import RunView


def finished_run(service: Service, run_id: int) -> RunView:
    with service.reading() as session:
        require_result(session, run_id)
    return get_run(service, run_id)


def packed_warm_start(service: Service, run_id: int) -> bytes | None:
    with service.reading() as session:
        return runs.packed_arrays(session, run_id, "warm_start")


def load_output(service: Service, run_id: int, name: str, rows: Rows | None = None) -> pd.DataFrame:
    with service.reading() as session:
        require_result(session, run_id)
        if (frame := runs.load_output(session, run_id, name, rows)) is not None:
            return frame
        names = ", ".join(output.name for output in runs.outputs(session, run_id))
    raise NotFound(f"Run {run_id} has no output {name!r}. It has: {names}.")


def load_draws(service: Service, run_id: int) -> Draws | None:
    with service.reading() as session:
        require_result(session, run_id)
        arrays = runs.load_arrays(session, run_id, "draws")
    return None if arrays is None else Draws(arrays["names"].tolist(), arrays["values"])


def stored_fit(session: Session, run: Run) -> Fit:
    return engine.restore(get_model(run.model), run.options, runs.load_arrays(session, run.id, "state") or {})


def stored_table(session: Session, run: Run) -> pd.DataFrame:
    assert run.version_id is not None
    return datasets.load_table(session, run.version_id)


def run_table(service: Service, run_id: int) -> pd.DataFrame:
    """The whole dataset version that the run used."""
    with service.reading() as session:
        return stored_table(session, require_run(session, run_id))


def answer_query(service: Service, run_id: int, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
    with service.reading() as session:
        run = require_result(session, run_id)
        fitted, table = stored_fit(session, run), stored_table(session, run)
    return engine.answer(get_model(run.model), fitted, table, name, arguments)
