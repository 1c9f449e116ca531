"""Keeping datasets: create, find, relabel, delete."""

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets
from db.packing import pack_frame
from db.tables.datasets import Dataset, DatasetVersion
from ingest import Report
from ingest.options import EDITION
from ingest.recipes.replay import Built
from service.datasets.drafts import Draft, draft_of_file
from service.datasets.views import DatasetView, VersionView
from service.edits import apply_edit
from service.errors import Conflict, NotFound
from service.installation import Service
from service.monitors.guards import refuse_if_dataset_monitored
from service.views import Page, Paging, Relabel, Search


def require_dataset(session: Session, dataset_id: int, *, lock: bool = False) -> Dataset:
    if dataset := datasets.find(session, dataset_id, lock=lock):
        return dataset
    raise NotFound(f"There is no dataset {dataset_id}. It may have been deleted; see the list of datasets.")


def require_version(session: Session, dataset: Dataset, number: int | None = None) -> DatasetVersion:
    if version := datasets.find_version(session, dataset, number):
        return version
    raise NotFound(f"Dataset {dataset.id} has no version {number}. Choose one from 1 to {dataset.latest_version}.")


def _version_view(session: Session, version: DatasetVersion) -> VersionView:
    return VersionView.model_validate(vars(version) | {"files": datasets.files_of(session, version.id)})


def dataset_view(session: Session, dataset: Dataset, number: int | None = None) -> DatasetView:
    version = _version_view(session, require_version(session, dataset, number))
    return DatasetView.model_validate(vars(dataset) | {"version": version})


def add_dataset(draft: Draft, built: Built, **fields: object) -> DatasetView:
    service, add_version = draft.service, draft.packed(built.table, built.report)
    histories = {source: pack_frame(table) for source, table in built.histories.items()}
    with service.writing() as session:
        dataset = Dataset(**fields, created_by=service.actor.name, latest_version=0)
        session.add(dataset)
        session.flush()
        add_version(session, dataset)
        datasets.keep_histories(session, dataset.id, histories)
        service.record(session, "created dataset", f"{dataset.id}: {dataset.name}")
        return dataset_view(session, dataset)


def create_dataset(service: Service, name: str, table: pd.DataFrame, *, simulated: bool = False) -> DatasetView:
    """From a table that is tidy already. It is also kept as a file, so that it has a recipe like any other."""
    return add_dataset(
        draft_of_file(service, pack_frame(table), "table.parquet"),
        Built(table, Report(edition=EDITION), []),
        name=name,
        simulated=simulated,
    )


def get_dataset(service: Service, dataset_id: int, version: int | None = None) -> DatasetView:
    with service.reading() as session:
        return dataset_view(session, require_dataset(session, dataset_id), version)


def list_datasets(service: Service, query: Search) -> Page[DatasetView]:
    with service.reading() as session:
        found, total = datasets.search(session, query.search, query.limit, query.offset)
        items = [dataset_view(session, each) for each in found]
        return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def list_versions(service: Service, dataset_id: int, query: Paging) -> Page[VersionView]:
    with service.reading() as session:
        found, total = datasets.versions(session, require_dataset(session, dataset_id).id, query.limit, query.offset)
        items = [_version_view(session, each) for each in found]
        return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def dataset_table(service: Service, dataset_id: int, version: int | None = None) -> pd.DataFrame:
    with service.reading() as session:
        return datasets.load_table(session, require_version(session, require_dataset(session, dataset_id), version).id)


def relabel_dataset(service: Service, dataset_id: int, change: Relabel) -> DatasetView:
    with service.writing() as session:
        dataset = require_dataset(session, dataset_id, lock=True)
        edited = apply_edit(dataset, change.model_dump(exclude_none=True))
        service.record(session, "edited dataset", f"{dataset.id}: {dataset.name}", edited)
        return dataset_view(session, dataset)


def delete_dataset(service: Service, dataset_id: int, *, with_runs: bool = False) -> None:
    with service.writing() as session:
        dataset = require_dataset(session, dataset_id, lock=True)
        refuse_if_dataset_monitored(session, dataset_id)
        if (used := datasets.run_count(session, dataset_id)) and not with_runs:
            runs = "1 run uses" if used == 1 else f"{used} runs use"
            raise Conflict(f"{runs} this dataset. Delete the runs first, or with it (with_runs).")
        service.record(session, "deleted dataset", f"{dataset.id}: {dataset.name}")
        datasets.delete(session, dataset)
