"""Queries on the values and versions of datasets that are held back."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.listing import page
from db.tables.datasets import Hold


def of_dataset(session: Session, dataset_id: int, *statuses: str) -> Sequence[Hold]:
    query = select(Hold).where(Hold.dataset_id == dataset_id, Hold.status.in_(statuses))
    return session.scalars(query.order_by(Hold.id)).all()


def search(
    session: Session, dataset_id: int, status: str | None, limit: int, offset: int
) -> tuple[Sequence[Hold], int]:
    query = select(Hold).filter_by(dataset_id=dataset_id).order_by(Hold.status != "held", Hold.id.desc())
    return page(session, query.filter_by(status=status) if status else query, limit, offset)
