"""Queries on runs and their results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload, selectinload

from db.listing import matching, page
from db.packing import unpack_arrays, unpack_frame
from db.tables.datasets import Dataset
from db.tables.runs import ESTIMATE, Run, RunArrays, RunOutput, RunReading


def find(session: Session, run_id: int) -> Run | None:
    query = select(Run).filter_by(id=run_id, kind=ESTIMATE).options(joinedload(Run.dataset), joinedload(Run.version))
    return session.scalar(query)


def find_by_key(session: Session, idempotency_key: str) -> Run | None:
    return session.scalar(select(Run).filter_by(idempotency_key=idempotency_key))


def search(
    session: Session, words: str, filters: Mapping[str, Any], limit: int, offset: int
) -> tuple[Sequence[Run], int]:
    query = select(Run).filter_by(kind=ESTIMATE, **filters).order_by(Run.id.desc())
    if words.strip():
        query = query.join(Run.dataset).where(matching(words, Run.name, Run.notes, Run.model, Dataset.name))
    return page(session, query.options(selectinload(Run.dataset), selectinload(Run.version)), limit, offset)


def outputs(session: Session, run_id: int) -> Sequence[RunOutput]:
    return session.scalars(select(RunOutput).filter_by(run_id=run_id).order_by(RunOutput.position)).all()


def readings(session: Session, run_id: int) -> Sequence[RunReading]:
    return session.scalars(select(RunReading).filter_by(run_id=run_id).order_by(RunReading.position)).all()


def load_output(session: Session, run_id: int, name: str) -> pd.DataFrame | None:
    content = session.scalar(select(RunOutput.parquet).filter_by(run_id=run_id, name=name))
    return None if content is None else unpack_frame(content)


def packed_arrays(session: Session, run_id: int, name: str) -> bytes | None:
    return session.scalar(select(RunArrays.content).filter_by(run_id=run_id, name=name))


def load_arrays(session: Session, run_id: int, name: str) -> dict[str, np.ndarray] | None:
    content = packed_arrays(session, run_id, name)
    return None if content is None else unpack_arrays(content)
