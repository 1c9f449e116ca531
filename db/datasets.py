"""Queries on datasets and their versions."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from db.listing import matching, page
from db.packing import pack_frame, unpack_frame
from db.tables.datasets import Dataset, DatasetVersion, SourceHistory, StoredFile, VersionFile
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


def version_of(table: pd.DataFrame, **fields: Any) -> DatasetVersion:
    """Packing takes time, so it is done before the transaction that calls `add_version`."""
    return DatasetVersion(
        digest=digest_of(table),
        columns=list(table.columns),
        rows=len(table),
        first_date=table.index[0].date(),
        last_date=table.index[-1].date(),
        parquet=pack_frame(table),
        **fields,
    )


def add_version(session: Session, dataset: Dataset, version: DatasetVersion, file_ids: Iterable[int]) -> None:
    """The caller holds the dataset's lock."""
    dataset.latest_version += 1
    version.dataset_id, version.number = dataset.id, dataset.latest_version
    session.add(version)
    session.flush()
    session.add_all(VersionFile(version_id=version.id, file_id=file_id) for file_id in file_ids)
    session.flush()


def versions(session: Session, dataset_id: int, limit: int, offset: int) -> tuple[Sequence[DatasetVersion], int]:
    query = select(DatasetVersion).filter_by(dataset_id=dataset_id).order_by(DatasetVersion.number.desc())
    return page(session, query, limit, offset)


def find_version(session: Session, dataset: Dataset, number: int | None = None) -> DatasetVersion | None:
    query = select(DatasetVersion).filter_by(dataset_id=dataset.id, number=number or dataset.latest_version)
    return session.scalar(query)


def load_table(session: Session, version_id: int) -> pd.DataFrame:
    return unpack_frame(session.execute(select(DatasetVersion.parquet).filter_by(id=version_id)).scalar_one())


def histories(session: Session, dataset_id: int) -> dict[str, pd.DataFrame]:
    stored = session.scalars(select(SourceHistory).filter_by(dataset_id=dataset_id))
    return {each.source: unpack_frame(each.parquet) for each in stored}


def keep_histories(session: Session, dataset_id: int, packed: dict[str, bytes]) -> None:
    for source, parquet in packed.items():
        session.merge(SourceHistory(dataset_id=dataset_id, source=source, parquet=parquet))


def run_count(session: Session, dataset_id: int) -> int:
    query = select(func.count()).select_from(Run).filter_by(dataset_id=dataset_id, kind=ESTIMATE)
    return session.execute(query).scalar_one()


_IN_USE = exists().where(VersionFile.file_id == StoredFile.id)


def find_file(session: Session, file_id: int) -> StoredFile | None:
    return session.get(StoredFile, file_id)


def search_files(session: Session, waiting: bool, limit: int, offset: int) -> tuple[Sequence[StoredFile], int]:
    query = select(StoredFile).order_by(StoredFile.id.desc())
    return page(session, query.where(~_IN_USE) if waiting else query, limit, offset)


def files_of(session: Session, version_id: int) -> Sequence[StoredFile]:
    query = select(StoredFile).join(VersionFile).where(VersionFile.version_id == version_id)
    return session.scalars(query.order_by(StoredFile.id)).all()


def delete_unused_files(session: Session, file_ids: Iterable[int]) -> int:
    unused = session.scalars(select(StoredFile).where(StoredFile.id.in_(file_ids), ~_IN_USE)).all()
    for file in unused:
        session.delete(file)
    return len(unused)


def delete(session: Session, dataset: Dataset) -> None:
    """With the files that no other dataset uses."""
    query = select(VersionFile.file_id).join(DatasetVersion).where(DatasetVersion.dataset_id == dataset.id)
    file_ids = set(session.scalars(query))
    session.delete(dataset)
    session.flush()
    delete_unused_files(session, file_ids)
