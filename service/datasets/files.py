"""Uploaded files, kept as they came."""

import zlib
from collections.abc import Iterable

from sqlalchemy.orm import Session

from db import datasets
from db.tables.datasets import StoredFile
from ingest.limits import check_bytes
from ingest.recipes.schema import FileInput, Recipe
from service.datasets.views import FileSearch, FileView
from service.errors import Conflict, NotFound
from service.installation import Service
from service.views import Page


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
        name = require_file(session, file_id).name
        return datasets.load_file(session, file_id), name


def keep_only_what_changed(service: Service, before: Recipe, after: Recipe) -> None:
    """Store each file that has taken another's place in a recipe as a patch against it, where that saves enough."""
    for old, new in zip(before.inputs, after.inputs, strict=False):
        if isinstance(old, FileInput) and isinstance(new, FileInput):
            for earlier_id, file_id in ((old.file_id, new.file_id), (old.earlier_file_id, new.earlier_file_id)):
                with service.reading() as session:
                    found = earlier_id and file_id and datasets.file_patch(session, file_id, earlier_id)
                if found and file_id:
                    with service.writing() as session:
                        datasets.replace_by_patch(session, file_id, *found)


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
