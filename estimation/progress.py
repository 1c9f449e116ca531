"""Progress reports: the present stage, the share of the whole run that is done, and the time that it still needs."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

COMPILING = "Compiling (first use only)"
# The estimate from before the launch counts for as much as this share of the run, measured.
_WEIGHT_OF_THE_ESTIMATE = 0.1


class Step(NamedTuple):
    stage: str
    fraction: float | None  # never less than before
    seconds_left: float | None


class _Reporter:
    """Turns the share of the work that is done, which falls when a sampler finds that it needs longer, into `Step`s."""

    def __init__(self, listener: Callable[[Step], None] | None, clock: Callable[[], float]) -> None:
        self.listener, self.clock, self.lock = listener, clock, threading.Lock()
        self.stage, self.expected = "", 0.0
        self._then, self._worked, self._bar = clock(), 0.0, 0.0

    def report(self, stage: str, done: float) -> None:
        then, self._then = self._then, self.clock()
        passed = 0.0 if self.stage == COMPILING else self._then - then
        self.stage, self._worked = stage, self._worked + passed
        prior = _WEIGHT_OF_THE_ESTIMATE if self.expected else 0.0
        left = (1 - done) * (self._worked + prior * self.expected) / (done + prior) if done + prior > 0.02 else None
        if left is not None and passed:
            # The rest of the bar is spread over the time that is left, so it slows down but never turns back.
            self._bar += (1 - self._bar) * passed / (passed + left)
        if self.listener:
            self.listener(Step(stage, self._bar or None, None if stage == COMPILING else left))


class Progress:
    """Call it, from any thread, at least once a second. A listener that raises `Cancelled` stops the work.

    It stands for a run, or for a part of one. `fraction` is the share of that part which is done.
    """

    def __init__(
        self, listener: Callable[[Step], None] | None = None, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._reporter, self._root = _Reporter(listener, clock), self
        self._parts: list[tuple[float, Progress]] = []
        self._fraction, self._begun, self._in_turn = 0.0, False, True
        self._title: str | None = None

    @property
    def stage(self) -> str:
        return self._reporter.stage

    def expect(self, seconds: float) -> None:
        self._reporter.expected = seconds

    def divided(self, *weights: float, together_as: str | None = None) -> list["Progress"]:
        """Parts that take time in these proportions.

        They follow each other, unless they run together under one title.
        """
        parts = [Progress() for _ in weights]
        for part in parts:
            part._reporter, part._root, part._title = self._reporter, self._root, self._title or together_as
        self._parts = [(weight / sum(weights), part) for weight, part in zip(weights, parts, strict=True)]
        self._in_turn = together_as is None
        return parts

    def _has_begun(self) -> bool:
        return self._begun or any(part._has_begun() for _, part in self._parts)

    def _done(self) -> float:
        if not self._parts:
            return self._fraction
        latest = max((at for at, (_, part) in enumerate(self._parts) if self._in_turn and part._has_begun()), default=0)
        return sum(share * (1.0 if at < latest else part._done()) for at, (share, part) in enumerate(self._parts))

    def __call__(self, stage: str, fraction: float | None = None) -> None:
        if self._reporter.listener is None:
            return
        with self._reporter.lock:
            self._begun = True
            if fraction is not None:
                self._fraction = min(fraction, 1.0)
            self._reporter.report(self._title or stage, self._root._done())
