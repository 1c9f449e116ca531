"""Queries on datasets and their versions."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.listing import matching, page
from db.packing import pack_frame, unpack_frame
from db.tables.datasets import Dataset, DatasetVersion
from db.tables.runs import ESTIMATE, Run


def digest_of(table: pd.DataFrame) -> str:
    """Equal for equal names, dates and values, whatever file they came from."""
    digest = hashlib.sha256("\0".join(table.columns).encode())
    digest.update(table.index.as_unit("s").asi8.tobytes())
    digest.update(np.nan_to_num(table.to_numpy(dtype="<f8"), nan=np.inf).tobytes())
    return digest.hexdigest()


def find(session: Session, dataset_id: int, *, lock: bool = False) -> Dataset | None:
    return session.get(Dataset, dataset_id, with_for_update=lock or None)


def search(session: Session, words: str, limit: int, offset: int) -> tuple[Sequence[Dataset], int]:
    query = select(Dataset).where(matching(words, Dataset.name, Dataset.notes)).order_by(Dataset.id.desc())
    return page(session, query, limit, offset)


def add_version(
    session: Session, dataset: Dataset, table: pd.DataFrame, report: dict[str, Any], actor: str
) -> DatasetVersion:
    """The caller holds the dataset's lock."""
    dataset.latest_version += 1
    version = DatasetVersion(
        dataset_id=dataset.id,
        number=dataset.latest_version,
        digest=digest_of(table),
        columns=list(table.columns),
        rows=len(table),
        first_date=table.index[0].date(),
        last_date=table.index[-1].date(),
        report=report,
        parquet=pack_frame(table),
        created_by=actor,
    )
    session.add(version)
    session.flush()
    return version


def find_version(session: Session, dataset: Dataset, number: int | None = None) -> DatasetVersion | None:
    query = select(DatasetVersion).filter_by(dataset_id=dataset.id, number=number or dataset.latest_version)
    return session.scalar(query)


def load_table(session: Session, version_id: int) -> pd.DataFrame:
    return unpack_frame(session.execute(select(DatasetVersion.parquet).filter_by(id=version_id)).scalar_one())


def run_count(session: Session, dataset_id: int) -> int:
    query = select(func.count()).select_from(Run).filter_by(dataset_id=dataset_id, kind=ESTIMATE)
    return session.execute(query).scalar_one()
