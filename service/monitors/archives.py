"""The records of deleted monitors. Anyone may read one, and only an admin can purge it."""

import datetime as dt
from typing import Any

import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from db.database import clock
from db.monitors import alerts, archives, readings
from db.packing import pack_frame, unpack_frame
from db.tables.monitors import Archive, Monitor
from service.datasets.catalogue import require_dataset
from service.errors import NotFound
from service.installation import Service
from service.monitors.rules import rule_view
from service.monitors.views import AlertView, MoveView
from service.views import EVERYTHING, Page, Search, View


class ArchiveSummary(View):
    monitor_id: int
    name: str
    model: str
    dataset_name: str
    archived_at: dt.datetime
    archived_by: str
    readings: int


class ArchiveView(ArchiveSummary):
    details: dict[str, Any] = Field(
        description="The monitor's notes, options, readings' titles, rules, alerts and moves."
    )


def archive(service: Service, session: Session, monitor: Monitor) -> None:
    """It refers to nothing else, so that the dataset and the runs can still be deleted."""
    record, most = readings.record(session, monitor.id), EVERYTHING.limit
    lists: dict[str, list[View]] = {
        "rules": [rule_view(monitor, rule) for rule in alerts.rules(session, monitor.id)],
        "alerts": [AlertView.model_validate(each) for each in alerts.search(session, monitor.id, None, most, 0)[0]],
        "moves": [MoveView.model_validate(each) for each in readings.moves(session, monitor.id, None, most, 0)[0]],
    }
    details = {name: [each.model_dump(mode="json") for each in views] for name, views in lists.items()}
    session.add(
        Archive(
            monitor_id=monitor.id,
            name=monitor.name,
            model=monitor.model,
            dataset_name=require_dataset(session, monitor.dataset_id).name,
            archived_at=clock(session),
            archived_by=service.actor.name,
            readings=len(record),
            details=details | {name: getattr(monitor, name) for name in ("notes", "options", "described")},
            parquet=pack_frame(record),
        )
    )


def _required(session: Session, monitor_id: int) -> Archive:
    if found := archives.find(session, monitor_id):
        return found
    raise NotFound(f"There is no archive of monitor {monitor_id}. It may have been purged; see the list of archives.")


def list_archives(service: Service, query: Search) -> Page[ArchiveSummary]:
    with service.reading() as session:
        found, total = archives.search(session, query.search, query.limit, query.offset)
        items = [ArchiveSummary.model_validate(each) for each in found]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def get_archive(service: Service, monitor_id: int) -> ArchiveView:
    with service.reading() as session:
        return ArchiveView.model_validate(_required(session, monitor_id))


def archived_readings(service: Service, monitor_id: int) -> pd.DataFrame:
    with service.reading() as session:
        return unpack_frame(_required(session, monitor_id).parquet)


def purge_archive(service: Service, monitor_id: int) -> None:
    with service.writing("admin") as session:
        found = _required(session, monitor_id)
        service.record(session, "purged archive", f"of monitor {monitor_id}: {found.name}")
        session.delete(found)
