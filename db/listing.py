"""Paging and searching, for every list."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Result, Select, and_, func, or_, select, true
from sqlalchemy.orm import Session


def count(session: Session, query: Select[Any]) -> int:
    return session.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()


def total_of(session: Session, query: Select[Any], found: int, limit: int, offset: int) -> int:
    """How many rows `query` has, given that `found` were on its page."""
    # A search that cannot fill its page has scanned every row already.
    is_last = found < limit and (found or not offset)
    return offset + found if is_last else count(session, query)


def page(session: Session, query: Select[Any], limit: int, offset: int) -> tuple[Sequence[Any], int]:
    """One page of the query's objects, and how many there are in all."""
    found = session.scalars(query.limit(limit).offset(offset)).all()
    return found, total_of(session, query, len(found), limit, offset)


def plain_rows(result: Result[Any]) -> list[dict[str, Any]]:
    """For the busiest reads: a few times quicker than loading objects."""
    names = list(result.keys())
    return [dict(zip(names, row, strict=True)) for row in result.all()]


def words_of(search: str) -> list[str]:
    return search.split()[:10]


def holds(column: Any, word: str) -> ColumnElement[bool]:
    """In any case. % and _ are plain characters."""
    return column.icontains(word, autoescape=True)


def matching(search: str, *columns: Any) -> ColumnElement[bool]:
    """Every word of `search` occurs in one of the columns."""
    return and_(true(), *(or_(*(holds(column, word) for column in columns)) for word in words_of(search)))
