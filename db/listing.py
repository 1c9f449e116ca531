"""Paging and searching, for every list."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, and_, func, or_, select, true
from sqlalchemy.orm import Session


def count(session: Session, query: Select[Any]) -> int:
    return session.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()


def page(session: Session, query: Select[Any], limit: int, offset: int) -> tuple[Sequence[Any], int]:
    """One page of the query's objects, and how many there are in all."""
    found = session.scalars(query.limit(limit).offset(offset)).all()
    # A search that cannot fill its page has scanned every row already.
    is_last = len(found) < limit and (found or not offset)
    return found, offset + len(found) if is_last else count(session, query)


def matching(search: str, *columns: Any) -> ColumnElement[bool]:
    """Every word of `search` occurs in one of the columns, in any case. % and _ are plain characters."""
    found = (or_(*(column.icontains(word, autoescape=True) for column in columns)) for word in search.split()[:10])
    return and_(true(), *found)
