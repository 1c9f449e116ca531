"""Queries on whatever is stored encrypted."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from db.tables.datasets import DatasetVersion, SourceSecret
from db.tables.monitors import Channel


def of_sources(session: Session, **which: object) -> Sequence[SourceSecret]:
    return session.scalars(select(SourceSecret).filter_by(**which).order_by(SourceSecret.id)).all()


def entered_before(session: Session, time: dt.datetime) -> Sequence[SourceSecret]:
    return session.scalars(select(SourceSecret).where(SourceSecret.entered_at < time).with_for_update()).all()


def webhooks(session: Session) -> Sequence[Channel]:
    return session.scalars(select(Channel).where(Channel.kind != "email").order_by(Channel.id)).all()


def web_recipes(session: Session) -> Sequence[str]:
    """The distinct recipes that have a web source, as stored."""
    text = cast(DatasetVersion.recipe, Text)
    return session.scalars(select(text).where(text.like('%"url"%')).distinct()).all()


def versions_with(session: Session, recipe: str) -> Sequence[DatasetVersion]:
    query = select(DatasetVersion).where(cast(DatasetVersion.recipe, Text) == recipe)
    return session.scalars(query.order_by(DatasetVersion.id).with_for_update()).all()
