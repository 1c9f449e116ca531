"""Datasets and their versions."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, UploadFile

from app.api.parameters import Analyst, PathId, Viewer
from worker.datasets import catalogue
from worker.datasets.catalogue import DatasetView
from worker.views import Name, Page, Relabel, Search

router = APIRouter(prefix="/datasets", tags=["datasets"])


@router.post("", status_code=201)
def upload_dataset(service: Analyst, file: UploadFile, name: Annotated[Name | None, Form()] = None) -> DatasetView:
    return catalogue.upload_dataset(service, file.file.read(), file.filename or "upload", name)


@router.get("")
def list_datasets(service: Viewer, query: Annotated[Search, Query()]) -> Page[DatasetView]:
    return catalogue.list_datasets(service, query)


@router.get("/{dataset_id}")
def get_dataset(service: Viewer, dataset_id: PathId) -> DatasetView:
    return catalogue.get_dataset(service, dataset_id)


@router.patch("/{dataset_id}")
def relabel_dataset(service: Analyst, dataset_id: PathId, change: Relabel) -> DatasetView:
    return catalogue.relabel_dataset(service, dataset_id, change)


@router.delete("/{dataset_id}", status_code=204)
def delete_dataset(service: Analyst, dataset_id: PathId, with_runs: bool = False) -> None:
    catalogue.delete_dataset(service, dataset_id, with_runs=with_runs)
