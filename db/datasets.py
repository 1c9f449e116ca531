"""Queries on datasets and their versions."""

import hashlib
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import exists, func, select, update
from sqlalchemy.orm import Session, aliased

from db.listing import matching, page
from db.packing import pack_frame, unpack_frame
from db.patches import patch_from, patched, patched_table, table_patch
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
    query = select(DatasetVersion.parquet, DatasetVersion.base_id, DatasetVersion.columns).filter_by(id=version_id)
    content, base_id, columns = session.execute(query).one()
    return patched_table(load_table(session, base_id), content, columns) if base_id else unpack_frame(content)


def store_as_patch(session: Session, version: DatasetVersion, table: pd.DataFrame, dataset_id: int) -> None:
    """Make `version`, which is not stored yet, a patch against the dataset's last whole table, if that saves enough."""
    base_id = session.scalar(select(func.max(DatasetVersion.id)).filter_by(dataset_id=dataset_id, base_id=None))
    if base_id and (patch := table_patch(load_table(session, base_id), table, len(version.parquet))):
        version.parquet, version.base_id = patch, base_id


def histories(session: Session, dataset_id: int) -> dict[str, pd.DataFrame]:
    stored = session.scalars(select(SourceHistory).filter_by(dataset_id=dataset_id))
    return {each.source: unpack_frame(each.parquet) for each in stored}


def keep_histories(session: Session, dataset_id: int, packed: dict[str, bytes]) -> None:
    for source, parquet in packed.items():
        session.merge(SourceHistory(dataset_id=dataset_id, source=source, parquet=parquet))


def run_count(session: Session, dataset_id: int) -> int:
    query = select(func.count()).select_from(Run).filter_by(dataset_id=dataset_id, kind=ESTIMATE)
    return session.execute(query).scalar_one()


_PATCH = aliased(StoredFile)
_IS_A_BASE = exists().where(_PATCH.base_id == StoredFile.id)
_IN_USE = exists().where(VersionFile.file_id == StoredFile.id) | _IS_A_BASE


def load_file(session: Session, file_id: int) -> bytes:
    content, base_id = session.execute(select(StoredFile.deflated, StoredFile.base_id).filter_by(id=file_id)).one()
    return patched(load_file(session, base_id), content) if base_id else zlib.decompress(content)


def file_patch(session: Session, file_id: int, earlier_id: int) -> tuple[int, bytes] | None:
    """The base and the patch by which a file could be stored, given the one that it follows."""
    file, earlier = session.get(StoredFile, file_id), session.get(StoredFile, earlier_id)
    if file is None or earlier is None or file.base_id or (base_id := earlier.base_id or earlier.id) >= file.id:
        return None
    patch = patch_from(load_file(session, base_id), load_file(session, file_id), len(file.deflated))
    return (base_id, patch) if patch else None


def replace_by_patch(session: Session, file_id: int, base_id: int, patch: bytes) -> None:
    if session.get(StoredFile, base_id, with_for_update=True):
        session.execute(
            update(StoredFile).filter_by(id=file_id).where(~_IS_A_BASE).values(deflated=patch, base_id=base_id)
        )


def find_file(session: Session, file_id: int) -> StoredFile | None:
    return session.get(StoredFile, file_id)


def search_files(session: Session, waiting: bool, limit: int, offset: int) -> tuple[Sequence[StoredFile], int]:
    query = select(StoredFile).order_by(StoredFile.id.desc())
    return page(session, query.where(~_IN_USE) if waiting else query, limit, offset)


def files_of(session: Session, version_id: int) -> Sequence[StoredFile]:
    query = select(StoredFile).join(VersionFile).where(VersionFile.version_id == version_id)
    return session.scalars(query.order_by(StoredFile.id)).all()


def delete_unused_files(session: Session, file_ids: Iterable[int]) -> int:
    """With the files that were kept only as their bases."""
    unused = session.scalars(select(StoredFile).where(StoredFile.id.in_(file_ids), ~_IN_USE).with_for_update()).all()
    for file in unused:
        session.delete(file)
    if bases := {file.base_id for file in unused if file.base_id}:
        session.flush()
        delete_unused_files(session, bases)
    return len(unused)


def delete(session: Session, dataset: Dataset) -> None:
    """With the files that no other dataset uses."""
    query = select(VersionFile.file_id).join(DatasetVersion).where(DatasetVersion.dataset_id == dataset.id)
    file_ids = set(session.scalars(query))
    session.delete(dataset)
    session.flush()
    delete_unused_files(session, file_ids)
