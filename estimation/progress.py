"""Progress reports: a stage, the share of it that is done, and the time it still needs."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple


class Step(NamedTuple):
    stage: str
    fraction: float | None
    seconds_left: float | None


class Progress:
    """Call it, from any thread, at least once a second. A listener that raises `Cancelled` stops the work."""

    def __init__(self, listener: Callable[[Step], None] | None = None) -> None:
        self._listener = listener
        self._lock = threading.Lock()
        self._since = time.monotonic()
        self.stage = ""

    def __call__(self, stage: str, fraction: float | None = None) -> None:
        with self._lock:
            now = time.monotonic()
            if stage != self.stage:
                self.stage, self._since = stage, now
            left = (now - self._since) * (1 - fraction) / fraction if fraction and fraction > 0.02 else None
            if self._listener:
                self._listener(Step(stage, fraction, left))
