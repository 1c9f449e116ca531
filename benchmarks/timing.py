"""Timing two pieces of work side by side."""

import time
from collections.abc import Callable
from typing import NamedTuple

from threadpoolctl import threadpool_limits


class Comparison(NamedTuple):
    work: str
    baseline: str
    seconds: float
    baseline_seconds: float
    target: float | None = None

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / self.seconds


def seconds_each(*jobs: Callable[[], object], rounds: int = 7, round_seconds: float = 0.15) -> list[float]:
    """Each job's best time on one thread. The jobs take turns, so that a busy moment costs them alike."""
    best = [float("inf")] * len(jobs)
    with threadpool_limits(1):
        for job in jobs:
            job()
        for _ in range(rounds):
            for index, job in enumerate(jobs):
                calls, began = 0, time.thread_time()
                while (spent := time.thread_time() - began) < round_seconds or not calls:
                    job()
                    calls += 1
                best[index] = min(best[index], spent / calls)
    return best
