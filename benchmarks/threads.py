"""Two chains on two threads against one thread, beside the most that the machine gives the same work."""

import importlib
import multiprocessing
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import estimation
from benchmarks.report import benchmarks_of, duration, header, row
from estimation.inference import chains

ROUNDS = 10
TARGET = 1.8
# The module and function that do the parallel work, and options that make it last a second or two.
WORK: dict[str, tuple[str, str, dict[str, int]]] = {
    "sovereign-regimes": ("fit", "search", {"starts": 16, "max_evaluations": 3000}),
    "term-premia": ("sampler", "run_chains", {"chains": 2, "draws": 50_000}),
    "interbank-risk": ("fit", "run_chains", {"chains": 2, "draws": 1500}),
    "credit-panel": ("fit", "run_chains", {"chains": 2, "draws": 300}),
    "cross-country": ("sampler", "run_chains", {"chains": 2, "draws": 400}),
}


def _repeatable(model: str) -> Callable[[int], object]:
    """The call that a real fit makes, to be made again on any number of threads. Chains go on where they stopped."""
    place, name, longer = WORK[model]
    module = importlib.import_module(f"estimation.models.{model.replace('-', '_')}.{place}")
    table, options = benchmarks_of(model).sized(1, 1)
    with mock.patch.object(module, name, wraps=getattr(module, name)) as watched:
        estimation.fit(model, table, options | longer)
    (subject, resolved, context, *rest), named = watched.call_args_list[0]
    if name == "run_chains":
        resolved = resolved.model_copy(update={"warmup": 0})

    def again(threads: int) -> object:
        return getattr(module, name)(subject, resolved, context._replace(threads=threads), *rest, **named)

    return again


def _in_two_processes(work: Callable[[int], object]) -> None:
    """Each does the whole of it. They share no interpreter, so only the machine can hold them back."""
    processes = [multiprocessing.get_context("fork").Process(target=work, args=(1,)) for _ in range(2)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
        assert process.exitcode == 0


def _clocked(job: Callable[..., Any], *arguments: Any) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    job(*arguments)
    return time.perf_counter() - wall, time.process_time() - cpu


def main(*models: str) -> None:
    header("model", "one thread", "two threads", "ratio", "target", "cores kept busy", "two processes")
    for model in models or WORK:
        work = _repeatable(model)
        # The diagnostics come after the chains, and take as long however many sweeps there were.
        with threadpool_limits(1), mock.patch.object(chains, "diagnose"):
            rounds = [(_clocked(work, 1), _clocked(work, 2), _clocked(_in_two_processes, work)) for _ in range(ROUNDS)]
        # Means, not the best times: on shared cores, one is lucky more often than two are.
        (one, _), (two, cpu), (both, _) = np.mean(rounds, axis=0)
        target = f"{TARGET}x" + (" **missed**" if one / two < TARGET else "")
        ratio, ceiling = f"{one / two:.2f}x", f"{2 * one / both:.2f}x"
        row(model, duration(one), duration(two), ratio, target, f"{cpu / two:.2f}", ceiling)
