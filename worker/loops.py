"""Background loops that survive a failing step, and tell the status page that they are alive."""

import contextlib
import logging
import os
import socket
import threading
from collections.abc import Callable, Iterator

from db import queue
from db.database import UNAVAILABLE
from service.installation import Service

log = logging.getLogger(__name__)


def repeat(step: Callable[[], object], pause: float, stopping: threading.Event) -> None:
    """A step that returns True has more to do, and is repeated at once."""
    while not stopping.is_set():
        wait = pause
        try:
            if step() is True:
                continue
        except UNAVAILABLE as error:
            log.warning("the database is unavailable: %s", str(error).partition("\n")[0])
            wait = max(pause, 1)
        except Exception:
            log.exception("a background step failed")
            wait = max(pause, 5)
        stopping.wait(wait)


@contextlib.contextmanager
def repeating(step: Callable[[], object], pause: float, stopping: threading.Event) -> Iterator[None]:
    """Repeat `step` in a thread while the block lasts."""
    thread = threading.Thread(target=repeat, args=(step, pause, stopping), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(timeout=10)


@contextlib.contextmanager
def present(service: Service, duty: str) -> Iterator[str]:
    """Keep this process on the list of the living, under the name that this yields."""
    name = f"{socket.gethostname()}:{os.getpid()}:{duty}"

    def announce() -> None:
        with service.writing() as session:
            queue.announce(session, name, duty)

    try:
        with repeating(announce, service.settings.lease_seconds / 4, threading.Event()):
            yield name
    finally:
        with contextlib.suppress(*UNAVAILABLE), service.writing() as session:
            queue.withdraw(session, name)
