"""Queries on channels and the messages that wait for them."""

import datetime as dt
import uuid
from collections.abc import Sequence
from typing import Any

from sqlalchemy import delete, exists, or_, select
from sqlalchemy.orm import Session, aliased

from db.database import clock
from db.listing import page
from db.tables.monitors import Alert, Channel, Delivery

BRIEFING = "briefing"


def find_channel(session: Session, channel_id: int, *, lock: bool = False) -> Channel | None:
    return session.get(Channel, channel_id, with_for_update=lock or None)


def channels(session: Session, limit: int, offset: int) -> tuple[Sequence[Channel], int]:
    return page(session, select(Channel).order_by(Channel.id), limit, offset)


def listening(session: Session, monitor_id: int) -> Sequence[Channel]:
    query = select(Channel).where(Channel.alerts, or_(Channel.monitor_id.is_(None), Channel.monitor_id == monitor_id))
    # The shared lock keeps each channel from being deleted before its message is stored.
    return session.scalars(query.order_by(Channel.id).with_for_update(read=True, key_share=True)).all()


def told_of(session: Session, alert_id: int) -> Sequence[Channel]:
    """Those that were sent it, or are still to be, as far as the outbox remembers."""
    sent = select(Delivery.channel_id).filter_by(alert_id=alert_id)
    query = select(Channel).where(Channel.id.in_(sent)).order_by(Channel.id)
    return session.scalars(query.with_for_update(read=True, key_share=True)).all()


def due_a_briefing(session: Session, now: dt.datetime) -> Sequence[int]:
    return session.scalars(select(Channel.id).where(Channel.next_briefing_at <= now)).all()


def post(session: Session, channel: Channel, event: str, text: str, alert: dict[str, Any] | None = None) -> Delivery:
    now = clock(session)
    delivery = Delivery(
        channel_id=channel.id,
        alert_id=alert["id"] if alert else None,
        message_id=f"msg_{uuid.uuid4().hex}",
        event=event,
        text=text,
        details={"alert": alert} if alert else {},
        created_at=now,
        next_attempt_at=now,
    )
    session.add(delivery)
    session.flush()
    return delivery


def next_due(session: Session, now: dt.datetime) -> int | None:
    """That an alert has resolved is not told while the news that it fired still waits."""
    earlier = aliased(Delivery)
    overtakes = exists().where(
        earlier.status == "pending",
        earlier.channel_id == Delivery.channel_id,
        earlier.alert_id == Delivery.alert_id,
        earlier.id < Delivery.id,
    )
    query = select(Delivery.id).where(Delivery.status == "pending", Delivery.next_attempt_at <= now, ~overtakes)
    # First attempts go first, so that a dead receiver's retries hold up nobody else.
    return session.scalar(query.order_by(Delivery.attempts, Delivery.id).limit(1))


def lock_delivery(session: Session, delivery_id: int) -> Delivery | None:
    return session.get(Delivery, delivery_id, with_for_update=True)


def deliveries(session: Session, limit: int, offset: int) -> tuple[Sequence[Delivery], int]:
    return page(session, select(Delivery).order_by(Delivery.id.desc()), limit, offset)


def prune(session: Session, before: dt.datetime) -> None:
    """That a market alert was sent is kept while the alert is, as a correction may have to follow it."""
    correctable = exists().where(Alert.id == Delivery.alert_id, Alert.kind == "rule", Delivery.event == "alert.fired")
    session.execute(delete(Delivery).where(Delivery.status != "pending", Delivery.created_at < before, ~correctable))
