"""Firing schedules. A tick's job and its next time are stored in one transaction, under a lock, so it fires once."""

import datetime as dt

from sqlalchemy.orm import Session

from db.database import clock
from db.monitors import catalogue, outbox
from db.tables.monitors import Monitor
from service.installation import Service
from service.monitors.alerts import DELIVERIES_KEPT
from service.monitors.jobs import latest_version, queue_refit, queue_refresh
from service.monitors.schedules import next_time
from service.monitors.staleness import check_staleness
from service.secrets.sources import forget_unused

JOBS_KEPT = dt.timedelta(days=7)


def following(monitor: Monitor, schedule: str | None, now: dt.datetime) -> dt.datetime | None:
    """Counted from now, so that all the ticks missed in a downtime make one."""
    return None if monitor.paused else next_time(schedule, monitor.timezone, now)


def _is_behind(session: Session, monitor: Monitor) -> bool:
    uploaded = not monitor.paused and latest_version(session, monitor) > monitor.seen_version
    return monitor.run_id is not None and (uploaded or monitor.run_id != monitor.seen_run_id)


def _tick_monitor(session: Session, monitor: Monitor, now: dt.datetime) -> None:
    if monitor.next_refresh_at and monitor.next_refresh_at <= now:
        if queue_refresh(session, monitor, pull=True):
            monitor.next_refresh_at = following(monitor, monitor.schedule, now)
    elif _is_behind(session, monitor):
        queue_refresh(session, monitor, pull=False)
    if monitor.next_refit_at and monitor.next_refit_at <= now:
        queue_refit(session, monitor, forced=False)
        monitor.next_refit_at = following(monitor, monitor.refit_schedule, now)
    if monitor.next_stale_check and monitor.next_stale_check <= now.date():
        check_staleness(session, monitor, now.date())


def tick(service: Service, now: dt.datetime | None = None) -> None:
    with service.reading() as session:
        now = now or clock(session)
        monitor_ids, channel_ids = catalogue.due(session, now), outbox.due_a_briefing(session, now)
    for monitor_id in monitor_ids:
        with service.writing() as session:
            if monitor := catalogue.find(session, monitor_id, lock=True):
                _tick_monitor(session, monitor, now)
    for channel_id in channel_ids:
        with service.writing() as session:
            channel = outbox.find_channel(session, channel_id, lock=True)
            if channel and channel.next_briefing_at and channel.next_briefing_at <= now:
                outbox.post(session, channel, outbox.BRIEFING, "Briefing")
                channel.next_briefing_at = next_time(channel.briefing_schedule, channel.timezone, now)


def prune(service: Service, now: dt.datetime | None = None) -> None:
    with service.writing() as session:
        now = now or clock(session)
        catalogue.prune_runs(session)
        catalogue.prune_jobs(session, now - JOBS_KEPT)
        outbox.prune(session, now - DELIVERIES_KEPT)
        forget_unused(session, now)
