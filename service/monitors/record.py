"""Reading what a monitor has published."""

import pandas as pd

from db.monitors import readings
from estimation.result import VALUES
from service.installation import Service
from service.monitors.guards import require_monitor
from service.monitors.views import MoveSearch, MoveView, PublishedView, ReadingFilter, ReadingSearch
from service.views import Page


def list_readings(service: Service, monitor_id: int, query: ReadingSearch) -> Page[PublishedView]:
    with service.reading() as session:
        rows, total = readings.search(session, monitor_id, **query.model_dump())
        if not total:
            require_monitor(session, monitor_id)
    items = [PublishedView.model_validate(row) for row in rows]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def published_record(service: Service, monitor_id: int, query: ReadingFilter) -> pd.DataFrame:
    with service.reading() as session:
        require_monitor(session, monitor_id)
        return readings.record(session, monitor_id, **query.model_dump())


def revised_history(service: Service, monitor_id: int) -> pd.DataFrame:
    with service.reading() as session:
        require_monitor(session, monitor_id)
        history = readings.history(session, monitor_id)
    return pd.DataFrame(columns=["name", "date", *VALUES]) if history is None else history


def history_and_record(service: Service, monitor_id: int) -> pd.DataFrame:
    """The revised history, with what was published for each date, and not withdrawn, beside it."""
    history, record = revised_history(service, monitor_id), published_record(service, monitor_id, ReadingFilter())
    for origin, column in (("live", "first_published"), ("replay", "replayed")):
        values = record[(record["origin"] == origin) & record["withdrawn_at"].isna()].set_index(["name", "date"])[
            "value"
        ]
        history[column] = values.reindex(pd.MultiIndex.from_frame(history[["name", "date"]])).to_numpy()
    return history


def latest_parts(service: Service, monitor_id: int) -> pd.DataFrame:
    with service.reading() as session:
        rows = [reading | part for reading in require_monitor(session, monitor_id).latest for part in reading["parts"]]
    return pd.DataFrame(rows, columns=["name", "previous_date", "date", "cause", "series", "value"])


def list_moves(service: Service, monitor_id: int, query: MoveSearch) -> Page[MoveView]:
    with service.reading() as session:
        require_monitor(session, monitor_id)
        moves, total = readings.moves(session, monitor_id, query.name, query.limit, query.offset)
        items = [MoveView.model_validate(move) for move in moves]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)
