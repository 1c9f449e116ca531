"""Uploaded files, kept as they came."""

import zlib
from collections.abc import Iterable

from sqlalchemy.orm import Session

from db import datasets
from db.tables.datasets import StoredFile
from ingest.limits import check_bytes
from worker.datasets.views import FileSearch, FileView
from worker.errors import Conflict, NotFound
from worker.service import Service
from worker.views import Page


def packed_file(service: Service, content: bytes, filename: str) -> StoredFile:
    check_bytes(len(content))
    name = filename.replace("\\", "/").rpartition("/")[2].strip()[-200:] or "upload"
    return StoredFile(name=name, size=len(content), deflated=zlib.compress(content, 1), created_by=service.actor.name)


def require_file(session: Session, file_id: int) -> StoredFile:
    if file := datasets.find_file(session, file_id):
        return file
    raise NotFound(f"There is no file {file_id}. It may have been deleted; upload it again.")


def store_file(service: Service, content: bytes, filename: str) -> FileView:
    file = packed_file(service, content, filename)
    with service.writing() as session:
        session.add(file)
        session.flush()
        service.record(session, "uploaded file", f"{file.id}: {file.name}")
        return FileView.model_validate(file)


def get_file(service: Service, file_id: int) -> FileView:
    with service.reading() as session:
        return FileView.model_validate(require_file(session, file_id))


def file_content(service: Service, file_id: int) -> tuple[bytes, str]:
    """Its bytes and its name."""
    with service.reading() as session:
        file = require_file(session, file_id)
        return zlib.decompress(file.deflated), file.name


def file_names(service: Service, file_ids: Iterable[int]) -> dict[int, str]:
    with service.reading() as session:
        return {file.id: file.name for each in file_ids if (file := datasets.find_file(session, each))}


def list_files(service: Service, query: FileSearch) -> Page[FileView]:
    with service.reading() as session:
        found, total = datasets.search_files(session, query.waiting, query.limit, query.offset)
        items = [FileView.model_validate(file) for file in found]
        return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def delete_file(service: Service, file_id: int) -> None:
    with service.writing() as session:
        name = require_file(session, file_id).name
        if not datasets.delete_unused_files(session, [file_id]):
            raise Conflict(f"A dataset was read from '{name}', so it is kept. Deleting the dataset deletes it too.")
        service.record(session, "deleted file", f"{file_id}: {name}")


def discard_if_waiting(service: Service, file_id: int) -> None:
    with service.writing() as session:
        datasets.delete_unused_files(session, [file_id])
