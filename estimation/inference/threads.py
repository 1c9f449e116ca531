"""Independent jobs in threads, each with its own generator, so that results do not depend on the thread count."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def generators(seed: int, count: int, stream: int = 0) -> list[np.random.Generator]:
    """Each stage of a fit takes its own `stream`, and is then independent of the others."""
    return [np.random.default_rng(child) for child in np.random.SeedSequence(seed, spawn_key=(stream,)).spawn(count)]


def in_threads(work: Callable[[Job], Outcome], jobs: Iterable[Job], threads: int) -> list[Outcome]:
    if threads == 1:
        return [work(job) for job in jobs]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, jobs))
    finally:
        pool.shutdown(cancel_futures=True)


def in_turns(step: Callable[[Job], bool], jobs: Iterable[Job], threads: int) -> None:
    """Step each job until that returns False. Jobs take turns, so they end together and leave no thread idle."""
    waiting, failed = deque(jobs), False

    def work(_: int) -> None:
        nonlocal failed
        while not failed:
            try:
                job = waiting.popleft()
            except IndexError:
                return
            try:
                if step(job):
                    waiting.append(job)
            except BaseException:
                failed = True
                raise

    in_threads(work, range(threads), threads)
