"""What datasets are built from: uploaded files, the watched folder and ready-made recipes."""

from typing import Annotated

from fastapi import APIRouter, Query, Response, UploadFile

from app.api.downloads import download
from app.api.parameters import Analyst, PathId, Viewer
from ingest.sources.check import SourceCheck
from service.datasets import files
from service.datasets.sources import SourcesView, available_sources, check_publishers
from service.datasets.views import FileSearch, FileView
from service.views import Page

router = APIRouter(tags=["datasets"])
_BYTES = "application/octet-stream"


@router.get("/sources")
def list_sources(service: Analyst) -> SourcesView:
    return available_sources(service)


@router.post("/sources/check")
def check_sources(service: Analyst) -> list[SourceCheck]:
    """Fetch a little from each publisher, and say what works."""
    return check_publishers(service)


@router.post("/files", status_code=201)
def store_file(service: Analyst, file: UploadFile) -> FileView:
    """Keep a file, unread, for a recipe to use."""
    return files.store_file(service, file.file.read(), file.filename or "upload")


@router.get("/files")
def list_files(service: Viewer, query: Annotated[FileSearch, Query()]) -> Page[FileView]:
    return files.list_files(service, query)


@router.get("/files/{file_id}", response_class=Response, responses={200: {"content": {_BYTES: {}}}})
def download_file(service: Viewer, file_id: PathId) -> Response:
    """The file exactly as it was uploaded."""
    return download(*files.file_content(service, file_id), _BYTES)


@router.delete("/files/{file_id}", status_code=204)
def delete_file(service: Analyst, file_id: PathId) -> None:
    files.delete_file(service, file_id)
