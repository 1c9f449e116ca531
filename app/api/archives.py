"""The records of deleted monitors."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.downloads import TableFormat, table_reply
from app.api.monitors import History
from app.api.parameters import Admin, PathId, Viewer
from service.monitors import archives
from service.views import Page, Search

router = APIRouter(prefix="/archives", tags=["monitors"])


@router.get("")
def list_archives(service: Viewer, query: Annotated[Search, Query()]) -> Page[archives.ArchiveSummary]:
    """Newest first."""
    return archives.list_archives(service, query)


@router.get("/{monitor_id}")
def get_archive(service: Viewer, monitor_id: PathId) -> archives.ArchiveView:
    return archives.get_archive(service, monitor_id)


@router.get("/{monitor_id}/readings", response_model=History)
def get_readings(service: Viewer, monitor_id: PathId, format: TableFormat = "json") -> Response:
    """As first published, oldest first."""
    return table_reply(archives.archived_readings(service, monitor_id), format, f"monitor-{monitor_id}-readings", {})


@router.delete("/{monitor_id}", status_code=204)
def purge_archive(service: Admin, monitor_id: PathId) -> None:
    """For good."""
    archives.purge_archive(service, monitor_id)
