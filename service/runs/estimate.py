"""The job that estimates a model."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

import estimation
from db import runs
from db.packing import pack_arrays, pack_frame
from db.tables.runs import Run, RunArrays, RunOutput, RunReading
from estimation.engine import described_outputs, latest_readings
from estimation.version import engine_version
from service.installation import Service
from service.jobs.kinds import Commit, Listener
from service.runs.results import stored_table


def _rows(result: estimation.Result) -> Iterator[tuple[type, dict[str, Any]]]:
    for position, (output, frame) in enumerate(described_outputs(result)):
        stored = {"position": position, "rows": len(frame), "parquet": pack_frame(frame)}
        yield RunOutput, dataclasses.asdict(output) | stored
    for position, (reading, row) in enumerate(latest_readings(result)):
        values = {name: None if pd.isna(row[name]) else float(row[name]) for name in ("value", "lower", "upper")}
        about = {"position": position, "date": row["date"].date(), "series": result.subjects.get(reading.name)}
        yield RunReading, dataclasses.asdict(reading) | values | about
    yield RunArrays, {"name": "state", "content": pack_arrays(result.state)}
    if result.draws:
        draws = {"names": np.array(result.draws.names), "values": result.draws.values}
        yield RunArrays, {"name": "draws", "content": pack_arrays(draws)}


def execute(service: Service, run: Run, listener: Listener) -> Commit:
    with service.reading() as session:
        table, start = stored_table(session, run), runs.load_arrays(session, run.id, "warm_start")
    threads = service.settings.threads
    result = estimation.fit(
        run.model, table, run.options, seed=run.seed, threads=threads, on_progress=listener, warm_start=start
    )
    rows = list(_rows(result))

    def commit(session: Session, claimed: Run) -> None:
        session.add_all(kind(run_id=claimed.id, **fields) for kind, fields in rows)
        claimed.options, claimed.engine_version = result.options, engine_version()
        claimed.verdict, claimed.reasons = result.verdict.status, list(result.verdict.reasons)
        claimed.remedies, claimed.estimate_verdict = (
            result.verdict.as_json()["remedies"],
            result.estimate_verdict.as_json(),
        )
        claimed.finding, claimed.remarks, claimed.statistics = result.finding, result.notes, result.statistics

    return commit
