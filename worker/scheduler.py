"""The scheduler's duties. Any number of schedulers may do them at once."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

from db import queue
from db.database import UNAVAILABLE
from service.installation import Service
from service.jobs.broker import dispatch_overlooked
from service.jobs.endings import lose_attempt
from service.monitors.outbox import Briefer, deliver_next
from service.monitors.silence import beat, watch_for_overdue
from service.monitors.ticks import prune, tick
from worker.loops import present, repeating


class Reaper:
    """Takes runs away from workers that have fallen silent."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._patient_until = 0.0

    def __call__(self) -> None:
        settings = self._service.settings
        try:
            with self._service.writing() as session:
                if time.monotonic() >= self._patient_until:
                    for run in queue.lock_abandoned(session, settings.lease_seconds):
                        lose_attempt(session, run, settings.max_attempts, "its worker stopped answering")
        except UNAVAILABLE:
            # No worker could send heartbeats either: give them time to.
            self._patient_until = time.monotonic() + settings.lease_seconds
            raise


def duties(service: Service, briefer: Briefer | None) -> list[tuple[Callable[[], object], float]]:
    """Each with its pause in seconds. Each gets a thread, so that a slow one delays no other."""
    return [
        (Reaper(service), 1.0),
        (lambda: dispatch_overlooked(service), 0.5),
        (lambda: tick(service), 0.5),
        (lambda: deliver_next(service, briefer), 1.0),
        (lambda: watch_for_overdue(service), 2.0),
        (lambda: beat(service), service.settings.heartbeat_seconds),
        (lambda: prune(service), 600.0),
    ]


@contextlib.contextmanager
def scheduling(service: Service, briefer: Briefer | None = None) -> Iterator[None]:
    """`briefer` draws the briefing of all monitors, which takes the charts of `app`."""
    stopping = threading.Event()
    with contextlib.ExitStack() as stack:
        stack.enter_context(present(service, "scheduler"))
        for duty, pause in duties(service, briefer):
            stack.enter_context(repeating(duty, pause, stopping))
        yield
