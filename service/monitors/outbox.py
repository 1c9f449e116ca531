"""Emptying the outbox. A message is sent at least once: a crash between sending and noting it sends it again."""

import datetime as dt
import logging
from collections.abc import Callable
from typing import NamedTuple

from db.database import clock
from db.monitors import outbox
from db.tables.monitors import Channel, Delivery
from service.installation import Service
from service.monitors.senders import Message, Undelivered, send

log = logging.getLogger(__name__)
MOST_ATTEMPTS = 30
LONGEST_WAIT_SECONDS = 3600
# Longer than any attempt, so that no other scheduler sends a message that is on its way.
LEASE = dt.timedelta(minutes=5)


class Briefing(NamedTuple):
    text: str
    html: str


Briefer = Callable[[Service], Briefing]


def _claim(service: Service, now: dt.datetime | None) -> tuple[Delivery, Channel] | None:
    with service.reading() as session:
        now = now or clock(session)
        delivery_id = outbox.next_due(session, now)
    if delivery_id is None:
        return None
    with service.writing() as session:
        delivery = outbox.lock_delivery(session, delivery_id)
        if delivery is None or delivery.next_attempt_at is None or delivery.next_attempt_at > now:
            return None
        delivery.attempts, delivery.next_attempt_at = delivery.attempts + 1, now + LEASE
        channel = outbox.find_channel(session, delivery.channel_id)
        return (delivery, channel) if channel else None


def _message(service: Service, delivery: Delivery, briefer: Briefer | None) -> Message:
    text, attachment, link = delivery.text, None, None
    if delivery.event == outbox.BRIEFING:
        if briefer is None:
            raise Undelivered("This scheduler cannot draw briefings. Start one with `spreadwatch scheduler`.")
        text, attachment = briefer(service)
    if site := service.settings.public_url:
        alert = delivery.details.get("alert")
        link = f"{site.rstrip('/')}/" + (f"monitors/{alert['monitor_id']}" if alert else "")
    return Message(delivery.message_id, delivery.event, text, delivery.details, attachment, link)


def deliver_next(service: Service, briefer: Briefer | None = None, now: dt.datetime | None = None) -> bool:
    """Make one attempt, if a message is due."""
    if (claimed := _claim(service, now)) is None:
        return False
    (sent, channel), failure = claimed, None
    try:
        send(service, channel, _message(service, sent, briefer))
    except Undelivered as error:
        failure = error
    except Exception:
        log.exception("delivery %s met a fault", sent.id)
        failure = Undelivered("Spreadwatch met a fault of its own. The scheduler's log has the details to report.")
    with service.writing() as session:
        if (delivery := outbox.lock_delivery(session, sent.id)) is None or delivery.status == "delivered":
            return True
        delivery.error, delivery.next_attempt_at = str(failure) if failure else None, None
        if failure is None:
            delivery.status = "delivered"
        elif failure.final or delivery.attempts >= MOST_ATTEMPTS:
            delivery.status = "failed"
            log.warning("delivery %s to channel %s was given up: %s", sent.id, channel.id, failure)
        else:
            wait = min(service.settings.delivery_retry_seconds * 2 ** (delivery.attempts - 1), LONGEST_WAIT_SECONDS)
            delivery.next_attempt_at = (now or clock(session)) + dt.timedelta(seconds=wait)
    return True
