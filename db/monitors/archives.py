"""Queries on what deleted monitors had published."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.listing import matching, page
from db.tables.monitors import Archive


def find(session: Session, monitor_id: int | None) -> Archive | None:
    return session.scalar(select(Archive).filter_by(monitor_id=monitor_id))


def search(session: Session, words: str, limit: int, offset: int) -> tuple[Sequence[Archive], int]:
    query = select(Archive).where(matching(words, Archive.name, Archive.model, Archive.dataset_name))
    return page(session, query.order_by(Archive.id.desc()), limit, offset)
