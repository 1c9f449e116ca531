"""The runner that needs no services: a thread for each lane polls the runs table."""

import contextlib
import functools
import threading
import time
from collections.abc import Iterator

from db import queue
from service.installation import Service
from service.jobs.kinds import LANES
from service.monitors.outbox import Briefer
from worker.loops import present, repeating
from worker.scheduler import scheduling
from worker.supervisor import Supervisor

POLL_SECONDS = 0.2


def _execute_next(service: Service, supervisor: Supervisor, lane: str) -> bool:
    with service.reading() as session:
        run_id = queue.oldest_queued(session, LANES[lane])
    if run_id is not None and not supervisor.execute(run_id):
        # This lane's next process is still importing, so a job that follows is better taken by the other's.
        time.sleep(2 * POLL_SECONDS)
    return run_id is not None


@contextlib.contextmanager
def running_embedded(service: Service, briefer: Briefer | None = None) -> Iterator[None]:
    stopping = threading.Event()
    with contextlib.ExitStack() as stack:
        stack.enter_context(scheduling(service, briefer))
        for lane in LANES:
            supervisor = Supervisor(service, stack.enter_context(present(service, lane)), stopping)
            stack.callback(supervisor.close)
            step = functools.partial(_execute_next, service, supervisor, lane)
            stack.enter_context(repeating(step, POLL_SECONDS, stopping))
        yield
