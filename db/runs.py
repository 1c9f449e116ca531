"""Queries on runs and their results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, and_, bindparam, join, or_, select
from sqlalchemy.orm import Session

from db.listing import holds, plain_rows, total_of, words_of
from db.packing import Rows, unpack_arrays, unpack_frame
from db.tables.datasets import Dataset, DatasetVersion
from db.tables.runs import ESTIMATE, Run, RunArrays, RunOutput, RunReading

_LABELS = (Dataset.name.label("dataset_name"), Dataset.simulated, DatasetVersion.number.label("dataset_version"))
_LABELLED = join(Run, Dataset).join(DatasetVersion, Run.version_id == DatasetVersion.id)
_SUMMARIES = (
    select(
        *(Run.id, Run.name, Run.model, Run.status, Run.dataset_id, Run.monitor_id, Run.created_by, Run.created_at),
        *(Run.started_at, Run.finished_at, Run.stage, Run.fraction, Run.seconds_left, Run.error, Run.verdict),
        *(Run.reasons, Run.finding, *_LABELS),
    )
    .select_from(_LABELLED)
    .order_by(Run.id.desc())
)
_DETAILS = (
    select(Run.__table__, *_LABELS, DatasetVersion.digest.label("data_digest"))
    .select_from(_LABELLED)
    .where(Run.id == bindparam("run_id"), Run.kind == ESTIMATE)
)
_OUTPUTS = select(RunOutput).filter_by(run_id=bindparam("run_id")).order_by(RunOutput.position)
_READINGS = select(RunReading).filter_by(run_id=bindparam("run_id")).order_by(RunReading.position)


def find(session: Session, run_id: int) -> Run | None:
    return session.scalar(select(Run).filter_by(id=run_id, kind=ESTIMATE))


def find_by_key(session: Session, idempotency_key: str) -> Run | None:
    return session.scalar(select(Run).filter_by(idempotency_key=idempotency_key))


def details(session: Session, run_id: int) -> dict[str, Any] | None:
    """The whole row, with its dataset's labels."""
    return next(iter(plain_rows(session.execute(_DETAILS, {"run_id": run_id}))), None)


def _mentions(word: str, models: Sequence[str]) -> ColumnElement[bool]:
    """Folding case is most of a search's time, so it is done once a dataset or model, and not for empty notes."""
    return or_(
        Run.model.in_([model for model in models if word.lower() in model]),
        Run.dataset_id.in_(select(Dataset.id).where(holds(Dataset.name, word))),
        holds(Run.name, word),
        and_(Run.notes != "", holds(Run.notes, word)),
    )


def search(
    session: Session, words: str, models: Sequence[str], filters: Mapping[str, Any], limit: int, offset: int
) -> tuple[list[dict[str, Any]], int]:
    """Summaries, newest first. `models` are the names that a word may be part of."""
    ids = select(Run.id).filter_by(kind=ESTIMATE, **filters).where(*(_mentions(w, models) for w in words_of(words)))
    # The page is picked by id first, so that the rows before it need not be read.
    on_page = ids.order_by(Run.id.desc()).limit(limit).offset(offset).correlate(None)
    found = plain_rows(session.execute(_SUMMARIES.where(Run.id.in_(on_page))))
    return found, total_of(session, ids, len(found), limit, offset)


def outputs(session: Session, run_id: int) -> Sequence[RunOutput]:
    return session.scalars(_OUTPUTS, {"run_id": run_id}).all()


def readings(session: Session, run_id: int) -> Sequence[RunReading]:
    return session.scalars(_READINGS, {"run_id": run_id}).all()


def load_output(session: Session, run_id: int, name: str, rows: Rows | None = None) -> pd.DataFrame | None:
    content = session.scalar(select(RunOutput.parquet).filter_by(run_id=run_id, name=name))
    return None if content is None else unpack_frame(content, rows)


def packed_arrays(session: Session, run_id: int, name: str) -> bytes | None:
    return session.scalar(select(RunArrays.content).filter_by(run_id=run_id, name=name))


def load_arrays(session: Session, run_id: int, name: str) -> dict[str, np.ndarray] | None:
    content = packed_arrays(session, run_id, name)
    return None if content is None else unpack_arrays(content)
