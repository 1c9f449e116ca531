"""Executing queued jobs in the test's own process, which spares each the start of a subprocess."""

from db import queue
from service.jobs.kinds import LANES
from worker.child import attempt


def drain(service):
    """Execute jobs until none is queued, and return how many there were."""
    executed = 0
    while True:
        with service.writing() as session:
            run_id = queue.oldest_queued(session, LANES["long"])
            claim = run_id and queue.claim(session, run_id, "test")
        if not claim:
            return executed
        attempt(service, claim, lambda step: None)
        executed += 1
