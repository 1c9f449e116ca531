"""Telling Celery about queued runs. A message holds only a run's id, so losing or repeating one is harmless."""

import functools
import logging
from collections.abc import Sequence
from typing import Any

from db import queue
from worker.jobs.kinds import LANES
from worker.service import Service

log = logging.getLogger(__name__)
TASK = "spreadwatch.execute"
_TIMEOUTS = {"socket_connect_timeout": 2, "socket_timeout": 5}


def queue_name(lane: str) -> str:
    return f"spreadwatch.{lane}"


@functools.cache
def celery_app(broker_url: str) -> Any:
    from celery import Celery  # slow to import, and not needed when embedded

    app = Celery("spreadwatch", broker=broker_url, set_as_current=False)
    app.conf.update(
        task_ignore_result=True,
        # Under a prefetch limit, one acknowledgement lost while Redis is down would leave the worker deaf for good.
        worker_prefetch_multiplier=0,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options=_TIMEOUTS,
    )
    return app


def waiting_messages(broker_url: str) -> dict[str, int] | None:
    """By lane; None if Redis cannot be reached."""
    import redis

    try:
        with redis.Redis.from_url(broker_url, **_TIMEOUTS) as client:
            return {lane: int(client.llen(queue_name(lane))) for lane in LANES}
    except redis.RedisError:
        return None


def dispatch(service: Service, lane: str, run_ids: Sequence[int]) -> None:
    """Best effort: the scheduler sends whatever this could not."""
    if not service.settings.broker_url or not run_ids:
        return
    from kombu.exceptions import OperationalError
    from redis import RedisError

    app = celery_app(service.settings.broker_url)
    try:
        with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
            for run_id in run_ids:
                app.send_task(TASK, [run_id], queue=queue_name(lane), connection=connection, retry=False)
    except (OperationalError, RedisError, OSError) as error:
        log.warning("Redis is unavailable, so runs %s wait in the database: %s", list(run_ids), error)
        return
    with service.database.writing() as session:
        queue.mark_dispatched(session, run_ids)


def dispatch_overlooked(service: Service) -> None:
    """Send runs that were never sent, and those still queued when their lane's messages are all gone."""
    if not service.settings.broker_url or (waiting := waiting_messages(service.settings.broker_url)) is None:
        return
    for lane, messages in waiting.items():
        with service.reading() as session:
            due = queue.undispatched(session, lane, None if messages else service.settings.lease_seconds)
        dispatch(service, lane, due)
