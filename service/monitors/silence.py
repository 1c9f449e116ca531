"""Silence is a fault: refreshes that nobody runs, how old each monitor is, and a heartbeat for an outside watcher."""

import datetime as dt
import logging
from typing import NamedTuple

import httpx

from db import queue
from db.database import clock
from db.monitors import alerts, catalogue
from ingest.addresses import AddressRefused, guarded_client, why_unreachable
from service.installation import Service
from service.monitors.alerts import set_alert
from service.monitors.catalogue import every_monitor
from service.monitors.senders import TIMEOUT_SECONDS
from service.status import get_status

log = logging.getLogger(__name__)
OVERDUE = "overdue_refresh"
# Without a living worker the wait is shorter: just long enough for one to restart.
_LEASES_WITHOUT_A_WORKER = 3


def watch_for_overdue(service: Service, now: dt.datetime | None = None) -> None:
    """The scheduler does this, and delivers the alert too, so it needs no worker."""
    settings = service.settings
    with service.reading() as session:
        now = now or clock(session)
        working = any(each.duty != "scheduler" for each in queue.alive(session, settings.lease_seconds))
        patience = settings.overdue_seconds
        patience = patience if working else min(patience, _LEASES_WITHOUT_A_WORKER * settings.lease_seconds)
        waiting = catalogue.waiting_since(session, now - dt.timedelta(seconds=patience), first_estimates=not working)
        told = alerts.monitors_with_open(session, OVERDUE)
    cause = "The workers are busy or stuck: see the Status page." if working else "No worker is alive: start one."
    for monitor_id in sorted(told ^ waiting.keys()):
        message = None
        if since := waiting.get(monitor_id):
            message = f"A refresh has waited since {since:%Y-%m-%d %H:%M} UTC, so the readings may be old. {cause}"
        with service.writing() as session:
            if monitor := catalogue.find(session, monitor_id, lock=True):
                set_alert(session, monitor, "overdue_refresh", message)


class Age(NamedTuple):
    """In seconds; None before the first."""

    monitor_id: int
    name: str
    paused: bool
    refresh: float | None
    publication: float | None
    data: float | None


def monitor_ages(service: Service) -> list[Age]:
    with service.reading() as session:
        now = clock(session)
    ages = []
    for each in every_monitor(service):
        last = each.market.date if each.market else each.headline.date if each.headline else None
        times = each.checked_at, each.published_at, dt.datetime.combine(last, dt.time(), dt.UTC) if last else None
        refresh, publication, data = ((now - time).total_seconds() if time else None for time in times)
        ages.append(Age(each.id, each.name, each.paused, refresh, publication, data))
    return ages


def beat(service: Service) -> None:
    """Only while all is well, so that the outside service notices a dead worker as well as a dead host."""
    settings = service.settings
    if not settings.heartbeat_url:
        return
    with service.reading() as session:
        overdue = alerts.monitors_with_open(session, OVERDUE)
    if overdue or get_status(service).problems:
        return
    policy = settings.address_policy
    try:
        with (
            guarded_client(policy, timeout=TIMEOUT_SECONDS, follow_redirects=False) as client,
            client.stream("GET", settings.heartbeat_url) as reply,
        ):
            if reply.status_code >= 300:
                log.warning("the heartbeat's address answered with status %s", reply.status_code)
    except AddressRefused as error:
        log.warning("the heartbeat was not sent: %s", error)
    except httpx.HTTPError as error:
        log.warning("the heartbeat's address could not be reached: %s", why_unreachable(error))
