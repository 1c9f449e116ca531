"""Telling Celery about queued runs. A message holds only a run's id, so losing or repeating one is harmless."""

import functools
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from db import queue
from service.installation import Service
from service.jobs.kinds import LANES
from service.settings import Settings

log = logging.getLogger(__name__)
TASK = "spreadwatch.execute"
_TIMEOUTS = {"socket_connect_timeout": 2, "socket_timeout": 5}


def queue_name(lane: str) -> str:
    return f"spreadwatch.{lane}"


def _with_tls_options(broker_url: str, ca_file: Path | None) -> str:
    """Celery's client would skip the checks that redis-py makes. Both read these; the URL's own come first."""
    if not broker_url.startswith("rediss://"):
        return broker_url
    parts = urlsplit(broker_url)
    options = {"ssl_cert_reqs": "required"} | ({"ssl_ca_certs": str(ca_file)} if ca_file else {})
    options |= dict(parse_qsl(parts.query))
    options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
    options.setdefault("ssl_check_hostname", str(options["ssl_cert_reqs"] != "none").lower())
    return parts._replace(query=urlencode(options)).geturl()


def broker_address(settings: Settings) -> str:
    return _with_tls_options(settings.broker_url or "", settings.ca_file)


@functools.cache
def celery_app(broker_url: str) -> Any:
    from celery import Celery  # slow to import, and not needed when embedded

    app = Celery("spreadwatch", broker=broker_url, set_as_current=False)
    app.conf.update(
        task_ignore_result=True,
        # Under a prefetch limit, one acknowledgement lost while Redis is down would stop the worker taking tasks.
        worker_prefetch_multiplier=0,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options=_TIMEOUTS,
    )
    return app


def _queue_lengths(broker_url: str) -> dict[str, int]:
    import redis

    with redis.Redis.from_url(broker_url, **_TIMEOUTS) as client:
        return {lane: int(client.llen(queue_name(lane))) for lane in LANES}


def waiting_messages(broker_url: str) -> dict[str, int] | None:
    """By lane; None if Redis cannot be reached."""
    from redis import RedisError

    try:
        return _queue_lengths(broker_url)
    except RedisError:
        return None


def broker_problem(settings: Settings) -> str | None:
    from redis import AuthenticationError, RedisError

    from ingest.addresses import certificate_fault

    try:
        _queue_lengths(broker_address(settings))
    except AuthenticationError:
        return "Redis refuses the password. Check SPREADWATCH_BROKER_URL. Runs are kept, and start when it is mended."
    except RedisError as error:
        if fault := certificate_fault(error):
            return f"Redis cannot be used: {fault} Runs are kept, and start when it is mended."
        return "Redis cannot be reached. Runs are kept, and start when it is back."
    return None


def dispatch(service: Service, lane: str, run_ids: Sequence[int]) -> None:
    """Best effort: the scheduler sends whatever this could not."""
    if not service.settings.broker_url or not run_ids:
        return
    from kombu.exceptions import OperationalError
    from redis import RedisError

    app = celery_app(broker_address(service.settings))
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
    if not service.settings.broker_url or (waiting := waiting_messages(broker_address(service.settings))) is None:
        return
    for lane, messages in waiting.items():
        with service.reading() as session:
            due = queue.undispatched(session, lane, None if messages else service.settings.lease_seconds)
        dispatch(service, lane, due)
