"""Running the demo's steps in the background."""

import threading

from service.demo import advance_demo, create_demo
from service.installation import Service
from worker.loops import repeat


def seed_demo(service: Service) -> None:
    """Returns when the demo is complete, so it belongs in a thread."""
    create_demo(service)
    complete = threading.Event()

    def step() -> None:
        if not advance_demo(service):
            complete.set()

    repeat(step, 0.3, complete)
