"""Keeping datasets: create, find, relabel, delete."""

import datetime as dt
from typing import Any

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets
from db.tables.datasets import Dataset, DatasetVersion
from ingest import ReadOptions, read_table
from worker.errors import Conflict, NotFound
from worker.service import Service
from worker.views import Page, Relabel, Search, View


class VersionView(View):
    number: int
    digest: str
    columns: list[str]
    rows: int
    first_date: dt.date
    last_date: dt.date
    report: dict[str, Any]
    created_by: str
    created_at: dt.datetime


class DatasetView(View):
    id: int
    name: str
    notes: str
    simulated: bool
    created_by: str
    created_at: dt.datetime
    version: VersionView


def require_dataset(session: Session, dataset_id: int, *, lock: bool = False) -> Dataset:
    if dataset := datasets.find(session, dataset_id, lock=lock):
        return dataset
    raise NotFound(f"There is no dataset {dataset_id}. It may have been deleted; see the list of datasets.")


def require_version(session: Session, dataset: Dataset, number: int | None = None) -> DatasetVersion:
    if version := datasets.find_version(session, dataset, number):
        return version
    raise NotFound(f"Dataset {dataset.id} has no version {number}. Choose one from 1 to {dataset.latest_version}.")


def _view(session: Session, dataset: Dataset, number: int | None = None) -> DatasetView:
    return DatasetView.model_validate(vars(dataset) | {"version": require_version(session, dataset, number)})


def create_dataset(
    service: Service, name: str, table: pd.DataFrame, report: dict[str, Any] | None = None, *, simulated: bool = False
) -> DatasetView:
    with service.writing() as session:
        dataset = Dataset(name=name, simulated=simulated, created_by=service.actor.name, latest_version=0)
        session.add(dataset)
        session.flush()
        datasets.add_version(session, dataset, table, report or {}, service.actor.name)
        service.record(session, "created dataset", f"{dataset.id}: {name}")
        return _view(session, dataset)


def upload_dataset(
    service: Service, content: bytes, filename: str, name: str | None = None, options: ReadOptions | None = None
) -> DatasetView:
    service.require("analyst")
    parsed = read_table(content, filename, options)
    return create_dataset(service, name or filename, parsed.table, parsed.report.model_dump(mode="json"))


def get_dataset(service: Service, dataset_id: int, version: int | None = None) -> DatasetView:
    with service.reading() as session:
        return _view(session, require_dataset(session, dataset_id), version)


def list_datasets(service: Service, query: Search) -> Page[DatasetView]:
    with service.reading() as session:
        found, total = datasets.search(session, query.search, query.limit, query.offset)
        return Page(items=[_view(session, each) for each in found], total=total, limit=query.limit, offset=query.offset)


def dataset_table(service: Service, dataset_id: int, version: int | None = None) -> pd.DataFrame:
    with service.reading() as session:
        return datasets.load_table(session, require_version(session, require_dataset(session, dataset_id), version).id)


def relabel_dataset(service: Service, dataset_id: int, change: Relabel) -> DatasetView:
    with service.writing() as session:
        dataset = require_dataset(session, dataset_id, lock=True)
        for field, value in change.model_dump(exclude_none=True).items():
            setattr(dataset, field, value)
        service.record(session, "edited dataset", f"{dataset.id}: {dataset.name}")
        return _view(session, dataset)


def delete_dataset(service: Service, dataset_id: int, *, with_runs: bool = False) -> None:
    with service.writing() as session:
        dataset = require_dataset(session, dataset_id, lock=True)
        if (used := datasets.run_count(session, dataset_id)) and not with_runs:
            raise Conflict(f"{used} run(s) use this dataset. Delete them first, or set with_runs to delete them too.")
        service.record(session, "deleted dataset", f"{dataset.id}: {dataset.name}")
        session.delete(dataset)
